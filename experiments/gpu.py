"""Checks a GPU's results against the CPU's, and times both: `python -m experiments.gpu`."""

import argparse
import functools
import sys
from collections.abc import Callable, Sequence

import jax
import numpy as np
from scipy import stats

import jmoead as jm
from experiments.benchmarks.timing import cores, processor, side_by_side
from experiments.report import markdown

_CASES: dict[str, tuple[str, Callable[[jm.Problem], jm.Algorithm]]] = {
    "default": ("zdt1", lambda _: jm.MOEAD()),
    "generational": ("zdt1", functools.partial(jm.presets.moead_2007, update="generational")),
    "sequential": ("zdt1", jm.presets.moead_2007),
    "de": ("zdt1", functools.partial(jm.presets.moead_de, pop_size=100)),
    "dra": ("zdt1", functools.partial(jm.presets.moead_dra, pop_size=100)),
    "nsga2": ("zdt1", lambda _: jm.NSGA2()),
    "nsga3": ("dtlz2", lambda _: jm.NSGA3()),
    "mogls": ("zdt1", lambda _: jm.MOGLS(archive=False)),
    "constrained": ("bnh", lambda _: jm.MOEAD()),
}
_CHECKED_RUNS = 30
# Rounding may tip a few comparisons even in one generation.
_LEAST_AGREEMENT = 0.9
_LEAST_P_VALUE = 1e-3


def _solve(
    device: jax.Device, problem: jm.Problem, algorithm: jm.Algorithm, runs: int, generations: int
) -> jm.Result:
    with jax.default_device(device):
        return jm.solve(problem, algorithm, runs=runs, generations=generations, progress=False)


def _check(
    devices: Sequence[jax.Device], problem: jm.Problem, algorithm: jm.Algorithm, generations: int
) -> list[str]:
    first, last = (
        [_solve(device, problem, algorithm, _CHECKED_RUNS, count) for device in devices]
        for count in (1, generations)
    )
    agreement = np.isclose(first[0].X, first[1].X, atol=1e-3).all(-1).mean()
    with jax.default_device(devices[0]):
        is_true = np.allclose(last[1].F, problem.evaluate(last[1].X), rtol=1e-3, atol=1e-4)
    distances = [jm.metrics.igd(result, problem.pareto_front()) for result in last]
    chance = stats.mannwhitneyu(*distances).pvalue
    passes = agreement >= _LEAST_AGREEMENT and is_true and chance > _LEAST_P_VALUE
    medians = (f"{np.median(own):.4g}" for own in distances)
    return [
        f"{agreement:.0%}",
        "yes" if is_true else "no",
        *medians,
        f"{chance:.2g}",
        "pass" if passes else "FAIL",
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m experiments.gpu", description=__doc__)
    add = parser.add_argument
    add("--platform", default="gpu", help="the device to set against the CPU")
    add("--only", nargs="+", choices=_CASES, default=list(_CASES))
    add("--runs", type=int, nargs="+", default=[30, 1000], help="the batches that are timed")
    add("--generations", type=int, default=250)
    options = parser.parse_args(arguments)
    try:
        devices = jax.devices("cpu")[0], jax.devices(options.platform)[0]
    except RuntimeError:
        parser.error(f'JAX finds no {options.platform}; for NVIDIA cards, pip install "jax[cuda13]"')
    print(f"JAX {jax.__version__}: {devices[1].device_kind} against {cores()} cores of {processor()}\n")
    checks, times = [], []
    for name in options.only:
        problem = jm.problems.get(_CASES[name][0])
        algorithm = _CASES[name][1](problem)
        checks.append([name, *_check(devices, problem, algorithm, options.generations)])
        for runs in options.runs:
            works = [
                functools.partial(_solve, own, problem, algorithm, runs, options.generations)
                for own in devices
            ]
            compiling = side_by_side(1, *works)[1].value.compile_seconds
            cpu, other = (own.seconds for own in side_by_side(3, *works))
            times.append(
                [name, f"{runs:,}", f"{cpu:.3f}", f"{other:.3f}", f"{cpu / other:.1f}", f"{compiling:.1f}"]
            )
    header = ["Same rows after a generation", "F is f(X)", "CPU IGD", "Device IGD", "p", "Verdict"]
    print(markdown(["Case", *header], checks), end="\n\n")
    print(markdown(["Case", "Runs", "CPU s", "Device s", "Speed-up", "Compile s"], times))
    return int(any(row[-1] != "pass" for row in checks))


if __name__ == "__main__":
    sys.exit(main())
