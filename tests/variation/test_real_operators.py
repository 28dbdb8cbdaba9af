import jax
import numpy as np
import pytest
from scipy import stats

import jmoead as jm
from jmoead.variation import SBX, DifferentialEvolution, PointMutation, PolynomialMutation, either
from jmoead.variation.operators.power import power

KEY, SPACE, COUNT = jax.random.key(0), jm.Real(0, 1, 8), 4000
call = jax.jit(lambda operator, *arguments: operator(KEY, *arguments))


def children(operator, *values, space=SPACE):
    return np.asarray(call(operator, *(np.broadcast_to(np.float32(v), (COUNT, 8)) for v in values), space))


@pytest.mark.parametrize("exponent", [21, 1 / 21, -1 / 21, 1])
def test_quick_powers_are_right_to_four_digits(exponent):
    base = np.append(np.geomspace(0.03, 1, 500), 1 - np.geomspace(1e-5, 0.1, 100)).astype(np.float32)
    np.testing.assert_allclose(jax.jit(power)(base, exponent), base.astype(float) ** exponent, 2e-4)


@pytest.mark.parametrize("clip", [False, True])
def test_sbx_has_debs_spread_cut_off_or_clipped_at_the_bound(clip):
    child = children(SBX(2, clip=clip), 0.1, 0.5).ravel()
    assert (child == np.float32(0.1)).mean() == pytest.approx(0.5, abs=0.01)
    spread = (0.3 - child[(child < 0.3) & (child != np.float32(0.1))]) / 0.2
    beyond = 0.5 * 1.5**-3
    assert (spread > 1.4999).mean() == pytest.approx(beyond if clip else 0, abs=0.01)
    inside = stats.kstest(
        spread[spread < 1.4999], lambda b: np.where(b < 1, b**3 / 2, 1 - b**-3.0 / 2) / (1 - beyond)
    )
    assert inside.pvalue > 0.001


def test_polynomial_mutation_has_debs_steps_at_the_rate_asked_for():
    assert (children(PolynomialMutation(), 0.25) != 0.25).mean() == pytest.approx(1 / 8, abs=0.01)
    child = children(PolynomialMutation(3, rate=0.5), 0.25)
    assert (child < 0.25).mean() == pytest.approx(0.25, abs=0.01)
    assert (
        stats.kstest(0.25 - child[child < 0.25], lambda s: (1 - (1 - s) ** 4) / (1 - 0.75**4)).pvalue > 0.001
    )


def test_point_mutation_moves_one_variable_by_an_exponential_step():
    steps = children(PointMutation((0.01, 0.01), rate=0.6), 0.5) - 0.5
    assert (steps != 0).sum(1).max() == 1
    np.testing.assert_allclose((steps != 0).mean(0), 0.6 / 8, atol=0.015)
    assert stats.kstest(steps[steps != 0], stats.laplace(scale=0.01).cdf).pvalue > 0.001
    assert (children(PointMutation(), 0.0) == 1).any()


def test_either_makes_each_child_with_one_of_its_operators():
    child = children(either(SBX(), DifferentialEvolution(), share=0.2), 0.75, 0.25, 0.125)
    differential = child == 0.8125
    assert (differential.all(1) | (child < 0.5).all(1)).all()
    assert differential.mean() == pytest.approx(0.2, abs=0.02)
    with pytest.raises(TypeError, match="two crossovers or two mutations"):
        either(SBX(), PointMutation())


@pytest.mark.parametrize(
    "operator", [SBX(2), DifferentialEvolution(2), PolynomialMutation(3, rate=0.5), PointMutation()]
)
def test_children_stay_within_odd_bounds(operator):
    space = jm.Real([0, 2, -1e30, 1e-30, 1, -3, 0, 5], [0, 2, 1e30, 2e-30, 1 + 1e-6, -1, 1, 6])
    parents = (space.lower / 2 + space.upper / 2, space.upper, space.lower)[: operator.n_parents]
    child = children(operator, *parents, space=space)
    assert ((space.lower <= child) & (child <= space.upper)).all() and child[:, 7].std() > 0


def test_reproduction_mates_two_different_neighbours():
    X, neighbors = np.arange(8.0)[:, None] * np.ones(8) / 8, (np.arange(8)[:, None] + np.arange(3)) % 8

    def pair(key, a, b, space):
        return a.at[1].set(b[0])

    def reproduce(key):
        return jm.variation.reproduce(
            key, X, neighbors, SPACE, crossover=pair, mutation=lambda key, x, space: x
        )

    mates = np.asarray(8 * jax.jit(jax.vmap(reproduce))(jax.random.split(KEY, 200))[..., :2], int)
    for i in range(8):
        assert set(map(tuple, mates[:, i])) == {(a, b) for a in neighbors[i] for b in neighbors[i] if a != b}


def test_long_rows_made_one_at_a_time_are_those_made_together(monkeypatch):
    space, neighbors = jm.Real(0, 1, 2050), (np.arange(4)[:, None] + np.arange(3)) % 4
    X = np.random.default_rng(0).random((4, 2050))

    def children():
        return jax.jit(lambda: jm.variation.reproduce(KEY, X, neighbors, space, mutation=PointMutation()))()

    apart = children()
    monkeypatch.setattr("jmoead.variation.reproduction._LONG_ROW", 4096)
    np.testing.assert_allclose(apart, children(), atol=1e-6)


@pytest.mark.parametrize("eta", [3, 2.5])
@pytest.mark.parametrize(("rows", "n_var"), [(40, 12), (1, 150)])
def test_mutation_that_visits_only_its_variables_has_the_same_distribution(rows, n_var, eta):
    space, X = jm.Real(0, 1, n_var), np.full((rows, n_var), 0.25, np.float32)
    keys = jax.random.split(KEY, 8000 // rows)
    child = np.asarray(jax.jit(jax.vmap(lambda key: PolynomialMutation(eta)(key, X, space)))(keys))
    child = child.reshape(-1, n_var)
    counts = np.bincount(np.minimum((child != 0.25).sum(1), 4))
    chances = stats.binom(n_var, 1 / n_var).pmf(range(4))
    assert stats.chisquare(counts, len(child) * np.append(chances, 1 - chances.sum())).pvalue > 0.001
    assert stats.chisquare((child != 0.25).sum(0)).pvalue > 0.001
    down = stats.kstest(
        0.25 - child[child < 0.25], lambda s: (1 - (1 - s) ** (eta + 1)) / (1 - 0.75 ** (eta + 1))
    )
    assert down.pvalue > 0.001 and (child > 0.25).sum() == pytest.approx((child < 0.25).sum(), rel=0.08)
