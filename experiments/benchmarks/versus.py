"""jmoead against pygmo, compiled and as whole processes."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import jmoead as jm
from experiments.benchmarks import pygmo_runs
from experiments.benchmarks.pygmo_runs import Workload
from experiments.benchmarks.timing import SPAWN, cores, side_by_side
from experiments.report import markdown


def median_igd(fronts: Any, problem: Any) -> str:
    return f"{np.median(jm.metrics.igd(list(fronts), problem.pareto_front())):.4f}"


def compiled(rounds: int) -> str:
    zdt1, dtlz2 = jm.problems.get("zdt1"), jm.problems.get("dtlz2", n_var=10)
    generational, sphere = partial(jm.presets.moead_2007, update="generational"), Workload("dtlz2", 300)
    cases: list[tuple[str, int, jm.Problem, jm.Algorithm, Workload]] = [
        ("ZDT1, `moead_2007`, generational", 30, zdt1, generational(zdt1), Workload()),
        ("ZDT1, `moead_2007`, sequential", 30, zdt1, jm.presets.moead_2007(zdt1), Workload()),
        ("ZDT1, `MOEAD()`", 30, zdt1, jm.MOEAD(), Workload()),
        ("ZDT1, `NSGA2()`", 30, zdt1, jm.NSGA2(), Workload(algorithm="nsga2")),
        ("DTLZ2, `moead_2007`, generational", 30, dtlz2, generational(dtlz2), sphere),
        ("DTLZ2, `moead_2007`, sequential", 30, dtlz2, jm.presets.moead_2007(dtlz2), sphere),
        ("ZDT1, `moead_2007`, generational", 1, zdt1, generational(zdt1), Workload()),
    ]
    rows = []
    compiling: dict[str, float] = {}
    with ProcessPoolExecutor(cores(), SPAWN) as pool:
        pygmo_runs.many_runs(pool, Workload(), 4 * cores())
        for label, runs, problem, algorithm, workload in cases:
            solve = partial(jm.solve, problem, algorithm, generations=250, runs=runs, progress=False)
            compiling.setdefault(label, solve().compile_seconds)
            ours, theirs = side_by_side(rounds, solve, partial(pygmo_runs.many_runs, pool, workload, runs))
            times = [
                f"{1e3 * ours.seconds:.0f}",
                f"{1e3 * theirs.seconds:.0f}",
                f"{theirs.seconds / ours.seconds:.1f}",
            ]
            distances = [median_igd(fronts, problem) for fronts in (ours.value.F, theirs.value)]
            rows.append([label, str(runs), *times, f"{compiling[label]:.1f}", *distances])
    return markdown(["Workload", "Runs", "ms", "pygmo ms", "Speed-up", "Compile s", "IGD", "pygmo IGD"], rows)


def whole(rounds: int) -> str:
    def process(side: str, runs: int, cache: str) -> None:
        command = [sys.executable, "-m", "experiments.benchmarks.whole", side, str(runs)]
        settings = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        subprocess.run(command, check=True, env=settings | {"JMOEAD_CACHE": cache})

    rows = []
    with tempfile.TemporaryDirectory() as kept:
        process("jmoead", 1, kept)
        for runs in (30, 300):
            sides = ("jmoead", "off"), ("jmoead", kept), ("jax", "off"), ("pygmo", "off")
            times = side_by_side(rounds, *(partial(process, side, runs, cache) for side, cache in sides))
            seconds = [own.seconds for own in times]
            rows.append([str(runs), *(f"{own:.2f}" for own in (*seconds, seconds[1] / seconds[2]))])
    return markdown(
        ["Runs", "First process, s", "Later ones, s", "JAX alone, s", "pygmo, s", "Later over JAX alone"],
        rows,
    )
