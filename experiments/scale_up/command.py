"""Evaluations, CPU time and peak memory to reach a front, against the number of variables."""

import argparse
import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import jmoead as jm
from experiments.scale_up import report
from experiments.scale_up.measure import METHODS, Case, build_problem, measure


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m experiments.scale_up",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add(
        "problems",
        nargs="*",
        default=["zdt1"],
        help="built-in names, or FILE.py:NAME for a function of n_var",
    )
    add(
        "--n-var",
        type=_count,
        nargs="+",
        default=[10, 100, 1000],
        help="a method stops at the first that it fails",
    )
    add("--n-obj", type=_count, help="for problems that can have another number of objectives")
    add("--methods", nargs="+", choices=METHODS, default=METHODS, help="with GradientStep(), and without")
    add("--preset", choices=jm.presets.__all__, help="in place of jm.MOEAD()")
    add("--pop-size", type=_count, default=100, help="subproblems")
    add("--target", type=float, default=0.005, help="the distance D (IGD) to reach")
    add("--evaluations", type=_count, default=1_000_000, help="the budget of a run")
    add("--seconds", type=float, help="a limit on the wall time of a run")
    add("--runs", type=_count, nargs="+", default=[5], help="one count, or one for each of --n-var")
    add("--out", type=Path, default=Path("out/scale_up"), help="the folder for the table and the figure")
    return parser


def _count(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text}")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    if len(options.runs) not in (1, len(options.n_var)):
        parser.error(f"--runs takes one count or {len(options.n_var)}, got {len(options.runs)}")
    sizes = sorted(zip(options.n_var, itertools.cycle(options.runs)))
    try:
        for problem in options.problems:
            build_problem(problem, sizes[0][0], options.n_obj)
        options.out.mkdir(parents=True, exist_ok=True)
    except (OSError, TypeError, ValueError) as error:
        parser.error(str(error))
    shared = {
        name: getattr(options, name)
        for name in ("n_obj", "preset", "pop_size", "target", "evaluations", "seconds")
    }
    rows: report.Rows = []
    print(report.HEADING)
    for problem, method in itertools.product(options.problems, options.methods):
        for n_var, runs in sizes:
            case = Case(problem=problem, n_var=n_var, method=method, runs=runs, **shared)
            rows.append((case, found := measure(case)))
            print(report.line(case, found), flush=True)
            report.write_tables(rows, options.out)
            if math.isinf(found.reached):
                break
    report.draw(rows, options.out / "scale_up.png")
