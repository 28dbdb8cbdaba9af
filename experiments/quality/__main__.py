import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments.quality import sections
from experiments.report import publish

SECTIONS = ("paper", "suites", "constrained", "truss", "knapsack", "successors")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m experiments.quality", description="Compares the fronts found."
    )
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    add("--problems", nargs="+", metavar="NAME", help="only rows such as zdt1, dtlz2-m5 or 250-2")
    add("--runs", type=int, metavar="N", help="in place of each section's own number")
    add(
        "--re-data",
        type=Path,
        metavar="DIR",
        help="the RE suite's ideal_point_RE21.dat, ...; else our fronts",
    )
    add("--instances", type=Path, metavar="DIR", help="the original knapsack.250.2, ...; else generated ones")
    add("--out", type=Path, default=Path("out/quality"), metavar="DIR", help="tables, and pymoo's kept runs")
    options = parser.parse_args(arguments)
    for folder in filter(None, (options.re_data, options.instances)):
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    setup = sections.Setup(options.out, options.runs, options.problems, options.re_data, options.instances)
    for name in options.only:
        publish(options.out, name, getattr(sections, name)(setup))


if __name__ == "__main__":
    main()
