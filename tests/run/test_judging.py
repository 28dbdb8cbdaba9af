"""Stopping rules in the compiled loop, against the same rules on the host."""

import functools

import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jmoead as jm
from jmoead.run.compiled import programs
from jmoead.run.job import Job
from tests.run.cases import POP, design, moead

pytestmark = pytest.mark.long

PROBLEM = jm.problems.get("zdt1", n_var=4)
FRONT = PROBLEM.pareto_front()


def on_host(indicator):
    return lambda F: float(indicator(np.asarray(F)))


def total(F):
    return abs(F).sum(1).mean()


def assert_alike(found, expected):
    np.testing.assert_array_equal(found.evaluations, expected.evaluations)
    np.testing.assert_array_equal(found.reached, expected.reached)
    np.testing.assert_allclose(found.X, expected.X, atol=1e-5)
    assert found.stopped == expected.stopped


@pytest.mark.parametrize("batch_size", [1, 5])
@pytest.mark.parametrize(
    "rules", [{"target": 0.08}, {"stagnation": 4}, {"target": 0.08, "stagnation": 6, "history_every": 3}]
)
def test_igd_stops_each_run_where_the_host_would(rules, batch_size):
    solve = functools.partial(
        jm.solve, PROBLEM, moead(), generations=300, runs=5, batch_size=batch_size, **rules
    )
    found = solve()
    assert_alike(found, solve(indicator=lambda F: moocore.igd(F, FRONT)))
    assert len(set(found.evaluations)) > 2


@pytest.mark.parametrize(
    "options", [{}, {"history": "X"}, {"history": True, "history_every": 9, "batch_size": 3}]
)
def test_an_own_indicator_sees_only_feasible_rows_in_the_users_signs(options):
    solve = functools.partial(
        jm.solve, design(least=1.5), moead(), generations=60, runs=3, stagnation=12, **options
    )
    found, expected = solve(indicator=lambda F: F.sum()), solve(indicator=on_host(np.sum))
    assert_alike(found, expected)
    for name in ("generations", "evaluations", "F", "violation", "X", "indicator"):
        values = getattr(expected.history, name)
        assert values is None or np.allclose(getattr(found.history, name), values, atol=1e-4), name


def test_a_target_that_is_met_exactly_is_met():
    curve = jm.solve(
        PROBLEM, moead(), generations=30, history=lambda F: moocore.igd(F, FRONT)
    ).history.indicator
    for target in np.unique(np.minimum.accumulate(curve))[:8]:
        assert jm.solve(PROBLEM, moead(), target=target).generations == np.argmax(curve <= target)
        below = np.nextafter(target, 0)
        assert (
            jm.solve(PROBLEM, moead(), generations=30, target=below).generations > np.argmax(curve <= target)
            or target == curve[-1]
        )


def test_the_host_is_not_visited_for_each_check(monkeypatch):
    calls, call = [], programs.BatchProgram.__call__
    monkeypatch.setattr(programs.BatchProgram, "__call__", lambda *given: calls.append(1) or call(*given))
    for indicator in (None, total, lambda F: jm.metrics.igd(F, FRONT)):
        calls.clear()
        result = jm.solve(PROBLEM, moead(), generations=200, target=0, indicator=indicator)
        assert result.generations == 200 and len(calls) <= 4


def test_a_resumed_run_remembers_its_last_improvement(tmp_path):
    solve = functools.partial(jm.solve, PROBLEM, moead(), stagnation=8, indicator=total, runs=2)
    whole = solve(generations=300)
    solve(generations=int(whole.evaluations.min()) // POP - 4, checkpoint=tmp_path)
    resumed = solve(generations=300, checkpoint=tmp_path)
    assert_alike(resumed, whole)
    np.testing.assert_array_equal(resumed.history.indicator, whole.history.indicator)


def test_an_indicator_that_does_more_than_compute_stays_on_the_host():
    seen, count, values, best = [], 0, iter(range(9)), [9.0]

    def counts(F):
        nonlocal count
        count += 1
        return F.min()

    def remembers(F):
        best.append(1.0)
        return F.min()

    class Scaled:
        factor = 2

        def __call__(self, F):
            return self.factor * jnp.min(F)

    def is_compiled(indicator):
        return Job.of(PROBLEM, moead(), target=0, indicator=indicator).judge is not None

    impure = [counts, remembers, lambda F: seen.append(F) or F.min(), lambda F: next(values) + F.min()]
    impure += [
        lambda F: print(F) or F.min(),
        lambda F: F.min() + np.random.random(),
        lambda F: F[F > 0].min(),
    ]
    assert not any(map(is_compiled, impure)) and (seen, count, next(values), best) == ([], 0, 0, [9.0])
    assert all(map(is_compiled, [total, Scaled(), functools.partial(jm.metrics.igd, reference=FRONT)]))
