import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jmoead as jm
from jmoead.decomposition.subproblem import Subproblem
from jmoead.run.checkpoint.describe import describe

COUNT, N = 64, 40
RNG = np.random.default_rng(0)
WORDS = RNG.integers(2**32, size=(COUNT, 2), dtype=np.uint32)
STARTS = RNG.uniform(0, 1, (COUNT, N)).astype(np.float32)
A, B = RNG.uniform(0.3, 0.7, (2, N)).astype(np.float32)
BOX = jm.Real(0, 1, N)


def bowls(x):
    return ((x - A) ** 2).sum(), ((x - B) ** 2).sum()


@jax.jit
def _improved(step, X, problem, subproblems):
    return step.improve(jax.random.wrap_key_data(WORDS), X, problem, subproblems, None)


def paths(problem, step=None, X=STARTS, scalarizer=None, weight=(0.5, 0.5), ideal=(0, 0), scale=None):
    """All that the step evaluates, as (children, points, ...)."""
    frame = np.float32(ideal), None if scale is None else np.float32(scale)
    weights = np.tile(np.float32(weight), (COUNT, 1))
    subproblems = Subproblem(scalarizer or jm.Tchebycheff(), weights, *frame, problem.maximize)
    scored = _improved((step or jm.GradientStep()).resolve(problem), X, problem, subproblems)
    return jax.tree.map(
        lambda field: np.reshape(field, (COUNT, -1, *field.shape[1:])), jax.device_get(scored)
    )


def test_sgd_follows_the_smoothed_subproblem_as_worked_out_by_hand():
    """The second objective is maximised and in other units, and the first starts beyond the ideal point."""
    problem = jm.Problem(lambda x: jnp.stack(bowls(x)) * np.array([1, -100]), BOX, maximize=[False, True])
    weight, ideal, scale = np.array([0.7, 0.3]), np.array([3.5, 0]), np.array([2, 200])
    found = paths(problem, jm.GradientStep(optax.sgd(1.3), steps=2), weight=weight, ideal=ideal, scale=scale)
    x = STARTS.astype(float)
    for point in range(3):
        costs = np.stack([((x - A) ** 2).sum(1), 100 * ((x - B) ** 2).sum(1)], 1)
        np.testing.assert_allclose(found.X[:, point], x, atol=1e-4)
        np.testing.assert_allclose(found.costs[:, point], costs, rtol=1e-3)
        terms = weight * np.maximum(costs - ideal, 0) / scale
        shares = weight * np.exp(terms / (0.25 * terms.max(1, keepdims=True)))
        shares /= shares.sum(1, keepdims=True)
        x = np.clip(x - 1.3 * (shares[:, :1] * (x - A) + shares[:, 1:] * (x - B)), 0, 1)


def test_an_optimiser_sees_the_parts_of_a_tree():
    space = jm.Tree({"free": np.zeros(N - 4), "frozen": np.zeros((2, 2))}, 0, 1)
    problem = jm.Problem(lambda x: bowls(jnp.append(x["free"], x["frozen"])), space)
    parts = {"free": optax.adam(0.01), "frozen": optax.set_to_zero()}
    X = paths(problem, jm.GradientStep(optax.partition(parts, {name: name for name in parts}), steps=1)).X
    assert np.median(abs(X[:, 1] - X[:, 0]), axis=0) == pytest.approx([0.01] * (N - 4) + [0] * 4, abs=1e-4)


def test_bad_numbers_and_fixed_variables_harm_nothing():
    def zdt1_with_a_hole(x):
        g = 1 + 9 * x[1:].mean()
        return x[0], jnp.where(x[1] > 0.9, jnp.nan, g * (1 - jnp.sqrt(x[0] / g)))

    space = jm.Real([0] * (N - 1) + [0.5], [1] * (N - 1) + [0.5])
    X = STARTS.copy()
    X[:8, 0], X[:, 1], X[8:16, 1], X[:, -1] = 0, 0.5, 1, 0.5
    found = paths(jm.Problem(zdt1_with_a_hole, space), X=X)
    assert np.isfinite(found.costs).all()
    assert ((space.lower <= found.X) & (space.upper >= found.X)).all()
    assert found.failed[8:16, 0].all() and not found.failed[:, 1].any()
    assert np.median(found.costs[16:, -1].max(1) / found.costs[16:, 0].max(1)) < 0.9


FENCED = {
    "fn": lambda x, _: bowls(x),
    "constraints": lambda x, is_equality: (1 - is_equality) * (x.mean() - 0.4),
    "equalities": lambda x, is_equality: is_equality * (x.mean() - 0.4),
}


@pytest.mark.parametrize("is_equality", [0.0, 1.0])
def test_steps_reach_a_constraint_and_slide_along_it_to_the_optimum(is_equality):
    problem = jm.Problem(space=BOX, data=is_equality, **FENCED)
    found = paths(problem, jm.GradientStep(steps=12), scalarizer=jm.WeightedSum())
    optimum = (A + B) / 2 - ((A + B).mean() / 2 - 0.4)
    assert (found.violation[:, 0] > 0).mean() > 0.9
    assert (found.violation == 0).any(1).all()
    assert np.where(found.violation == 0, abs(found.X - optimum).max(-1), 1).min() < 1e-3


def test_a_run_finds_an_interior_optimum_and_counts_every_call():
    calls = []

    def count(firsts):
        calls.append(firsts.size)
        return np.ones(firsts.shape, np.float32)

    def counted(x):
        one = jax.pure_callback(count, x[0], jax.lax.stop_gradient(x[0]), vmap_method="broadcast_all")
        radius = one + (np.logspace(-2, 2, N - 1) * (x[1:] - A[1:]) ** 2).sum()
        return radius * jnp.cos(x[0] * np.pi / 2), radius * jnp.sin(x[0] * np.pi / 2)

    problem = jm.Problem(counted, BOX)
    algorithm = jm.presets.moead_2007(problem, update="generational", pop_size=20, improve=jm.GradientStep())
    result = jm.solve(problem, algorithm, evaluations=2000)
    assert (result.evaluations, result.gradients) == (sum(calls), 16 * 20 * 5) == (20 + 16 * 20 * 6, 1600)
    assert np.median(np.linalg.norm(result.F, axis=1)) < 1.002


def test_checkpoints_can_tell_learning_rates_apart():
    slow, again, fast = (describe(jm.GradientStep(optax.adam(rate))) for rate in (0.01, 0.01, 0.1))
    assert slow == again != fast


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (jm.Problem(bowls, jm.Integer(0, 1, N)), "Real or Tree space, got Integer"),
        (jm.HostProblem(bowls, BOX, n_obj=2), "JAX can differentiate"),
    ],
)
def test_a_problem_without_gradients_is_refused(problem, message):
    with pytest.raises(TypeError, match=message):
        jm.solve(problem, jm.MOEAD(improve=jm.GradientStep()))


def test_bad_settings_are_refused():
    for optimizer in (0.01, optax.adam):
        with pytest.raises(TypeError, match="must be an optax optimiser"):
            jm.GradientStep(optimizer)
    with pytest.raises(ValueError, match="steps must be at least 1"):
        jm.GradientStep(steps=0)
    with pytest.raises(TypeError, match="linesearch=None"):
        paths(jm.Problem(bowls, BOX), jm.GradientStep(optax.lbfgs()))


def test_an_objective_that_cannot_be_differentiated_is_refused():
    def halved(x):
        return bowls(jax.lax.while_loop(lambda x: x.sum() > 1, lambda x: x / 2, x))

    with pytest.raises(TypeError, match=r"cannot differentiate.*while_loop"):
        paths(jm.Problem(halved, BOX))


@pytest.mark.parametrize(
    "optimizer",
    [optax.lookahead(optax.sgd(0.1), 2, 0.5), optax.contrib.sophia(0.1)],
    ids=["lookahead", "sophia"],
)
def test_an_optimiser_that_needs_more_than_a_gradient_is_refused_with_the_remedy(optimizer):
    with pytest.raises(TypeError, match=r"this optimiser.*another"):
        jm.solve(jm.Problem(bowls, BOX), jm.MOEAD(improve=jm.GradientStep(optimizer)))
