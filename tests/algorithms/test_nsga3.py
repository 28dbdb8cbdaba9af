import collections

import jax
import numpy as np
import pytest

import jmoead as jm
from jmoead.core.solutions import Solutions
from jmoead.decomposition.weights import layered_weights
from jmoead.selection.niching import Hyperplane, niched_order, niched_survivors

pytest.importorskip("pymoo")


def test_directions_are_the_customary_layers():
    from pymoo.util.ref_dirs import get_reference_directions as directions

    for n_obj, outer, inner in ((8, 3, 2), (10, 3, 2), (15, 2, 1)):
        layers = (
            directions("das-dennis", n_obj, n_partitions=count, scaling=scaling)
            for count, scaling in ((outer, 1), (inner, 0.5))
        )
        theirs = directions("multi-layer", *layers)
        assert sorted(layered_weights(len(theirs), n_obj).round(9).tolist()) == sorted(
            theirs.round(9).tolist()
        )
    np.testing.assert_array_equal(layered_weights(91, 3), jm.decomposition.lattice(3, 12))


def test_each_row_survives_as_often_as_under_pymoo():
    from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival
    from pymoo.core.population import Population
    from pymoo.problems import get_problem

    rng, weights, count, trials = np.random.default_rng(0), jm.decomposition.lattice(3, 3), 14, 400
    F = rng.dirichlet([0.5] * 3, 40) * [1, 2, 3] * rng.choice([1, 1.6], (40, 1), p=[0.25, 0.75])
    rows, theirs = Solutions(np.arange(40), F.astype(np.float32), np.zeros(40, np.float32)), np.zeros(40)
    for seed in range(trials):
        population = Population.new("F", F, "X", np.arange(40)[:, None])
        survival, state = ReferenceDirectionSurvival(weights), np.random.default_rng(seed)
        theirs[
            survival.do(get_problem("dtlz2"), population, n_survive=count, random_state=state).get("X")
        ] += 1

    def survive(key, rows):
        return niched_survivors(
            key, rows, count, weights.astype(np.float32), Hyperplane.blank(rows.costs[0])
        )[0].X

    chosen = jax.jit(jax.vmap(survive, (0, None)))(jax.random.split(jax.random.key(0), trials), rows)
    ours = np.bincount(np.ravel(chosen), minlength=40)
    assert ((theirs > 0) & (theirs < trials)).sum() > 5, "the last front must be split by chance"
    np.testing.assert_array_equal([ours == 0, ours == trials], [theirs == 0, theirs == trials])
    np.testing.assert_allclose(ours / trials, theirs / trials, atol=0.12)


def test_an_empty_niche_takes_its_nearest_row_and_a_crowded_one_waits():
    ranks, niche = np.array([0, 0, 1, 1, 1, 1, 1, 2]), np.array([0, 0, 0, 1, 1, 1, 2, 3])
    distance = np.array([5, 5, 0, 3, 1, 2, 9, 0], np.float32)
    keys = jax.random.split(jax.random.key(0), 600)
    orders = np.array(jax.jit(jax.vmap(niched_order, (0, None, None, None)))(keys, ranks, niche, distance))
    assert (np.sort(orders[:, :4]) == [0, 1, 4, 6]).all() and (orders[:, -1] == 7).all()
    assert collections.Counter(orders[:, 4].tolist()) == pytest.approx({3: 300, 5: 300}, abs=50)


@pytest.mark.long
@pytest.mark.usefixtures("optimized")
def test_fronts_are_as_good_as_pymoos_whatever_the_units():
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    plain, units, weights = (
        jm.problems.get("dtlz2", n_var=7),
        np.array([1e-4, 1, 1e4]),
        jm.decomposition.lattice(3, 6),
    )
    problem = jm.Problem(lambda x: plain.evaluate(x) * units, plain.space)
    ours = jm.solve(problem, jm.NSGA3(28), generations=100, runs=9).F / units
    theirs = [
        minimize(get_problem("dtlz2", n_var=7), NSGA3(weights), ("n_gen", 101), seed=seed).F
        for seed in range(3)
    ]
    distances = [np.median(jm.metrics.igd(list(fronts), plain.pareto_front())) for fronts in (ours, theirs)]
    assert distances[0] == pytest.approx(distances[1], rel=0.02)


def test_constraints_and_failures_rank_last():
    from tests.run.cases import design

    with pytest.warns(RuntimeWarning, match="evaluations failed"):
        result = jm.solve(design(least=1.2, fails_above=0.8), jm.NSGA3(12), generations=60, runs=2)
    assert (result.violation == 0).all() and min(map(len, result.fronts())) > 8


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="leave pop_size out"):
        jm.NSGA3(2, weights=np.eye(3))
    with pytest.raises(ValueError, match="3 columns"):
        jm.solve(jm.problems.get("zdt1"), jm.NSGA3(weights=np.eye(3)))
