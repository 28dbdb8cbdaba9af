"""Variables in the logarithm, and on a grid."""

from decimal import Decimal

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import chisquare, kstest

import jmoead as jm
from jmoead.cli.arguments.initial import read_initial
from jmoead.variation import (
    SBX,
    DifferentialEvolution,
    IntegerMutation,
    IntegerSBX,
    PointMutation,
    PolynomialMutation,
    RandomReset,
)

COUNT = 4000
KEY = jax.random.key(0)
GRIDS = [("-0.3", "0.3", "0.1"), ("0", "1", "0.3"), ("1000.1", "1001", "0.05"), ("0", "5e9", "1e9")]
STEPPED = jm.Real(*np.array(GRIDS, float).T[:2], step=[float(own[2]) for own in GRIDS])
SETTINGS = jm.Mixed(
    {
        "rate": jm.Real(1e-6, 1, log=True),
        "drop": jm.Real(-0.3, 0.3, step=0.1),
        "width": jm.Integer(1, 100_000, log=True),
        "plain": jm.Real(-1, 1),
    }
)


def sample(space):
    return np.asarray(jax.jit(lambda space: space.sample(KEY, COUNT))(space))


def children(operator, space, *parents):
    rows = [np.broadcast_to(parent, (COUNT, space.n_var)) for parent in parents]
    return np.asarray(jax.jit(lambda *all: operator(*all))(KEY, *rows, space))


def test_samples_are_uniform_in_the_logarithm_where_asked():
    space = jm.Real([1e-30, 0], [0.3, 1], log=[True, False])
    X = sample(space).astype(float)
    shares = np.c_[np.log(X[:, 0] / 1e-30) / np.log(0.3e30), X[:, 1]]
    assert min(kstest(own, "uniform").pvalue for own in shares.T) > 0.01
    np.testing.assert_allclose(jax.jit(jm.Real.unit)(space, X), shares, atol=1e-5)
    whole = sample(jm.Integer([1, -5], [8, 2], log=[True, False]))
    stretches = np.diff(np.log(np.arange(9) + 0.5))
    assert chisquare(np.bincount(whole[:, 0] - 1), COUNT * stretches / stretches.sum()).pvalue > 0.01
    assert chisquare(np.bincount(whole[:, 1] + 5)).pvalue > 0.01


@pytest.mark.parametrize("operator", [SBX(2, clip=True), DifferentialEvolution(), PolynomialMutation()])
def test_an_operator_does_to_the_logarithm_what_it_does_to_a_plain_variable(operator):
    parents = np.float32([[1e-5, 0.2], [3e-4, 0.01], [1e-6, 0.3]])[: operator.n_parents]
    X = children(operator, jm.Real(1e-6, 0.3, 2, log=True), *parents).astype(float)
    plain = children(operator, jm.Real(np.log(1e-6), np.log(0.3), 2), *np.log(parents))
    np.testing.assert_allclose(np.log(X), plain, atol=2e-3)
    assert X.min() >= 1e-6 and X.max() <= 0.3
    assert ((parents[0] == X) >= (plain == np.log(parents[0]))).all()


def test_whole_numbers_are_varied_by_factors_and_still_by_one():
    space, x = jm.Integer(1, 2**31 - 1, 2, log=True), [4, 30_000]
    moved = children(IntegerMutation(rate=1), space, x)
    assert (moved != x).all() and moved.min() == 1
    assert 0.7 < (moved[:, 0] == 5).sum() / (moved[:, 0] == 3).sum() < 1.3
    assert {3, 5} <= set(moved[:, 0]) and {29_999, 30_001} <= set(moved[:, 1])
    assert (moved[:, 0] < 100).mean() > 0.5 and (abs(np.log10(moved[:, 1] / 30_000)) > 1).mean() > 0.05
    assert 1e4 < np.median(children(RandomReset(rate=1), space, x)) < 1e5
    crossed = children(IntegerSBX(), space, [100, 2**31 - 2], [1_000_000, 2**31 - 2])
    between = crossed[(crossed[:, 0] > 100) & (crossed[:, 0] < 1e6), 0]
    assert 0.4 < (between < 1e4).mean() < 0.6 and set(crossed[:, 1]) == {2**31 - 2}


@pytest.mark.parametrize(("lower", "upper", "step", "count"), [(0, 1, 1 / 3, 4), (np.e, 9, np.pi / 7, 14)])
def test_a_step_need_not_be_a_decimal(lower, upper, step, count):
    space = jm.Real(lower, upper, 1, step=step)
    values = np.unique(sample(space))
    np.testing.assert_allclose(values, lower + step * np.arange(count), rtol=3e-7)
    assert space.checked("initial", values[:, None]).ravel().tolist() == values.tolist()


@pytest.mark.parametrize("mutation", [PolynomialMutation(1000, rate=1), PointMutation((1e-4, 1e-3), rate=1)])
def test_the_finest_mutation_moves_a_step(mutation):
    parents = np.resize([0, 0.5, 1], (COUNT, 1))
    moves = children(mutation, jm.Real(0, 1, 1, step=0.5), parents) - parents
    assert (abs(moves) == 0.5).mean() > 0.99 and set(moves[1::3, 0]) >= {-0.5, 0.5}


def test_a_users_operator_sees_logarithms_and_decodes_to_its_own_units():
    def in_rows(key, x, space):
        return x.at[0].set(space.lower[0] + np.log(10)).at[1].add(0.13)

    def by_name(key, a, b, space):
        values = space.decode(a)
        return space.encode(values | {"rate": 100 * values["rate"], "drop": 7.0})

    def child(crossover, mutation):
        X = np.tile(SETTINGS.encode({"rate": 1e-4, "drop": 0.1, "width": 7, "plain": 0.5}), (2, 1))
        options = {"crossover": crossover, "mutation": mutation}
        return jax.jit(lambda: jm.variation.reproduce(KEY, X, np.array([[0, 1]] * 2), SETTINGS, **options))()[
            0
        ]

    np.testing.assert_allclose(child(lambda key, a, b, space: a, in_rows), [1e-5, 0.2, 7, 0.5], rtol=1e-5)
    np.testing.assert_allclose(child(by_name, lambda key, x, space: x), [1e-2, 0.3, 7, 0.5], rtol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize(
    "algorithm", [jm.MOEAD(20, adapt=False), jm.NSGA2(10, improve=jm.GradientStep(steps=3))]
)
def test_an_optimum_near_a_tiny_bound_is_found(algorithm):
    def objectives(x):
        miss = jnp.square(jnp.log10(x[1:5] / 1e-5)).sum() + abs(x[5] - 0.75)
        return x[0] + miss, 1 - x[0] + miss

    log, step = [False, *[True] * 4, False], [*[None] * 5, 0.25]
    space = jm.Real([0, *[1e-6] * 4, 0], [1, 1, 1, 1, 1, 5], log=log, step=step)
    result = jm.solve(jm.Problem(objectives, space), algorithm, evaluations=4000)
    assert space.contains(result.X).all() and (result.X[:, 5] == 0.75).all()
    assert np.median(abs(result.X[:, 1:5] / 1e-5 - 1)) < 0.1


def test_projection_meets_an_equality_of_any_magnitude_and_leaves_steps_alone():
    space = jm.Real([1e-8, 1e-8, 0], [1, 1, 1], log=[True, True, False], step=[None, None, 0.25])
    problem = jm.Problem(lambda x: x[:2], space, equalities=lambda x: jnp.log(x[0] * x[1] / 1e-9) + x[2])
    X = sample(space)[:200]
    moved = np.asarray(jax.jit(lambda X: jm.variation.Projection().improve(None, X, problem, None, None))(X))
    assert space.contains(moved).all() and (moved[:, 2] == X[:, 2]).all()
    assert (abs(np.log(moved[:, :2].prod(1) / 1e-9) + moved[:, 2]) < 1e-4).mean() > 0.95


def test_a_simulator_gets_clean_values_and_its_checkpoint_knows_the_scales(tmp_path):
    seen = []

    def simulate(values):
        seen.append(values)
        miss = abs(np.log10(values["rate"] / 1e-5)) + abs(np.log10(values["width"] / 20))
        return miss + values["drop"], miss - values["drop"] + values["plain"] ** 2

    def solve(space, generations):
        problem = jm.HostProblem(simulate, space, n_obj=2)
        return jm.solve(problem, jm.NSGA2(20), generations=generations, checkpoint=tmp_path / "run")

    solve(SETTINGS, 5)
    result = solve(SETTINGS, 40)
    assert len(seen) == 41 * 20
    assert {repr(own["drop"]) for own in seen} == {"-0.3", "-0.2", "-0.1", "0.0", "0.1", "0.2", "0.3"}
    np.testing.assert_allclose(np.median(result.X, 0)[[0, 2]], [1e-5, 20], rtol=0.25)
    for other in ({"rate": jm.Real(1e-6, 1)}, {"drop": jm.Real(-0.3, 0.3, step=0.05)}):
        with pytest.raises(ValueError, match="saved by another run"):
            solve(jm.Mixed(SETTINGS.parts | other), 50)
    jm.io.write_points(tmp_path / "rows.csv", result.X, names=SETTINGS.names)
    rows = read_initial(tmp_path / "rows.csv", jm.HostProblem(simulate, SETTINGS, n_obj=2), None, None)
    assert rows.tobytes() == result.X.tobytes()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: jm.Real(0, 1, log=True), "above 0 for log=True"),
        (lambda: jm.Integer([1, 0], 9, log=True), "variable 1 must be above 0"),
        (lambda: jm.Real(1e-50, 1, log=True), "too small for float32"),
        (lambda: jm.Real(1000, 1000.01, log=True), "leave log out"),
        (lambda: jm.Real(1, 2, 3, log=[True, False]), "each of the 3 variables"),
        (lambda: jm.Real(1, 2, log=10), "log must be True, False"),
        (lambda: jm.Real(1, 2, log=True, step=0.5), "both log and step"),
        (lambda: jm.Real(0, 1, step=1.5), "less than one step apart"),
        (lambda: jm.Real(0, 1, step=0), "above 0"),
        (lambda: jm.Real(0, 1, step=np.nan), "finite"),
        (lambda: jm.Real(0, 1, step="0.1"), "must be a number"),
        (lambda: jm.Real(0, 1, step=1e-8), "too fine for float32"),
        (lambda: jm.Real(0, 1, 3, step=[0.1, 0.2]), "each of the 3 variables"),
        (lambda: jm.Real(0, 1, 1, step=0.3).encode([1.0]), r"x1 is 1, not one of 0 \+ k \* 0.3"),
        (lambda: jm.Real(0, 1, 1, step=0.3).encode([np.nan]), "x1 is nan"),
        (lambda: jm.Real(1e-6, 1, 1, log=True).encode([9e-7]), "outside"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()


def test_a_grid_has_one_clean_value_for_each_step_however_it_is_reached(optimized):
    """Last, since the rest of a module is compiled with optimisations too."""
    X = sample(STEPPED)
    crossed = jax.jit(lambda a, b: DifferentialEvolution()(KEY, a, b, a[::-1], STEPPED))(X, np.roll(X, 1, 0))
    from_a_file = STEPPED.checked("initial", np.char.mod("%.6g", X).astype(float))
    everything = np.concatenate([X, crossed, from_a_file])
    for column, (low, high, step) in enumerate(map(Decimal, own) for own in GRIDS):
        meant = [float(low + k * step) for k in range(int((high - low) / step) + 1)]
        values, counts = np.unique(X[:, column], return_counts=True)
        assert chisquare(counts).pvalue > 0.001
        assert len(set(everything[:, column].view(np.int32))) == len(meant)
        assert values[1:-1].tolist() == np.float32(meant[1:-1]).tolist()
        assert float(low) <= float(values[0]) and float(values[-1]) <= float(high)
        assert np.unique(STEPPED.decode(X)[:, column]).tolist() == meant
