from collections import deque

import jax
import numpy as np
import pytest

import jmoead as jm
from jmoead.core.loop import Loop
from jmoead.decomposition.weights import random_weights
from tests.algorithms import bits

POP_SIZE, ELITE = 6, 3
ALGORITHM = jm.MOGLS(POP_SIZE, elite=ELITE, mutation=jm.variation.BitFlip(rate=0.1))
SHOWN = np.linspace([0, 1], [1, 0], POP_SIZE)


class PlainMOGLS:
    """The paper's loop in NumPy, where less violation comes before a better Tchebycheff value."""

    def __init__(self, X):
        self.current, self.ideal, self.joined = deque(X, ELITE * POP_SIZE), np.full(2, np.inf), 0
        for x in X:
            self.see(x)

    def see(self, x):
        costs, violation = bits.scores(x)
        if violation == 0:
            self.ideal = np.minimum(self.ideal, costs)

    def merit(self, weight):
        def of(x):
            costs, violation = bits.scores(x)
            return violation, 0 if violation else (np.maximum(weight, 1e-5) * abs(costs - self.ideal)).max()

        return of

    def iterate(self, weight, mates, from_first, flips):
        elite = sorted(self.current, key=self.merit(weight))[:ELITE]
        child = np.where(from_first[: bits.N_VAR], elite[mates[0]], elite[mates[1]]) ^ flips[: bits.N_VAR]
        self.see(child)
        merit = self.merit(weight)
        if merit(child) < max(map(merit, elite)) and not any((child == x).all() for x in elite):
            self.current.append(child)
            self.joined += 1
        return child


@pytest.fixture(scope="module")
def first():
    return jm.init(jax.random.key(0), bits.PROBLEM, ALGORITHM)


def test_it_makes_the_children_of_the_plain_loop_from_the_same_draws(first):
    loop = Loop.of(bits.PROBLEM, ALGORITHM)
    draws = jax.jit(lambda key, state: loop.begin(key, state).plan._replace(improving=None))
    state, plain, seen = first, PlainMOGLS(np.asarray(first.X)), []
    for key in jax.random.split(jax.random.key(1), 40):
        plan = jax.tree.map(np.asarray, draws(key, state))
        assert (plan.mates[:, 0] != plan.mates[:, 1]).all()
        children = list(map(plain.iterate, plan.weight, plan.mates, *plan.noise))
        candidates, state = [*np.asarray(state.X), *children], jm.step(key, state, bits.PROBLEM, ALGORITHM)
        np.testing.assert_array_equal(state.offspring.X, children)
        np.testing.assert_array_equal(state.X, [min(candidates, key=plain.merit(weight)) for weight in SHOWN])
        seen.extend(bits.scores(children)[1])
    assert plain.joined > 2 * ELITE * POP_SIZE, "the oldest members must have left"
    assert state.failures - first.failures == np.isinf(seen).sum() > 0
    assert any(0 < violation < np.inf for violation in seen)


@pytest.mark.parametrize(
    "row", [np.ones(bits.N_VAR, bool), np.zeros(bits.N_VAR, bool)], ids=["fails", "infeasible"]
)
def test_it_recovers_from_copies_of_one_useless_row(row):
    state = jm.init(jax.random.key(0), bits.PROBLEM, ALGORITHM, initial=np.tile(row, (POP_SIZE + 4, 1)))
    assert (np.asarray(state.violation) > 0).all()
    for key in jax.random.split(jax.random.key(1), 30):
        state = jm.step(key, state, bits.PROBLEM, ALGORITHM)
    assert (bits.scores(state.X)[1] == 0).all()


def test_a_large_warm_start_keeps_the_best_row_for_each_weight():
    X = np.random.default_rng(3).random((POP_SIZE + 4, bits.N_VAR)) < 0.6
    plain = PlainMOGLS(X)
    kept = np.asarray(jm.init(jax.random.key(0), bits.PROBLEM, ALGORITHM, initial=X).X)
    for weight in SHOWN:
        assert (kept == min(X, key=plain.merit(weight))).all(1).any()


def test_weights_are_uniform_on_the_simplex():
    from scipy import stats

    weights = np.asarray(jax.jit(random_weights, static_argnums=(1, 2))(jax.random.key(0), 5000, 4))
    np.testing.assert_allclose(weights.sum(1), 1, rtol=1e-6)
    assert all(stats.kstest(column, stats.beta(1, 3).cdf).pvalue > 0.001 for column in weights.T)


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="elite"):
        jm.MOGLS(elite=0)
    with pytest.raises(TypeError, match="scalarizer must be"):
        jm.MOGLS(scalarizer="sum")
    with pytest.raises(ValueError, match="lower elite or pop_size"):
        jm.solve(bits.PROBLEM, jm.MOGLS(10**5, elite=10**4))
