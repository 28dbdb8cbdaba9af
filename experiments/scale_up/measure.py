"""One problem at one size under one method."""

import multiprocessing
import re
import resource
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import jmoead as jm

METHODS = ("gradient", "plain")


class Case(NamedTuple):
    problem: str
    n_obj: int | None
    n_var: int
    method: str
    preset: str | None
    pop_size: int
    target: float
    evaluations: int
    seconds: float | None
    runs: int


class Measured(NamedTuple):
    """Medians over the runs, apart from the count and the memory."""

    successes: int
    reached: float
    """Evaluations to the target; infinite unless most runs got there."""
    spent: float
    distance: float
    cpu_seconds: float
    peak_megabytes: float


def build_problem(text: str, n_var: int, n_obj: int | None) -> Any:
    """A built-in name, or FILE.py:NAME for a function of `n_var` that returns a problem."""
    if address := re.fullmatch(r"(.+\.py)(?::(\w+))?", text):
        file, name = address[1], address[2] or "problem"
        sys.path.insert(0, str(Path(file).resolve().parent))
        if not callable(build := runpy.run_path(file).get(name)):
            raise ValueError(f"{file} must define a function {name}(n_var) that returns a jm.Problem")
    else:

        def build(**sizes: int) -> Any:
            return jm.problems.get(text, **sizes)

    problem = build(n_var=n_var)
    if not isinstance(problem, jm.Problem | jm.HostProblem) or not problem.has_front:
        raise ValueError(f"{text} must give a problem with a reference front; see Problem(..., front=points)")
    return problem if n_obj in (None, problem.n_obj) else build(n_var=n_var, n_obj=n_obj)


def build_algorithm(case: Case, problem: Any) -> Any:
    settings: dict[str, Any] = {
        "pop_size": case.pop_size,
        "improve": jm.GradientStep() if case.method == "gradient" else None,
    }
    return (
        jm.MOEAD(**settings) if case.preset is None else getattr(jm.presets, case.preset)(problem, **settings)
    )


def measure(case: Case) -> Measured:
    """In a new process, whose peak memory is then this case's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_measure, case).result()


def _measure(case: Case) -> Measured:
    problem = build_problem(case.problem, case.n_var, case.n_obj)
    algorithm, reference = build_algorithm(case, problem), problem.pareto_front()
    jm.solve(problem, algorithm, generations=1, target=case.target)  # compiles
    runs = []
    for seed in range(case.runs):
        start = time.process_time()
        result = jm.solve(
            problem,
            algorithm,
            evaluations=case.evaluations,
            seconds=case.seconds,
            target=case.target,
            seed=seed,
        )
        seconds = time.process_time() - start
        distance = jm.metrics.igd(result.F[result.violation == 0], reference)
        runs.append((result.reached, result.evaluations, distance, seconds))
    reached, spent, distance, seconds = np.median(np.array(runs), axis=0).tolist()
    successes = int(np.isfinite(np.array(runs))[:, 0].sum())
    return Measured(successes, reached, spent, distance, seconds, peak_bytes() / 1e6)


def peak_bytes() -> int:
    # On Linux, getrusage would include the peak of the process that started this one.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(peak[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
