"""Rows that go out and come back in any order."""

import threading
import time
from collections import Counter
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import jmoead as jm
from tests.run import simulators
from tests.run.cases import (
    ALGORITHMS,
    NAMED,
    POP,
    brute_front,
    child,
    design,
    host,
    recorded,
    space,
    wait,
    wait_until,
)
from tests.run.simulators import Counted, values


def search(algorithm="generational", **options):
    return jm.Search(space(), ALGORITHMS[algorithm](), n_obj=2, n_constraints=1, **NAMED | options)


def assert_front_of_all(result):
    F, G = values(result.log.X)
    np.testing.assert_array_equal(
        result.front().F, brute_front(F[G[:, 0] <= 0].astype(np.float32), result.maximize)
    )


@pytest.mark.parametrize("algorithm", ["generational", "sequential"])
def test_a_slow_call_holds_up_no_other_worker(algorithm):
    others_done = threading.Event()

    def trouble(call):
        if call == 5 * POP:
            others_done.set()
        assert call not in (2, POP + 2) or others_done.wait(60)

    with ThreadPoolExecutor(3) as pool:
        problem = host(simulator := Counted(trouble), executor=pool)
        result = recorded(algorithm, problem, evaluations=5 * POP + 3, asynchronous=True)
    assert result.evaluations == len(simulator.rows) == len(result.log) == 5 * POP and not result.failures
    assert_front_of_all(result)


def test_with_one_worker_an_asynchronous_run_is_the_usual_one():
    results = [
        recorded("generational", host(), generations=3, runs=2, asynchronous=own) for own in (True, False)
    ]
    np.testing.assert_array_equal(*(result.history.X for result in results))


def test_calls_under_way_when_a_run_stops_are_logged_and_counted():
    with ThreadPoolExecutor(4) as pool:
        problem = host(simulator := Counted(lambda call: time.sleep(0.2 * (call % 9 == 0))), executor=pool)
        result = recorded(
            "generational", problem, asynchronous=True, callback=lambda seen: seen.generation == 1
        )
    assert result.generations == 1 and result.evaluations == len(result.log) == len(simulator.rows) > 2 * POP


def test_what_cannot_be_asynchronous_is_refused():
    with pytest.raises(ValueError, match="HostProblem"):
        recorded("generational", design(), asynchronous=True)
    with pytest.raises(ValueError, match="say so with workers="):
        recorded("generational", host(executor=Executor()), asynchronous=True)


@pytest.mark.long
def test_kills_at_random_moments_lose_and_repeat_no_saved_evaluation(tmp_path):
    rng, saved, paid = np.random.default_rng(0), Counter(), Counter()
    for is_last in (False, False, False, True):
        process, goal = child("asynchronously", tmp_path), paid.total() + rng.integers(POP + 5, 2 * POP + 6)
        if is_last:
            wait(process)
        else:
            wait_until(lambda goal=goal: len(simulators.calls_in(tmp_path)) >= goal, process)
            time.sleep(rng.uniform(0, 0.03))
            workers = psutil.Process(process.pid).children()
            process.kill()
            wait(process, code=-9)  # its workers hold the pipe, so they have gone too
            assert workers
        try:
            log = jm.load(tmp_path).log
        except ValueError as error:
            log = error.log
        now, calls = Counter(row.tobytes().hex() for row in log.X), Counter(simulators.calls_in(tmp_path))
        assert saved <= now and now.total() > saved.total()
        assert not (calls - paid) & saved
        assert not is_last or calls - paid == now - saved
        saved, paid = now, calls
    result = jm.load(tmp_path)
    assert result.evaluations == len(result.log) == 12 * POP
    assert_front_of_all(result)


@pytest.mark.parametrize("algorithm", ["generational", "sequential"])
def test_a_search_hands_out_any_number_and_takes_them_back_in_any_order(algorithm, tmp_path):
    own, rng, told = search(algorithm), np.random.default_rng(1), []
    out = own.ask(POP + 3)
    for step in range(14):
        out = rng.permutation(np.concatenate([out, own.ask(int(rng.integers(1, 9)))]))
        X, out = out[:5], out[5:]
        through_text = np.array([[float(f"{value:.7g}") for value in row] for row in X])
        own.tell(*values(X), X=through_text, aux={"first": X[:, 0]})
        told += X.tolist()
        if step % 5 == 0:
            own.save(tmp_path / "search")
            own = jm.Search.load(tmp_path / "search", space(), ALGORITHMS[algorithm]())
            result = own.result()
            assert result.evaluations == len(told) and result.failures == 0
            assert_front_of_all(result)
        assert sorted(own.pending.tolist()) == sorted(out.tolist()) and own.evaluations == len(told)
    assert sorted(own.log.X.tolist()) == sorted(told)
    np.testing.assert_array_equal(own.result().front().aux["first"], own.result().front().X[:, 0])


def test_a_search_refuses_rows_that_are_not_out_and_changes_nothing():
    own = search()
    X = own.ask(3)
    own.tell(*values(X[1]), X=X[1])
    for rows in (X[:2], X[[0, 0]], X[:1] + 0.01):
        with pytest.raises(ValueError, match="not waiting for its values"):
            own.tell(*values(rows), X=rows)
    np.testing.assert_array_equal(own.pending, X[[0, 2]])


def test_a_search_keeps_its_known_points_and_its_cache(tmp_path):
    grid, algorithm = jm.Integer(0, 2, 2), jm.NSGA2(4)
    own = jm.Search(grid, algorithm, n_obj=2, cache=True, known=([[0, 0]], [[0, 0]]))
    X = own.ask(3)
    own.save(tmp_path / "search")
    own = jm.Search.load(tmp_path / "search", grid, algorithm)
    own.tell(X * [1, -1])
    rest = own.ask(20)
    assert len({(0, 0), *map(tuple, X), *map(tuple, rest)}) == 1 + len(X) + len(rest) == 9
    own.tell(rest * [1, -1])
    with pytest.warns(RuntimeWarning, match="used up"):
        assert not len(own.ask())
