import argparse
import importlib
import os
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from experiments.benchmarks import timing
from experiments.report import publish

# Each section's module, imported on use, since pygmo's processes import this file too.
SECTIONS = {"compiled": "versus", "whole": "versus", "libraries": "libraries", "knapsack": "knapsack"}
SECTIONS |= dict.fromkeys(("growth", "large", "sweep", "workers"), "scaling")
SECTIONS |= dict.fromkeys(("loops", "stopping", "objectives"), "own_code")


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m experiments.benchmarks", description="Run it on an idle machine."
    )
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    add("--rounds", type=int, default=5, metavar="N", help="each time is the median of so many")
    add("--knapsack-program", type=Path, metavar="FILE", help="a compiled rival, as knapsack.py describes")
    add("--instances", type=Path, metavar="DIR", help="the original knapsack.250.2, ...; else generated ones")
    add("--out", type=Path, default=Path("out/benchmarks"), metavar="DIR")
    options = parser.parse_args()
    if not find_spec("pygmo") and {"compiled", "whole", "libraries", "large"} & set(options.only):
        parser.error("pygmo is missing; pip install -e '.[bench]'")

    # Compilation is timed too, so it must not be found on disk.
    os.environ["JMOEAD_CACHE"] = "off"
    import jax

    device = f"JAX {version('jax')} on {jax.devices()[0].device_kind}"
    publish(options.out, "machine", f"{timing.processor()}, {timing.cores()} cores; {device}")
    for name in options.only:
        section = getattr(importlib.import_module(f"experiments.benchmarks.{SECTIONS[name]}"), name)
        files = (options.knapsack_program, options.instances, options.out) if name == "knapsack" else ()
        publish(options.out, name, section(options.rounds, *files))


if __name__ == "__main__":
    main()
