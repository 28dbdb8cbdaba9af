"""The default on problems as users write them, against their true fronts."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from experiments.quality import kinds
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import balanced_scale

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("optimized")]
# A test on a held-out problem would tune the default to it.
CASES = {case.name: case for case in kinds.CASES if not case.is_held_out}


def scores(name, runs=5):
    case = CASES[name]
    result = jm.solve(case.problem(), jm.MOEAD(case.pop_size), evaluations=case.evaluations, runs=runs)
    return {key: np.median(own) for key, own in kinds.score(case, [f.F for f in result.fronts()]).items()}


def spheres(penalty, offset=0.0, beyond=-1.0):
    def objectives(x, data):
        values = jnp.stack([x @ x, (x - 1) @ (x - 1)]) + data["offset"]
        return jnp.where(x[1] < data["beyond"], data["penalty"], values)

    data = {"penalty": np.float32(penalty), "offset": np.float32(offset), "beyond": np.float32(beyond)}
    return jm.Problem(objectives, jm.Real(-2, 2, 3), data=data)


def volumes(problem, offset=0.0, **options):
    result = jm.solve(problem, jm.MOEAD(20), generations=60, runs=9, **options)
    return jm.metrics.hypervolume(result.F - offset, [4, 4])


@pytest.mark.parametrize(
    ("penalty", "offset"), [([1e12, 0], 0), ([1e30, 1e30], 0), ([0, 1e6], 100), ([3e38, -1e3], -5)]
)
def test_a_penalty_value_leaves_the_front_as_it_is(penalty, offset):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = volumes(spheres(penalty, offset), offset)
    assert found.min() > 0.97 * np.median(volumes(spheres([0, 0], beyond=-3)))


def test_a_far_value_that_may_be_true_is_reported_also_from_a_finished_checkpoint(tmp_path):
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match="f1 = 999 were left out"):
            assert np.median(volumes(spheres([999, 0]), checkpoint=tmp_path)) > 13.5


def test_a_costly_branch_of_the_front_is_no_penalty():
    def objectives(x):
        is_large = x[0] > 0.8
        return jnp.where(is_large, jnp.stack([500 + 500 * x[1], 0.5 - x[1] / 2]), jnp.stack([x[1], 2 - x[1]]))

    F = jm.solve(jm.Problem(objectives, jm.Real(0, 1, 2)), jm.MOEAD(20), generations=60, runs=5).F
    assert (F.min(1) < 0.05).all()


def test_own_weights_in_a_band_give_that_band_in_every_run():
    share = np.linspace(0.7, 0.9, 20)
    result = jm.solve(jm.problems.get("zdt1"), jm.MOEAD(weights=np.c_[share, 1 - share]), runs=5)
    # On the front f2 = 1 - sqrt(f1), each solution lies in its weight's direction.
    slope = (1 - share) / share
    expected = ((np.sqrt(1 + 4 * slope) - 1) / (2 * slope)) ** 2
    np.testing.assert_allclose(result.F[..., 0], np.tile(expected, (5, 1)), atol=0.01)
    assert [len(front.F) for front in result.fronts()] == [20] * 5


def test_the_front_gathers_near_preferred_points_in_the_users_units():
    plain = jm.problems.get("zdt1", n_var=8)
    problem = jm.Problem(
        lambda x: plain.evaluate(x) * jnp.array([1, -300]), plain.space, maximize=[False, True]
    )
    points = np.array([[0.16, -180], [0.64, -60]])
    spans = []
    for width in (0.05, 0.2):
        F = jm.solve(problem, jm.MOEAD(40, prefer=points, prefer_width=width), runs=3).F.reshape(3, 2, 20, 2)
        np.testing.assert_allclose(np.median(F, 2), np.tile(points, (3, 1, 1)), rtol=0.05)
        np.testing.assert_allclose(F[..., 1] / -300, 1 - np.sqrt(F[..., 0]), atol=0.005)
        spans.append(np.ptp(F[..., 0], axis=2))
    np.testing.assert_allclose(spans[1] / spans[0], 4, rtol=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prefer": [1, 2, 3]}, "3 values for each point, but the problem has 2"),
        ({"prefer": [1, np.nan]}, "one finite value for each objective"),
        ({"prefer": [1, 2], "weights": np.eye(2)}, "prefer sets the weights itself"),
        ({"prefer": [1, 2], "scalarizer": jm.WeightedSum()}, "prefer needs solutions to lie along"),
        ({"prefer": [1, 2], "prefer_width": 2}, "prefer_width must"),
        ({"prefer": [[1, 2]] * 3, "pop_size": 2}, "raise pop_size"),
    ],
)
def test_a_preference_that_cannot_be_met_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        jm.solve(jm.problems.get("zdt1"), jm.MOEAD(**settings))


@pytest.mark.parametrize("name", ["shares-8", "cut-sphere"])
def test_equalities_are_met_out_to_the_ends(name):
    found = scores(name)
    assert found["error of the ends"] < 0.02 and found["hypervolume"] > 0.98


def test_a_projection_is_the_shortest_step_and_leaves_whole_numbers_alone():
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(2, 5)).astype(np.float32)
    normals = np.vstack([normals, normals.sum(0)])  # the third equality says nothing new
    space = jm.Mixed({"x": jm.Real(-9, 9, 5), "n": jm.Integer(0, 3)})
    problem = jm.Problem(lambda v: v["x"][:2], space, equalities=lambda v: normals @ (v["x"] - v["n"]))
    X = np.c_[rng.uniform(-1, 1, (7, 5)), rng.integers(0, 4, 7)].astype(np.float32)
    found = jm.variation.Projection().improve(None, jnp.asarray(X), problem, None, None)
    offsets = X[:, :5] - X[:, 5:]
    nearest = X[:, :5] - offsets @ np.linalg.pinv(normals[:2]).dot(normals[:2])
    np.testing.assert_allclose(found, np.c_[nearest, X[:, 5]], atol=1e-4)
    with pytest.raises(TypeError, match="Projection needs"):
        jm.solve(jm.problems.get("zdt1"), jm.MOEAD(improve=jm.variation.Projection()))


@pytest.mark.parametrize(("name", "least"), [("shared-1e3", 0.98), ("rosenbrock", 0.5), ("das-cmop1", 0.7)])
def test_linked_variables_move_together(name, least):
    assert scores(name, runs=9)["hypervolume"] > least


def test_a_wide_infeasible_shell_is_crossed():
    assert scores("c1-dtlz3", runs=9)["radius"] < 1.05


@pytest.mark.parametrize(("name", "igd"), [("wfg4-m8", 0.37), ("convex-m8", 0.17), ("wfg5-m15", 0.57)])
def test_many_objectives_keep_their_range_and_distinct_points(name, igd):
    found = scores(name, runs=2)
    assert found["IGD"] < igd and found["distinct"] > 0.9 and found["least reach"] > 0.8


def test_a_range_that_is_too_short_is_widened_from_the_fronts_slope():
    """The solutions lie on the plane that cuts every axis at 1, along their weights in the given scale."""
    weights, scale = jm.decomposition.lattice(6, 3), np.array([0.02, 0.3, 1, 1, 1, 1], np.float32)
    for _ in range(150):
        costs = weights * scale / (weights * scale).sum(1, keepdims=True)
        # No solution has found a corner.
        costs = jnp.asarray(costs[weights.max(1) < 1])
        population = Solutions(costs, costs, jnp.zeros(len(costs)))
        scale = np.asarray(jax.jit(balanced_scale)(population, jnp.zeros(6), scale, scale * 0.99))
    np.testing.assert_allclose(scale / scale.max(), 1, atol=0.1)


def test_a_users_tour_reaches_its_ends():
    """The cities lie on a circle, in two different orders, so the shortest tours go round it."""
    rng, size = np.random.default_rng(0), 40
    places = np.exp(2j * np.pi * np.array([rng.permutation(size) for _ in range(2)]) / size)
    legs = abs(places[:, None] - places[:, :, None])
    problem = jm.Problem(lambda x, legs: legs[:, x, jnp.roll(x, 1)].sum(1), jm.Permutation(size), data=legs)
    result = jm.solve(problem, evaluations=200_000, runs=3)
    assert np.median(result.F.min(1)) < 1.1 * 2 * np.pi
    assert (np.sort(result.X) == np.arange(size)).all()


def test_a_concave_front_of_permutations_is_found_whole():
    result = jm.solve(CASES["concave-12"].problem(), jm.MOEAD(40), generations=600, runs=3)
    assert [len(front.F) for front in result.fronts()] == [12] * 3


def test_presets_get_none_of_this():
    problem = jm.Problem(lambda x: x[:2], jm.Real(0, 1, 3), equalities=lambda x: x.sum() - 1, tolerance=9)
    settings = jm.solve(problem, jm.presets.moead_de(problem, pop_size=8), generations=0).settings[
        "algorithm"
    ]
    assert settings["improve"] == {"type": "NoImprovement"}
    assert settings["variation"] is settings["normalization"] is settings["mating"] is None
