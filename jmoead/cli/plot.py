"""`jmoead plot`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jmoead.analysis import plot
from jmoead.cli import outputs
from jmoead.cli.messages import printable
from jmoead.cli.options import Reading
from jmoead.cli.report import Report
from jmoead.cli.series import Series, read_series


def plot_files(
    files: Sequence[Path], reading: Reading, reference: str | None, kind: str, out: Path | None
) -> Report:
    from matplotlib.backend_bases import FigureCanvasBase

    out = (out or Path(f"{kind}.png")).expanduser()
    if out.is_dir() or not out.suffix:
        out /= f"{kind}.png"
    if out.suffix[1:].lower() not in (formats := FigureCanvasBase.get_supported_filetypes()):
        raise ValueError(f"--out must end in one of .{', .'.join(formats)}, got {out}")
    if kind == "attainment" and reference is not None:
        raise ValueError("an attainment plot shows no reference front; leave --reference out")
    series, front = read_series(files, reading, reference)
    outputs.check_writable(out.parent, [out.name])
    outputs.save_figure(_drawn(series, front, kind), out)
    first = next(iter(series.values())).runs[0]
    data = {"kind": kind, "series": list(series), "objective_names": first.objective_names, "files": [out]}
    return Report(data, printable(f"wrote {out}"))


def _drawn(series: dict[str, Series], reference: Any, kind: str) -> Any:
    fronts = {label: each.runs for label, each in series.items()}
    if kind == "front":
        return plot.front(fronts, reference=reference)
    if kind == "attainment":
        if (n_obj := len(next(iter(fronts.values()))[0].maximize)) != 2:
            raise ValueError(f"an attainment plot needs 2 objectives, got {n_obj}; choose two with --columns")
        # With several series, three surfaces for each could not be told apart.
        return plot.attainment(fronts, percentiles=(0, 50, 100) if len(fronts) <= 2 else (50,))
    for label, each in series.items():
        history = each.result and each.result.history
        if history is None:
            raise ValueError(f"{label} holds no history; save a result of jm.solve(..., history=True)")
        if history.indicator is None and reference is None:
            raise ValueError(f"{label} holds populations and no indicator; give --reference to score them")
    return plot.convergence({label: each.result for label, each in series.items()}, reference=reference)
