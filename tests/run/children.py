"""What the tests have other processes do: `python -m tests.run.children JOB FOLDER ...`."""

import functools
import multiprocessing
import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jax
import numpy as np

import jmoead as jm
from tests.run import cases, simulators


def go_on_and_die(folder):
    """Answers a saved search, takes a checkpoint to 20 generations, and is killed halfway through a write."""
    search = jm.Search.load(folder / "search.npz", cases.space(), cases.ALGORITHMS["generational"]())
    search.tell(*simulators.values(np.load(folder / "asked.npy")))
    search.save(folder / "search.npz")
    cases.recorded(generations=20, runs=2, checkpoint=folder / "run")

    def half_written(descriptor):
        os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
        os.kill(os.getpid(), signal.SIGKILL)

    os.fsync = half_written
    cases.recorded(generations=30, runs=2, checkpoint=folder / "run")


def on_three_devices(folder):
    jax.config.update("jax_num_cpu_devices", 3)
    problems = {str(least): cases.design(least=least) for least in (0.5, 1.2)}
    algorithms = {"moead": cases.ALGORITHMS["generational"]()}
    options = {"runs": 7, "history": "X", "checkpoint": folder / "checkpoint"}
    jm.sweep(problems, algorithms, generations=2, **options)
    jm.sweep(problems, algorithms, generations=4, **options).save(folder / "study.npz")


def in_a_cluster(folder, port, index):
    import psutil
    from jax._src.lib import _jax

    # The CPU collectives would listen on the address of this machine's name, and JAX has no option for it.
    _jax.make_gloo_tcp_collectives = functools.partial(_jax.make_gloo_tcp_collectives, hostname="127.0.0.1")
    address = f"127.0.0.1:{port}"
    jax.distributed.initialize(
        address, 2, int(index), cluster_detection_method="deactivate", coordinator_bind_address=address
    )
    cases.recorded(generations=5, runs=3, checkpoint=folder / "checkpoint")
    result = cases.recorded(generations=10, runs=3, checkpoint=folder / "checkpoint")
    result.save(folder / f"saved-by-{index}.npz")
    np.save(folder / f"X-{index}.npy", result.X)
    np.save(folder / f"alone-{index}.npy", cases.recorded(generations=10).X)

    def fails_in_the_second(F):
        return 1 / (1 - int(index))

    outcomes = []
    for options in ({"checkpoint": folder / "X-0.npy"}, {"indicator": fails_in_the_second}):
        try:
            cases.recorded(generations=10, runs=3, **options)
        except Exception as error:
            outcomes.append(type(error).__name__)
    (folder / f"errors-{index}.txt").write_text(" ".join(outcomes))
    sockets = psutil.Process().net_connections()
    listening = {each.laddr.ip.removeprefix("::ffff:") for each in sockets if each.status == "LISTEN"}
    assert listening == {"127.0.0.1"}, listening

    def terminates_the_second(seen):
        if index == "1" and seen.generation == 3:
            signal.raise_signal(signal.SIGTERM)

    try:
        cases.recorded(
            generations=10**9,
            runs=2,
            history=False,
            callback=terminates_the_second,
            checkpoint=folder / "ended",
        )
    except SystemExit as ended:
        assert ended.code == 143 and jm.load(folder / "ended").stopped == "interrupted"


def asynchronously(folder):
    problem = cases.host(functools.partial(simulators.on_record, folder), workers=3)
    # No child is a copy, so a point that is paid for twice is the run's fault.
    algorithm = cases.moead(archive=True, mutation=jm.variation.PolynomialMutation(rate=1))
    jm.solve(problem, algorithm, evaluations=12 * cases.POP, asynchronous=True, checkpoint=folder)


def until_a_signal(folder, workers):
    fn = functools.partial(simulators.hanging_once, folder)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        problem = cases.host(fn, workers=2) if workers == "own" else cases.host(fn, executor=pool)
        cases.recorded("generational", problem, checkpoint=folder)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    globals()[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
