"""Thirty runs of the paper's knapsack algorithm, archive included, against a compiled program."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import jmoead as jm
from experiments.benchmarks.timing import cores, isolated, side_by_side
from experiments.paper.lab import Lab, Scale
from experiments.report import markdown
from experiments.scale_up.measure import peak_bytes

_RUNS = 30
# The divisions of the weight lattice, and the evaluations.
_SIZES = {"250-2": (149, 75_000), "750-4": (12, 175_000)}


def _theirs(program: Path, problem: Any, divisions: int, evaluations: int) -> list[str]:
    """One process for each core.

    The program is called with `tch DIVISIONS EVALUATIONS RUNS`. It reads the numbers of knapsacks and items,
    then each knapsack's capacity and (weight, profit) pairs. It prints each run's archive and a blank line.
    """
    numbers = [problem.n_obj, problem.n_var]
    for profits, weights, capacity in zip(*map(np.asarray, problem.data), strict=True):
        numbers += [capacity, *np.column_stack([weights, profits]).ravel()]
    variant = os.environ | {"UNIFORM": "1", "ZRANDOM": "1", "ZSCALE": "1.1"}

    def run(share: np.ndarray) -> str:
        command = [str(program.resolve()), "tch", str(divisions), str(evaluations), str(len(share))]
        text = " ".join(map(str, numbers))
        return subprocess.run(
            command, input=text, env=variant, capture_output=True, text=True, check=True
        ).stdout

    with ThreadPoolExecutor(cores()) as pool:
        printed = list(pool.map(run, np.array_split(np.arange(_RUNS), min(cores(), _RUNS))))
    return "".join(printed).strip().split("\n\n")


def _row(name: str, program: Path | None, lab: Lab, rounds: int) -> list[str]:
    problem, (divisions, evaluations) = lab.problem(name), _SIZES[name]
    solve = partial(jm.solve, problem, jm.presets.moead_2007(problem), progress=False)
    compiling = solve(generations=1, runs=cores()).compile_seconds
    works: list[Any] = [partial(solve, evaluations=evaluations, runs=_RUNS)]
    works += [partial(_theirs, program, problem, divisions, evaluations)] if program else []
    ours, *others = side_by_side(rounds, *works)
    peak, reference = peak_bytes() / 1e9, lab.reference(problem)
    igd = jm.metrics.igd([ours.value.front(run).F for run in range(_RUNS)], reference).mean()
    row = [name, f"{ours.seconds:.1f}", f"{compiling:.1f}", f"{peak:.1f}", f"{igd:.0f}"]
    for seconds, printed in others:
        igd = jm.metrics.igd([np.loadtxt(archive.splitlines()) for archive in printed], reference).mean()
        row += [f"{seconds:.1f}", f"{igd:.0f}", f"{seconds / ours.seconds:.1f}"]
    return row


def knapsack(rounds: int, program: Path | None, instances: Path | None, out: Path) -> str:
    lab = Lab(out, Scale(), instances)
    rows = [isolated(_row, "250-2", program, lab, min(rounds, 3)), isolated(_row, "750-4", program, lab, 1)]
    header = ["Instance", "s", "Compile s", "Peak GB", "Mean IGD", "C loop s", "C loop IGD", "Speed-up"]
    return markdown(header[: len(rows[0])], rows)
