"""`jmoead plot`."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jmoead.analysis import plot
from jmoead.analysis.plots import page
from jmoead.analysis.sets import Points
from jmoead.cli.arguments.options import Reading
from jmoead.cli.arguments.reading import read_series
from jmoead.cli.arguments.series import Series
from jmoead.cli.output import saving
from jmoead.cli.output.messages import printable
from jmoead.cli.output.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_files(
    files: Sequence[Path], reading: Reading, reference: str | None, kind: str, html: bool, out: Path | None
) -> Report:
    if out is None or out.is_dir() or not out.suffix:
        out = Path(out or "", f"{kind}.{'html' if html else 'png'}")
    is_page = html or out.suffix.lower() in page.SUFFIXES
    if is_page:
        _check_page(kind, out)
    else:
        _check_picture(reference, kind, out)
    series, front = read_series(files, reading, reference)
    shown = _shortened(series, files)
    if is_page:
        saving.check_writable(out.parent, [out.name])
        problems = {each.result.problem_name for each in series.values() if each.result is not None}
        fronts = {label: each.fronts() for label, each in shown.items()}
        plot.html(fronts, out, reference=front, title=", ".join(sorted(problems)))
    else:
        ax = _drawn(shown, front, kind)
        saving.check_writable(out.parent, [out.name])
        saving.save_figure(ax, out)
    names = next(iter(series.values())).labels
    data = {"kind": kind, "series": list(series), "objective_names": names, "files": [out]}
    return Report(data, printable(f"wrote {out}"))


def _check_page(kind: str, out: Path) -> None:
    if kind != "front":
        raise ValueError(f"a web page shows only fronts; draw --kind {kind} as a picture, without --html")
    if out.suffix.lower() not in page.SUFFIXES:
        raise ValueError(f"with --html, --out must end in .html, got {out}")
    try:
        page.library()
    except ImportError as error:
        raise ValueError(str(error)) from None


def _check_picture(reference: str | None, kind: str, out: Path) -> None:
    from matplotlib import rcParams
    from matplotlib.backend_bases import FigureCanvasBase

    if out.suffix[1:].lower() not in (formats := FigureCanvasBase.get_supported_filetypes()):
        raise ValueError(f"--out must end in one of .{', .'.join(formats)}, .html, got {out}")
    if out.suffix.lower() == ".pgf" and not shutil.which(tex := rcParams["pgf.texsystem"]):
        raise ValueError(f"a .pgf picture needs {tex}, which is not installed; install it, or choose .pdf")
    if kind == "attainment" and reference is not None:
        raise ValueError("an attainment plot shows no reference front; leave --reference out")


def _shortened(series: dict[str, Series], files: Sequence[Path]) -> dict[str, Series]:
    """Without the folder that all files share, which would crowd the legend."""
    shared = (folder for folder in files[0].parents if all(folder in path.parents for path in files))
    prefix = f"{next(shared, '.')}{os.sep}"
    return {label.removeprefix(prefix): each for label, each in series.items()}


def _drawn(series: dict[str, Series], reference: Points | None, kind: str) -> Axes:
    fronts = {label: each.fronts() for label, each in series.items()}
    if kind == "front":
        return plot.front(fronts, reference=reference)
    if kind == "attainment":
        if (n_obj := next(iter(series.values())).n_obj) != 2:
            raise ValueError(f"an attainment plot needs 2 objectives, got {n_obj}; choose two with --columns")
        # With several series, three surfaces for each could not be told apart.
        return plot.attainment(fronts, percentiles=(0, 50, 100) if len(fronts) <= 2 else (50,))
    results = {}
    for label, each in series.items():
        if each.result is None or (history := each.result.history) is None:
            raise ValueError(f"{label} holds no history of these objectives; run with --history and --out")
        if history.indicator is None and reference is None:
            raise ValueError(f"{label} holds populations and no indicator; give --reference to score them")
        results[label] = each.result
    return plot.convergence(results, reference=reference)
