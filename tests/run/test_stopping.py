import itertools
import time

import numpy as np
import pytest

import jmoead as jm
from tests.run import cases
from tests.run.cases import POP, assert_same, design, moead


def solve(**options):
    return jm.solve(design(), moead(), **options)


def distance(F):
    return np.mean(np.sqrt(np.abs(F)).sum(1)) - 2


def distances(generations, runs):
    """From one plain run for each budget, so it owes nothing to the code that watches runs."""
    results = [solve(generations=count, runs=runs) for count in range(generations + 1)]
    return np.array([[distance(r.F[k][r.violation[k] == 0]) for r in results] for k in range(runs)])


@pytest.mark.parametrize(("budget", "generations"), [(POP, 0), (2 * POP - 1, 0), (2 * POP, 1), (100, 7)])
@pytest.mark.filterwarnings("ignore:.*almost no search")
def test_an_evaluation_budget_is_never_exceeded(budget, generations):
    result = solve(evaluations=budget, generations=50)
    assert (result.generations, result.stopped) == (generations, "evaluations")
    assert result.evaluations == (generations + 1) * POP <= budget


def test_the_first_budget_to_run_out_stops_the_run():
    assert solve().generations == 250
    result = solve(generations=3, evaluations=10**15, seconds=1e6)
    assert (result.generations, result.stopped) == (3, "generations")


@pytest.mark.parametrize("seconds", [0, 0.05])
@pytest.mark.filterwarnings("ignore:.*almost no search")
def test_the_clock_leaves_a_run_that_a_count_would_give(seconds):
    began = time.perf_counter()
    result = solve(seconds=seconds, runs=2)
    assert result.stopped == "seconds" and time.perf_counter() - began >= seconds
    for run, spent in enumerate(result.evaluations.tolist()):
        np.testing.assert_array_equal(result.X[run], solve(evaluations=spent, runs=2).X[run])


@pytest.mark.parametrize("every", [1, 4])
def test_each_run_stops_at_its_target(every):
    checked = distances(24, runs=6)[:, ::every]
    target = np.median(checked.min(1))
    met = (checked <= target).any(1)
    stops = np.where(met, (checked <= target).argmax(1) * every, 24)
    result = solve(generations=24, runs=6, target=target, indicator=distance, history_every=every)
    assert result.evaluations.tolist() == ((stops + 1) * POP).tolist()
    assert result.reached.tolist() == np.where(met, result.evaluations, np.inf).tolist()
    assert result.stopped == "generations"
    for run, stop in enumerate(stops.tolist()):
        np.testing.assert_array_equal(result.X[run], solve(generations=stop, runs=6).X[run])
        steps = np.minimum(np.arange(checked.shape[1]), stop // every)
        np.testing.assert_allclose(result.history.indicator[run], checked[run, steps], rtol=1e-6)
    assert solve(runs=6, target=checked.min(1).max(), indicator=distance).stopped == "target"


def test_stagnation_counts_from_the_last_improvement():
    result = solve(generations=60, runs=3, stagnation=3, indicator=distance)
    assert result.stopped == "stagnation"
    for curve, spent in zip(distances(result.generations, 3), result.evaluations, strict=True):
        stop = next(g for g in range(len(curve)) if g - curve[: g + 1].argmin() >= 3)
        assert spent == (stop + 1) * POP


def test_the_default_indicator_is_igd_to_the_problems_front():
    t = np.linspace(0.25, 1, 50)
    front, plain = np.stack([4 * t**2, -4 * (1 - t) ** 2], 1), design()
    options = {"data": plain.data, "constraints": cases.constraint, "maximize": [False, True]}
    problem = jm.Problem(cases.objectives, plain.space, front=front, **options)

    def igd(result):
        return np.linalg.norm(front[:, None] - result.F[result.violation == 0], axis=-1).min(1).mean()

    target = igd(solve(generations=10)) + 1e-6
    result = jm.solve(problem, moead(), target=target)
    assert result.stopped == "target" and result.reached == result.evaluations
    assert igd(result) <= target < igd(solve(generations=result.generations - 1))


def test_an_indicator_must_return_one_number():
    with pytest.raises(TypeError, match="must return one number"):
        solve(target=0, indicator=lambda F: F.min(0))


def pressing(ctrl_c, *calls):
    count = itertools.count()

    def indicator(F):
        if next(count) in calls:
            ctrl_c()
        return distance(F)

    return {"indicator": indicator, "history_every": 10}


def test_ctrl_c_keeps_what_was_done(ctrl_c, tmp_path):
    with pytest.warns(RuntimeWarning, match="interrupted"):
        result = solve(generations=10**9, checkpoint=tmp_path, **pressing(ctrl_c, 2))
    assert result.stopped == "interrupted" and 0 < result.generations <= 20
    assert_same(jm.load(tmp_path), result)
    resumed = solve(generations=50, checkpoint=tmp_path, **pressing(ctrl_c))
    assert_same(resumed, solve(generations=50, **pressing(ctrl_c)))


def test_a_second_ctrl_c_does_not_wait(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        solve(generations=10**9, **pressing(lambda: (ctrl_c(), ctrl_c()), 2))
