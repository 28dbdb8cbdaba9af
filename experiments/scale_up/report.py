"""The table and the figure."""

import csv
import math
from pathlib import Path

from experiments.scale_up.measure import Case, Measured

Rows = list[tuple[Case, Measured]]

HEADING = (
    "| Problem | Method | n | Runs on target | Evaluations | D | CPU s a run | Peak MB |\n"
    "|---|---|--:|--:|--:|--:|--:|--:|"
)
_PANELS = {
    "reached": "Evaluations to the target",
    "cpu_seconds": "CPU seconds a run",
    "peak_megabytes": "Peak memory, MB",
}


def _label(case: Case) -> str:
    return case.problem.rpartition("/")[2]


def line(case: Case, found: Measured) -> str:
    evaluations = f"{found.reached:,.0f}" if math.isfinite(found.reached) else f"over {found.spent:,.0f}"
    return (
        f"| {_label(case)} | {case.method} | {case.n_var:,} | {found.successes}/{case.runs} | {evaluations} "
        f"| {found.distance:.4f} | {found.cpu_seconds:.2f} | {found.peak_megabytes:,.0f} |"
    )


def write_tables(rows: Rows, folder: Path) -> None:
    (folder / "scale_up.md").write_text("\n".join([HEADING, *(line(*row) for row in rows), ""]))
    with open(folder / "scale_up.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [Case._fields + Measured._fields, *((*case, *found) for case, found in rows)]
        )


def draw(rows: Rows, path: Path) -> None:
    """A cross marks a size at which most runs missed the target."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.6), layout="constrained")
    problems = list(dict.fromkeys(case.problem for case, _ in rows))
    for ax, (field, title) in zip(figure.subplots(1, len(_PANELS)), _PANELS.items(), strict=True):
        for series in dict.fromkeys((case.problem, case.method) for case, _ in rows):
            own = [(case, found) for case, found in rows if (case.problem, case.method) == series]
            sizes = [case.n_var for case, _ in own]
            values = [
                min(found.reached, found.spent) if field == "reached" else getattr(found, field)
                for _, found in own
            ]
            color, dashes = f"C{problems.index(series[0])}", "-" if series[1] == "gradient" else "--"
            ax.plot(sizes, values, dashes, color=color, label=f"{_label(own[0][0])}, {series[1]}")
            for size, value, (_, found) in zip(sizes, values, own, strict=True):
                ax.plot(size, value, "o" if math.isfinite(found.reached) else "x", color=color)
        ax.set(xscale="log", yscale="log", xlabel="Variables", title=title)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right upper", title="×: target missed")
    figure.savefig(path, dpi=110)
