import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead.decomposition.subproblem import Subproblem

PROBLEM = jm.problems.get("knapsack", n_items=21, n_obj=3, seed=1)
PROFITS, LOADS, CAPACITIES = map(np.asarray, PROBLEM.data)
BEST = 0.7 * PROFITS.sum(1)


def plain_repair(x, g, refill):
    def change(item):
        return g(PROFITS @ (x ^ (np.arange(len(x)) == item))) - g(PROFITS @ x)

    while (over := LOADS @ x > CAPACITIES).any():
        x[min(np.flatnonzero(x), key=lambda item: change(item) / LOADS[over, item].sum())] = False
    while refill and (
        fits := [i for i in np.flatnonzero(~x) if (LOADS @ x + LOADS[:, i] <= CAPACITIES).all()]
    ):
        x[min(fits, key=lambda item: change(item) / LOADS[:, item].sum())] = True
    return x


@pytest.mark.parametrize(
    ("scalarizer", "g", "refill"),
    [
        (jm.WeightedSum(), lambda profit, weight: -profit @ weight, True),
        (jm.Tchebycheff(margin=0.5), lambda profit, weight: (weight * (1.5 * BEST - profit)).max(), False),
    ],
)
def test_greedy_repair_is_the_papers(scalarizer, g, refill):
    rng = np.random.default_rng(0)
    X, weights = rng.random((40, 21)) < rng.random((40, 1)), rng.dirichlet(np.ones(3), 40)
    subproblems = Subproblem(scalarizer, jnp.asarray(weights), jnp.asarray(-BEST), None, PROBLEM.maximize)
    repaired = jax.jit(jm.variation.GreedyRepair(refill=refill).improve)(None, X, PROBLEM, subproblems, None)
    expected = np.array(
        [plain_repair(x.copy(), lambda p, w=w: g(p, w), refill) for x, w in zip(X, weights, strict=True)]
    )
    np.testing.assert_array_equal(repaired.X, expected)
    np.testing.assert_array_equal(-repaired.costs, expected @ PROFITS.T)
    np.testing.assert_array_equal(PROBLEM.evaluate(expected), expected @ PROFITS.T)


def test_binary_operators():
    space, key, ones = jm.Binary(10), jax.random.key(0), np.ones((2000, 10), bool)
    cut = np.asarray(jm.variation.OnePointCrossover()(key, ones, ~ones, space))
    assert (np.diff(cut.astype(int)) <= 0).all() and set(cut.sum(1)) == set(range(1, 10))
    np.testing.assert_allclose(
        jm.variation.UniformCrossover()(key, ones, ~ones, space).mean(0), 0.5, atol=0.04
    )
    np.testing.assert_allclose(jm.variation.BitFlip(rate=0.2)(key, ones, space).mean(0), 0.8, atol=0.04)
