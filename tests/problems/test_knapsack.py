import itertools

import numpy as np

import jmoead as jm


def test_instances_follow_the_published_recipe():
    profits, weights, capacities = jm.problems.get("knapsack", n_items=750, n_obj=4, seed=3).data
    assert profits.shape == weights.shape == (4, 750)
    assert set(np.ravel(profits).tolist()) == set(np.ravel(weights).tolist()) == set(range(10, 101))
    np.testing.assert_array_equal(capacities, weights.sum(1) // 2)
    assert (jm.problems.get("knapsack", n_items=750, n_obj=4, seed=4).data.profits != profits).any()


def test_the_relaxation_lies_just_beyond_every_packing():
    problem = jm.problems.get("knapsack", n_items=14)
    profits, weights, capacities = map(np.asarray, problem.data)
    X = np.array(list(itertools.product([0, 1], repeat=14)))
    F, front = X[(capacities >= X @ weights.T).all(1)] @ profits.T, problem.pareto_front()
    directions = jm.decomposition.lattice(2, 10).T
    slack = (front @ directions).max(0) - (F @ directions).max(0)
    assert len(front) == 202 and slack.min() > -1e-3 and slack.max() < 100
