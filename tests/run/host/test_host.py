import itertools
import multiprocessing
import threading
import time
import traceback
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import jmoead as jm
from jmoead.run.checkpoint import folder as checkpoint
from tests.run.cases import ALGORITHMS, POP, assert_same, design, host, recorded
from tests.run.simulators import Counted, diverging, values


def solve(problem, algorithm="generational", **options):
    return recorded(algorithm, problem, **{"generations": 3, "runs": 2} | options)


def raising(error, at):
    def trouble(call):
        if call == at:
            raise error

    return Counted(trouble)


@pytest.mark.parametrize("algorithm", ["generational", "sequential", "nsga2"])
def test_a_simulator_makes_the_run_that_a_traced_problem_makes(algorithm):
    simulated, traced = solve(host(), algorithm), solve(design(), algorithm)
    np.testing.assert_allclose(simulated.history.X, traced.history.X, atol=1e-4)
    np.testing.assert_array_equal(simulated.F, values(simulated.X)[0].astype(np.float32))
    assert_same(solve(host(batched=True), algorithm), simulated)


class Backwards(Executor):
    """Holds a generation's tasks, then finishes the last one first."""

    def __init__(self):
        self.waiting = []

    def submit(self, function, *arguments):
        self.waiting.append((future := Future(), function(*arguments)))
        if len(self.waiting) == 2 * POP:
            while self.waiting:
                Future.set_result(*self.waiting.pop())
        return future


def test_the_order_of_finishing_does_not_matter():
    assert_same(solve(host(executor=Backwards())), solve(host()))


def test_all_rows_of_all_runs_are_under_way_at_once():
    meeting = threading.Barrier(2 * POP, timeout=60)
    with ThreadPoolExecutor(2 * POP) as pool:
        assert_same(solve(host(Counted(lambda call: meeting.wait()), executor=pool)), solve(host()))


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same(solve(host(executor=pool)), solve(host()))
        with pytest.warns(RuntimeWarning):
            assert_same(*(solve(host(diverging, executor=own, on_error="fail")) for own in (pool, None)))
        with pytest.raises(Exception, match=r"pickle|local object"):
            solve(host(lambda x: values(x), executor=pool, on_error="fail"))


def test_a_dask_cluster(dask_client):
    executor = dask_client.get_executor(pure=False)
    assert_same(solve(host(executor=executor), generations=2), solve(host(), generations=2))
    with pytest.raises(ArithmeticError, match="mesh diverged"):
        solve(host(diverging, executor=executor))


@pytest.mark.parametrize("algorithm", ["generational", "sequential"])
@pytest.mark.parametrize("at", [5, 55])
def test_an_exception_stops_the_run_and_nothing_is_paid_twice(algorithm, at, tmp_path):
    first, second = raising(OSError("no licence"), at), Counted()
    with pytest.raises(OSError, match="no licence") as caught:
        solve(host(first), algorithm, checkpoint=tmp_path)
    assert traceback.extract_tb(caught.tb)[-1].name == "trouble"
    if at > 2 * POP:
        assert (caught.value.result.stopped, caught.value.result.generations) == ("error", 1)
        np.testing.assert_array_equal(caught.value.result.X, solve(host(), algorithm, generations=1).X)
    assert_same(solve(host(second), algorithm, checkpoint=tmp_path), solve(host(), algorithm))
    assert len(first.rows) == at - 1 and len(first.rows) + len(second.rows) == 8 * POP


def test_evaluations_under_way_at_an_exception_are_kept(tmp_path):
    def trouble(call):
        if call == 30:
            raise OSError("no licence")
        time.sleep(0.05 * (call > 24))

    first, second = Counted(trouble), Counted()
    with ThreadPoolExecutor(4) as pool, pytest.raises(OSError, match="no licence"):
        solve(host(first, executor=pool), checkpoint=tmp_path)
    assert_same(solve(host(second), checkpoint=tmp_path), solve(host()))
    assert len(first.rows) + len(second.rows) == 8 * POP


def test_after_a_kill_no_finished_evaluation_is_paid_again(moments, tmp_path):
    options = {"algorithm": "sequential", "generations": 1, "runs": None}
    expected = solve(host(), checkpoint=tmp_path / "live", **options)
    for done in (1, POP, POP + 5, 2 * POP):
        # There is a write after each evaluation, and one more after each generation.
        folder = moments[done - 1 + (done > POP)]
        assert_same(solve(host(simulator := Counted()), checkpoint=folder, **options), expected)
        assert len(simulator.rows) == 2 * POP - done


def test_finished_rows_are_saved_while_a_slow_one_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_WORK_FOR_EACH_SAVE", 30)
    seen = []

    def wait_until_the_others_are_saved(call):
        deadline = time.monotonic() + 60
        while call == POP and seen[-1:] != [POP - 1] and time.monotonic() < deadline:
            time.sleep(0.05)
            if (tmp_path / "checkpoint.npz").exists():
                with np.load(tmp_path / "checkpoint.npz") as saved:
                    seen.append(saved["0/runs/journal/done"].sum())

    with ThreadPoolExecutor(2) as pool:
        problem = host(Counted(wait_until_the_others_are_saved), executor=pool)
        solve(problem, generations=0, runs=None, checkpoint=tmp_path)
    assert seen[-1] == POP - 1


@pytest.mark.parametrize("workers", [0, 1])
def test_ctrl_c_does_not_wait_for_a_simulator(workers, ctrl_c, tmp_path):
    released = threading.Event()

    def hang(call):
        if call == 30:
            ctrl_c()
            assert released.wait(60)

    with ThreadPoolExecutor(1) as pool, pytest.warns(RuntimeWarning, match="interrupted"):
        result = solve(host(Counted(hang), executor=pool if workers else None), checkpoint=tmp_path)
        released.set()
    assert (result.stopped, result.generations) == ("interrupted", 0)
    assert_same(solve(host(second := Counted()), checkpoint=tmp_path), solve(host()))
    assert len(second.rows) == 8 * POP - 29


def test_exceptions_can_count_as_failed_evaluations():
    rows = []
    with pytest.warns(RuntimeWarning) as caught:
        result = solve(host(lambda x: diverging(rows.append(x) or x), on_error="fail"), runs=None)
    assert "ArithmeticError: the mesh diverged" in str(caught[0].message)
    assert result.failures == sum(x[0] > 0.8 for x in rows) > 0 and result.front().X[:, 0].max() <= 0.8


def test_a_simulator_may_change_its_input_and_reuse_its_output():
    output = np.empty(2)

    def careless(x):
        output[:], G = values(x)
        x[:] = 0
        return output, G.item()

    assert_same(solve(host(careless)), solve(host()))


def test_values_beyond_float32():
    with pytest.warns(RuntimeWarning) as caught:
        assert not solve(host(lambda x: ([1e300, 0], [0]))).feasible.any()
    assert "too large for float32" in str(caught[0].message)
    for violated in (1e300, 1e-300):
        with pytest.warns(RuntimeWarning, match="nothing feasible"):
            assert not solve(host(lambda x, g=violated: (values(x)[0], [g]))).failures.any()


@pytest.mark.parametrize(
    ("fn", "options", "words"),
    [
        (lambda x: ([1, 2, 3], [0]), {}, r"F must have shape \(2,\), got shape \(3,\)"),
        (lambda x: ([1, 2], [0, 0]), {"on_error": "fail"}, r"G must have shape \(1,\)"),
        (lambda x: None, {}, r"must return the pair \(F, G\)"),
        (lambda x: [1.0, 2.0], {}, "F must have shape"),
        (lambda x: (["low", "high"], [0]), {}, "must be numbers"),
        (lambda X: (values(X)[0].T, values(X)[1]), {"batched": True}, "one row for each solution"),
    ],
)
def test_a_wrong_return_value_is_named(fn, options, words):
    with pytest.raises(ValueError, match=words):
        solve(host(fn, **options))


def test_a_checkpoint_knows_a_simulator_by_name(tmp_path):
    solve(host(), checkpoint=tmp_path)
    with pytest.raises(ValueError, match="design there, wing here"):
        solve(host(name="wing"), checkpoint=tmp_path)


def test_a_host_problem_evaluates_any_leading_axes():
    X = np.random.default_rng(0).random((2, 3, 4), np.float32)
    for batched, rows in itertools.product((False, True), (X, X[0, 0], X[0, :0])):
        np.testing.assert_array_equal(host(batched=batched).evaluate(rows), values(rows)[0])
        np.testing.assert_array_equal(host(batched=batched).evaluate_constraints(rows), values(rows)[1])


def test_bad_options_are_refused():
    with pytest.raises(TypeError, match="get_executor"):
        host(executor=8)
    with pytest.raises(ValueError, match="on_error must be one of"):
        host(on_error="ignore")
    with pytest.raises(TypeError, match=r"use jm\.solve"):
        jm.init(None, host(), ALGORITHMS["nsga2"]())


def test_a_checkpoint_refuses_objectives_that_have_changed_places(tmp_path):
    recorded("generational", host(), generations=1, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="objectives are in the order"):
        recorded("generational", host(objective_names=["yield", "cost"]), generations=2, checkpoint=tmp_path)
    renamed = recorded(
        "generational", host(objective_names=["price", "yield"]), generations=2, checkpoint=tmp_path
    )
    assert renamed.generations == 2
