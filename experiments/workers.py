"""How busy a simulator's workers are, what running asynchronously does to a front, and what the cache saves.

python -m experiments.workers [--only busy fronts cache]
"""

import argparse
import functools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import jmoead as jm
from experiments.report import markdown, publish

WORKERS, POP_SIZE = 8, 24
SECTIONS = "busy", "fronts", "cache"
Objectives = Callable[[np.ndarray], list[float]]


def zdt1(x: np.ndarray) -> list[float]:
    g = 1 + 9 * x[1:].mean()
    return [x[0], g * (1 - np.sqrt(x[0] / g))]


def dtlz2(x: np.ndarray) -> list[float]:
    radius, (up, around) = 1 + ((x[2:] - 0.5) ** 2).sum(), x[:2] * np.pi / 2
    return [radius * np.cos(up) * np.cos(around), radius * np.cos(up) * np.sin(around), radius * np.sin(up)]


def spheres(x: np.ndarray) -> list[float]:
    return [((x - 0.3) ** 2).mean() / 0.16, ((x - 0.7) ** 2).mean() / 0.16]


PROBLEMS: dict[str, tuple[Objectives, int]] = {
    "ZDT1": (zdt1, 2),
    "DTLZ2": (dtlz2, 3),
    "two spheres": (spheres, 2),
}


def _slowly(objectives: Objectives, mean_seconds: float, x: np.ndarray) -> tuple[list[float], float]:
    """Waits for a log-normal time. The extra output says when the call began."""
    began = time.time()
    time.sleep(mean_seconds * np.random.default_rng().lognormal(-0.5, 1))
    return objectives(x), began


def _slow_problem(name: str, mean_seconds: float, executor: ThreadPoolExecutor | None) -> jm.HostProblem:
    objectives, n_obj = PROBLEMS[name]
    fn = functools.partial(_slowly, objectives, mean_seconds)
    return jm.HostProblem(fn, jm.Real(0, 1, 8), n_obj=n_obj, has_aux=True, workers=WORKERS, executor=executor)


def _log(result: jm.Result) -> jm.Log:
    assert result.log is not None
    return result.log


def busy() -> str:
    """From the first call's start to the last one's end, in the package's own pool, with one seed."""
    rows = []
    for update in ("generational", "sequential"):
        for asynchronous in (False, True):
            if update == "sequential" and not asynchronous:
                continue  # it has one child at a time
            algorithm = jm.MOEAD(POP_SIZE, update=update)  # type: ignore[arg-type]
            problem = _slow_problem("ZDT1", 0.2, None)
            log = _log(jm.solve(problem, algorithm, evaluations=50 * POP_SIZE, asynchronous=asynchronous))
            span = (log.aux + log.seconds).max() - log.aux.min()
            rows.append([update, asynchronous, f"{span:.0f}", f"{log.seconds.sum() / (WORKERS * span):.1%}"])
    return markdown(["Update", "`asynchronous`", "Seconds", "Workers busy"], rows)


def _hypervolume(problem: jm.HostProblem, asynchronous: bool, seed: int) -> float:
    result = jm.solve(
        problem, jm.MOEAD(POP_SIZE), evaluations=40 * POP_SIZE, asynchronous=asynchronous, seed=seed
    )
    return float(jm.metrics.hypervolume(result.front(), [1.1] * problem.n_obj))


def fronts(seeds: int) -> str:
    """With threads and short calls, to save time. A synchronous run does not depend on how long they take."""
    rows = []
    with ThreadPoolExecutor(WORKERS) as threads:
        for name in PROBLEMS:
            quick, slow = (_slow_problem(name, seconds, threads) for seconds in (0, 0.03))
            usual = np.median([_hypervolume(quick, False, seed) for seed in range(seeds)])
            asynchronous = np.median([_hypervolume(slow, True, seed) for seed in range(seeds)])
            rows.append([name, f"{usual:.3f}", f"{asynchronous:.3f}", f"{asynchronous / usual:.3f}"])
    return markdown(["Problem", "Synchronous", "Asynchronous", "Ratio"], rows)


def cache(seeds: int) -> str:
    rows = []
    for has_cache in (False, True):
        problem = jm.HostProblem(lambda x: spheres(x / 9), jm.Integer(0, 9, 3), n_obj=2, cache=has_cache)
        result = jm.solve(problem, jm.MOEAD(20), evaluations=600, runs=seeds)
        log = _log(result)
        calls = [log.X[log.run == run] for run in range(seeds)]
        repeats = [len(X) - len(np.unique(X, axis=0)) for X in calls]
        rows.append([has_cache, f"{np.median(list(map(len, calls))):.0f}", f"{np.median(repeats):.0f}"])
    return markdown(["`cache`", "Calls", "Repeats"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--seeds", type=int, default=21)
    parser.add_argument("--out", type=Path, default=Path("out/workers"))
    options = parser.parse_args()
    sections = {"busy": busy, "fronts": lambda: fronts(options.seeds), "cache": lambda: cache(options.seeds)}
    for name in options.only:
        publish(options.out, name, sections[name]())


if __name__ == "__main__":
    main()
