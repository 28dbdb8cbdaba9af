"""The command line, and the files that it writes."""

import argparse
import dataclasses
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from experiments.paper import figures, published, tables
from experiments.paper.lab import QUICK, Lab, Scale, instance_file
from experiments.paper.tables import Item

ITEMS: dict[str, Callable[[Lab], Item]] = {
    **{f"table{number}": getattr(tables, f"table{number}") for number in range(2, 9)},
    **{f"figure{number}": getattr(figures, f"figure{number}") for number in range(3, 15)},
}


def write(lab: Lab, names: Sequence[str]) -> None:
    """Prints each item, and writes it to the lab's folder as Markdown, with its figure as PNG."""
    print("Published values are in [square brackets].\n")
    for position, name in enumerate(names, 1):
        print(f"[{position}/{len(names)}] {name}", file=sys.stderr, flush=True)
        item = ITEMS[name](lab)
        number = name.replace("table", "Table ").replace("figure", "Figure ")
        text = f"## {number}. {item.title}\n\n{item.text}\n"
        if item.figure is not None:
            item.figure.savefig(lab.folder / f"{name}.png", dpi=90)
            text += f"\n![{item.title}]({name}.png)\n"
        (lab.folder / f"{name}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m experiments.paper",
        description="Regenerates the tables and figures of Zhang and Li (2007). Finished cells are kept in "
        "the output folder, and the same command goes on from them.",
    )
    add = parser.add_argument
    add("--only", nargs="+", choices=ITEMS, metavar="ITEM", help="any of table2..table8, figure3..figure14")
    add("--out", type=Path, default=Path("out/paper"), metavar="DIR", help="default: %(default)s")
    add("--instances", type=Path, metavar="DIR", help="the original knapsack.250.2, ...; else generated ones")
    problems = [*published.INSTANCES, *published.CONTINUOUS]
    add("--problems", nargs="+", choices=problems, metavar="NAME", help="only rows such as 250-2 or zdt1")
    add("--quick", action="store_true", help="few runs, two knapsack instances and coarser sweeps")
    add("--runs", type=_positive, metavar="N", help="default: 30")
    add("--mogls-runs", type=_positive, metavar="N", help="default: as --runs")
    add("--as-printed", action="store_true", help="the knapsack variant as printed, not the fitted one")
    add("--retime", action="store_true", help="measure CPU times again, even if they are finished")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    scale = QUICK if options.quick else Scale()
    runs, mogls_runs = options.runs or scale.runs, options.mogls_runs or options.runs or scale.mogls_runs
    scale = dataclasses.replace(scale, runs=runs, mogls_runs=mogls_runs)
    if chosen := options.problems:
        instances = tuple(name for name in published.INSTANCES if name in chosen)
        problems = tuple(name for name in published.CONTINUOUS if name in chosen)
        scale = dataclasses.replace(scale, instances=instances, problems=problems)
    lab = Lab(options.out, scale, options.instances, options.as_printed, options.retime)
    for name in scale.instances if options.instances else ():
        try:
            lab.problem(name)
        except (OSError, ValueError) as error:
            parser.error(f"--instances needs a sound {instance_file(options.instances, name)}: {error}")
    try:
        (options.out / "cells").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out needs a folder that can be written to: {error}")
    try:
        write(lab, options.only or list(ITEMS))
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from the finished cells.", file=sys.stderr)
        return 130
    print(f"Written to {options.out}", file=sys.stderr)
    return 0
