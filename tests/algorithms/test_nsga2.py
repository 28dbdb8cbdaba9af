import jax
import numpy as np
import pytest

import jmoead as jm
from jmoead.core.loop import Loop
from tests.algorithms import bits
from tests.selection.plain_sorting import crowding_of, ranks_of

POP_SIZE = 12
ALGORITHM = jm.NSGA2(POP_SIZE, mutation=jm.variation.BitFlip(rate=0.15))


def best_first(X):
    costs, violation = bits.scores(X)
    ranks = ranks_of(costs, violation)
    return X[np.lexsort([-crowding_of(costs, ranks), ranks])[:POP_SIZE]]


@pytest.fixture(scope="module")
def warm_start():
    return np.random.default_rng(1).random((30, bits.N_VAR)) < 0.5


@pytest.fixture(scope="module")
def first(warm_start):
    return jm.init(jax.random.key(0), bits.PROBLEM, ALGORITHM, initial=warm_start)


def test_a_large_warm_start_is_cut_to_its_best(first, warm_start):
    np.testing.assert_array_equal(first.X, best_first(warm_start))


def test_survivors_are_the_best_of_children_and_parents(first):
    state, violations = first, []
    for key in jax.random.split(jax.random.key(1), 25):
        parents, state = state.X, jm.step(key, state, bits.PROBLEM, ALGORITHM)
        np.testing.assert_array_equal(state.X, best_first(np.concatenate([state.offspring.X, parents])))
        np.testing.assert_array_equal(state.F, bits.scores(state.X)[0] * [1, -1])
        violations.extend(bits.scores(state.offspring.X)[1])
    assert state.failures - first.failures == np.isinf(violations).sum() > 0
    assert any(0 < violation < np.inf for violation in violations)


def test_a_parent_is_the_better_of_two_different_members(first):
    copying = jm.NSGA2(POP_SIZE, crossover=lambda key, a, b, space: b, mutation=lambda key, x, space: x)
    loop = Loop.of(bits.PROBLEM, copying)

    def children(key):
        return loop.ask(loop.begin(key, first), 0)

    X = np.asarray(jax.jit(jax.vmap(children))(jax.random.split(jax.random.key(2), 2000)))
    shares = (X[:, :, None] == np.asarray(first.X)).all(-1).mean((0, 1))
    worse = np.arange(POP_SIZE)[::-1]
    np.testing.assert_allclose(shares, worse / worse.sum(), atol=0.008)
    assert shares[-1] == 0


@pytest.mark.long
def test_median_distance_is_within_a_tenth_of_pymoos():
    pytest.importorskip("pymoo")
    from experiments.paper.pymoo_check import median_distances

    ours, theirs = median_distances("zdt1", runs=30, pymoo_runs=1)
    assert ours == pytest.approx(theirs, rel=0.1)
