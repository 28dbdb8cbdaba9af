"""Workers that are slow, hang, die or are told to stop."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import types
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import jmoead as jm
from tests.run import simulators
from tests.run.cases import POP, assert_same, child, host, recorded, wait, wait_until
from tests.run.simulators import Counted, crashing, diverging, values

pytestmark = pytest.mark.filterwarnings("ignore:.*failed:RuntimeWarning")


def solve(problem, **options):
    return recorded("generational", problem, **{"generations": 1} | options)


def test_a_pool_takes_a_lambda_and_makes_the_same_run():
    scale = 1.0
    result = solve(host(lambda x: (values(x * scale), {"pid": os.getpid()}), workers=2, has_aux=True))
    assert_same(result, solve(host()), but=["_aux"])
    pids = set(result.log.aux["pid"].tolist())
    assert 1 <= len(pids) <= 2 and os.getpid() not in pids
    wait_until(lambda: not any(map(psutil.pid_exists, pids)))


def test_a_function_from_a_module_that_no_worker_can_import(monkeypatch):
    module = types.ModuleType("made_in_memory")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec("from tests.run.simulators import values\ndef simulate(x): return values(x)", vars(module))
    assert_same(solve(host(module.simulate, workers=2)), solve(host()))


@pytest.mark.long
def test_only_the_input_that_hangs_or_crashes_fails(tmp_path):
    def troubled(x):
        if x[0] > 0.8 and x[1] > 0.5:
            program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            (tmp_path / str(program.pid)).touch()
            program.wait()
        return crashing(x)

    result = solve(host(troubled, workers=3, timeout=2, on_error="fail"), generations=0, runs=2)
    assert_same(result, solve(host(diverging, on_error="fail"), generations=0, runs=2))
    X, causes = result.log.X, [cause.partition(":")[0] for cause in result.log.error]
    expected = np.where(X[:, 0] > 0.8, np.where(X[:, 1] > 0.5, "timeout", "the worker died"), "")
    assert causes == expected.tolist() and len(set(causes)) == 3
    programs = [int(file.name) for file in tmp_path.iterdir()]
    wait_until(lambda: not any(map(_is_running, programs)))


def _is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_crash_that_stops_the_run_names_its_input():
    with pytest.raises(RuntimeError, match=r"a worker died.*SIGKILL.*on_error='fail'") as caught:
        solve(host(crashing, workers=1))
    assert float(caught.value.__notes__[0].split("a=")[1].split(",")[0]) > 0.8


def test_a_function_that_cannot_be_sent_is_refused_with_the_remedy():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="ThreadPoolExecutor"):
        solve(host(lambda x: lock and values(x), workers=2))


@pytest.mark.long
def test_a_broken_executor_names_the_suspects_and_a_resume_gets_past_them(tmp_path):
    expected, breaks = solve(host(diverging, on_error="fail"), generations=0), 0
    while True:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            try:
                result = solve(
                    host(crashing, executor=pool, on_error="fail"), generations=0, checkpoint=tmp_path
                )
                break
            except BrokenExecutor as error:
                named = [
                    float(line.split("a=")[1].split(",")[0]) for line in error.__notes__[0].split("\n")[1:-1]
                ]
                assert 1 <= len(named) <= 2 and max(named) > 0.8
        assert (breaks := breaks + 1) <= expected.failures
    assert breaks
    assert_same(result, expected)


def test_a_timeout_on_an_executor_fails_the_call_and_goes_on():
    released = threading.Event()
    with ThreadPoolExecutor(2) as pool:
        result = solve(host(Counted(lambda call: call == 3 and released.wait(60)), executor=pool, timeout=1))
        released.set()
    assert result.failures == 1 and result.log.error[result.log.failed][0].startswith("timeout")


def test_dask_keeps_the_evaluations_under_way_at_an_exception(dask_client, tmp_path):
    calls = tmp_path / "calls"

    def slow(x, fails):
        if fails and x[0] > 0.8:
            raise OSError("no licence")
        with calls.open("a") as file:
            file.write(f"{x.tobytes().hex()}\n")
        time.sleep(0.1)
        return values(x)

    executor = dask_client.get_executor(pure=False)
    with pytest.raises(OSError, match="no licence"):
        solve(host(lambda x: slow(x, True), executor=executor), generations=0, checkpoint=tmp_path)
    solve(host(lambda x: slow(x, False), executor=executor), generations=0, checkpoint=tmp_path)
    assert len(calls.read_text().split()) == POP


def test_options_that_cannot_work_are_refused():
    for options, words in [
        ({"workers": 0}, "workers"),
        ({"timeout": 0}, "positive number of seconds"),
        ({"timeout": 1, "executor": Executor()}, "say so with workers="),
        ({"cache": True, "noisy": True}, "leave out cache or noisy"),
    ]:
        with pytest.raises(ValueError, match=words):
            host(**options)


@pytest.mark.long
@pytest.mark.parametrize(
    ("number", "workers", "code"),
    [(signal.SIGTERM, "own", 143), (signal.SIGINT, "own", 0), (signal.SIGINT, "executor", 0)],
)
def test_a_signal_to_the_whole_job_saves_and_stops_in_silence(number, workers, code, tmp_path):
    process = child("until_a_signal", tmp_path, workers)
    wait_until(
        lambda: len(simulators.calls_in(tmp_path)) >= 2 * POP - 1 and (tmp_path / "hanging").exists(), process
    )
    time.sleep(0.5)
    family = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, number)
    (errors,) = wait(process, code=code)
    assert "Traceback" not in errors
    saved = jm.load(tmp_path)
    assert (saved.stopped, len(saved.log), saved.log.failed.sum()) == ("interrupted", 2 * POP - 1, 0)
    wait_until(lambda: not any(_is_running(own.pid) for own in family))
