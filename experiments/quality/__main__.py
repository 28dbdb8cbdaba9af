import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments.quality import ablation, by_kind, kinds, sections
from experiments.quality.kept_runs import LINEUPS
from experiments.report import publish

SECTIONS = ("paper", "suites", "constrained", "truss", "knapsack", "successors", *LINEUPS, "ablation")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m experiments.quality", description="Compares the fronts found."
    )
    add = parser.add_argument
    add("--only", nargs="+", choices=(*SECTIONS, "kinds"), default=SECTIONS, help="kinds is penalty to coco")
    add("--problems", nargs="+", metavar="NAME", help="only rows such as zdt1, dtlz2-m5 or 250-2")
    add("--runs", type=int, metavar="N", help="in place of each section's own number")
    halves = parser.add_mutually_exclusive_group()
    halves.add_argument("--tuning-only", action="store_true", help="leave out the held-out problems")
    halves.add_argument("--held-out-only", action="store_true", help="leave out those that were tuned on")
    add("--peers-only", action="store_true", help="only make and keep the peers' runs on the kinds")
    add(
        "--re-data",
        type=Path,
        metavar="DIR",
        help="the RE suite's ideal_point_RE21.dat, ...; else our fronts",
    )
    add("--instances", type=Path, metavar="DIR", help="the original knapsack.250.2, ...; else generated ones")
    add("--tours", type=Path, metavar="DIR", help="TSPLIB's kroA100.tsp and kroB100.tsp, for one more tour")
    add("--out", type=Path, default=Path("out/quality"), metavar="DIR", help="tables, and peers' kept runs")
    options = parser.parse_args(arguments)
    for folder in filter(None, (options.re_data, options.instances, options.tours)):
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    if options.tours:
        try:
            kinds.tsplib_cases(options.tours)
        except (OSError, ValueError) as error:
            parser.error(f"cannot read the tours in {options.tours}: {error}")
    folders = options.re_data, options.instances, options.tours
    only = options.tuning_only, options.held_out_only
    setup = sections.Setup(options.out, options.runs, options.problems, *folders, *only)
    names = [name for given in options.only for name in (LINEUPS if given == "kinds" else [given])]
    if options.peers_only:
        by_kind.fill(setup, names)
        return
    for name in names:
        if name in LINEUPS:
            text = by_kind.section(setup, name)
        else:
            text = (ablation.section if name == "ablation" else getattr(sections, name))(setup)
        publish(options.out, name, text)


if __name__ == "__main__":
    main()
