"""Runs of ZDT1 as a user's whole script: `python -m experiments.benchmarks.whole jmoead|pygmo|jax RUNS`."""

import sys


def with_jmoead(runs: int) -> None:
    import jmoead as jm

    jm.solve(jm.problems.get("zdt1"), generations=250, runs=runs)


def with_pygmo(runs: int) -> None:
    from concurrent.futures import ProcessPoolExecutor

    from experiments.benchmarks import pygmo_runs, timing

    with ProcessPoolExecutor(timing.cores(), timing.SPAWN) as pool:
        pygmo_runs.many_runs(pool, pygmo_runs.Workload(), runs)


def only_jax(runs: int) -> None:
    import equinox  # noqa: F401
    import jax

    jax.devices()


if __name__ == "__main__":
    {"jmoead": with_jmoead, "pygmo": with_pygmo, "jax": only_jax}[sys.argv[1]](int(sys.argv[2]))
