import jax
import moocore
import numpy as np
import pytest

import jmoead as jm
from jmoead.core.loop import Loop
from jmoead.run.records.archive import Archive
from jmoead.run.records.sieve import nondominated
from tests.run.cases import ALGORITHMS, POP, assert_same, brute_front, design, host, moead
from tests.run.simulators import Counted, values


def test_the_knapsack_archive_is_the_front_of_everything_evaluated(monkeypatch):
    problem, evaluated = jm.problems.get("knapsack", n_items=12, n_obj=3, seed=1), []
    profits, weights, capacities = map(np.asarray, problem.data[:3])

    score = Loop._evaluated

    def watched(*arguments):
        scored = score(*arguments)
        jax.debug.callback(lambda X: evaluated.extend(np.array(X)), scored.X)
        return scored

    # A repair works out the profits on its way, so the objective itself would see nothing.
    monkeypatch.setattr(Loop, "_evaluated", watched)
    # More rows than the population, and the anchors that a repair evaluates, must all be counted.
    initial = np.random.default_rng(0).random((3 * POP, 12)) < 0.7
    result = jm.solve(problem, jm.presets.moead_2007(problem, pop_size=POP), generations=8, initial=initial)
    jax.effects_barrier()
    X, front = np.array(evaluated), result.front()
    assert result.evaluations == len(X)
    expected = brute_front(X[(capacities >= X @ weights.T).all(1)] @ profits.T, True)
    np.testing.assert_array_equal(front.F, expected)
    assert len(front) >= 3 and front.X.dtype == bool and not result.thinned
    for rows, F in ((front.X, front.F), (result.X, result.F)):
        assert (rows @ weights.T <= capacities).all()
        np.testing.assert_array_equal(rows @ profits.T, F)


@pytest.mark.parametrize("algorithm", ["generational", "sequential", "nsga2"])
def test_a_simulators_archive_is_the_front_of_everything_evaluated(algorithm):
    simulator = Counted()
    result = jm.solve(host(simulator), ALGORITHMS[algorithm](), generations=10)
    F, G = values(simulator.rows)
    assert result.evaluations == len(F) == 11 * POP
    expected = brute_front(F[G[:, 0] <= 0].astype(np.float32), [False, True])
    np.testing.assert_array_equal(result.front().F, expected)


def test_a_bounded_archive_is_thinned_for_spread_and_says_so(tmp_path):
    def solve(generations, **options):
        return jm.solve(design(), moead(archive=20), generations=generations, seed=1, **options)

    assert not solve(0).thinned
    result = solve(400)
    front = result.front()
    assert result.thinned and "thinned" in repr(result) and len(front) == 20
    np.testing.assert_allclose(front.F, values(front.X)[0], atol=1e-5)
    gaps = np.linalg.norm(np.diff(front.F / np.ptp(front.F, axis=0), axis=0), axis=1)
    assert gaps.max() < 3 * gaps.min() and front.F[0, 0] <= result.F[:, 0].min()
    for generations in (30, 170, 400):
        resumed = solve(generations, checkpoint=tmp_path)
    assert_same(resumed, result)


@pytest.mark.parametrize("allowance", [0, 500, 10**9])
def test_the_content_does_not_depend_on_when_rows_are_merged(allowance):
    random = np.random.default_rng(0)
    costs, X = random.integers(0, 9, (400, 3)).astype(np.float32), random.random((400, 11)) < 0.5
    violation, archive = (costs.sum(1) < 9).astype(np.float32), Archive(11, allowance)
    for rows in np.split(np.arange(400), [1, 7, 150, 160]):
        archive.add(X[rows], costs[rows], violation[rows])
    firsts = sorted((costs == row).all(1).argmax() for row in brute_front(costs[violation == 0], False))
    np.testing.assert_array_equal(archive.snapshot(0).X, X[firsts])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_obj", [2, 3, 4, 5, 9])
@pytest.mark.parametrize("kind", ["sphere", "ties", "constant", "huge", "tiny"])
def test_the_grid_rules_out_only_dominated_rows(n_obj, kind):
    random = np.random.default_rng(n_obj)
    costs = random.random((5000 if n_obj < 9 else 2000, n_obj))
    costs *= random.uniform(1, 1.3, (len(costs), 1)) / np.linalg.norm(costs, axis=1, keepdims=True)
    costs = {
        "sphere": costs,
        "ties": np.round(costs * 12),
        "constant": costs * (np.arange(n_obj) > 0),
        "huge": (costs - 0.65) * 5e38,
        "tiny": costs * 1e-42,
    }[kind].astype(np.float32)
    np.testing.assert_array_equal(nondominated(costs), moocore.is_nondominated(costs))
