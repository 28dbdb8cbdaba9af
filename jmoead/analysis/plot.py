"""Plots. Each but `html` draws on `ax`, or on a new figure that needs no display, and returns the axes.

To compare several things, pass a dict from labels to them. Save with `ax.figure.savefig(path)`.
"""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, SupportsFloat, TypeAlias

import numpy as np
from jaxtyping import Float

from jmoead.analysis import metrics, scores, sets
from jmoead.analysis.plots import drawing, page
from jmoead.analysis.plots.drawing import Labeled, Look
from jmoead.analysis.plots.fronts import on_axes, on_new_figure
from jmoead.analysis.plots.series import read
from jmoead.analysis.sets import Maximize, OneSet, Points, PointSets
from jmoead.core.files import atomic_write, user_path
from jmoead.io.names import plot_label
from jmoead.results.result import Result
from jmoead.results.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["attainment", "convergence", "front", "html", "sensitivity"]

_SUMMARY = "median and quartiles"
_Curve: TypeAlias = tuple[Float[np.ndarray, " steps"], Float[np.ndarray, "3 steps"]]


def front(
    fronts: PointSets | Labeled[PointSets],
    *,
    reference: OneSet | None = None,
    maximize: Maximize = None,
    objective_names: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Points in two or three dimensions; parallel coordinates beyond, or for three on flat axes.

    `fronts` is a Front, a Result, an array or a dict of them. Several runs are drawn together.
    A new figure also has a panel for each of several series, and for each pair of three objectives.
    `ax` gets the main plot alone.
    """
    series = read(fronts, maximize, objective_names, reference)
    if ax is None:
        return on_new_figure(series)
    return on_axes(drawing.axes(ax, solid=len(series.sign) == 3), series)


def html(
    fronts: PointSets | Labeled[PointSets],
    path: str | os.PathLike[str],
    *,
    reference: OneSet | None = None,
    maximize: Maximize = None,
    objective_names: Sequence[str] | None = None,
    title: str | None = None,
) -> Path:
    """Writes a web page in which to rotate or brush fronts and choose a solution, and returns its path.

    The page is one file that needs no network. `fronts` is as for `front`; a Front or a Result brings its
    variables, extra outputs and standard errors along. Writing it needs the plotly package.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a file, such as 'front.html', got {type(path).__name__}")
    target = user_path(path)
    if target.suffix.lower() not in page.SUFFIXES:
        raise ValueError(f"path must end in .html, got {target}; for a picture, use jm.plot.front")
    text = page.written(fronts, read(fronts, maximize, objective_names, reference), title)
    with atomic_write(target) as file:
        file.write(text.encode())
    return target


def attainment(
    fronts: PointSets | Labeled[PointSets],
    *,
    percentiles: Sequence[float] = (0, 50, 100),
    maximize: Maximize = None,
    objective_names: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The boundary of what each percentage of the runs reached, for two objectives.

    0 is the best that any run reached and 100 what all did. `fronts` is a Result, a list of fronts, an array
    (runs, points, 2) or a dict of them.
    """
    series = read(fronts, maximize, objective_names)
    if len(series.sign) != 2:
        raise ValueError(f"attainment needs 2 objectives, got {len(series.sign)}; pass two columns of F")
    given = sets.numbers("percentiles", percentiles)
    if given.ndim != 1 or not 0 < len(given) <= 4 or not ((given >= 0) & (given <= 100)).all():
        raise ValueError(f"percentiles must be a list of 1 to 4 numbers from 0 to 100, got {percentiles!r}")
    dashes = dict(zip(sorted(set(given), key=lambda p: (abs(p - 50), p)), drawing.DASHES, strict=False))
    ax = drawing.axes(ax)
    costs = {label: [F * series.sign for F in runs] for label, runs in series.runs.items()}
    surfaces = {label: {p: _surface(runs, p) for p in dashes} for label, runs in costs.items()}
    corners = np.concatenate([each for levels in surfaces.values() for each in levels.values()])
    far = corners.max(0) + 0.03 * sets.ranges(corners) if len(corners) else np.zeros(2)
    for i, (label, levels) in enumerate(surfaces.items()):
        if empty := sum(len(F) == 0 for F in costs[label]):
            label = drawing.noted(label, f"{empty} of {len(costs[label])} runs empty")
        for level, (percentile, steps) in enumerate(levels.items()):
            if len(steps):
                steps = np.vstack([[steps[0, 0], far[1]], steps, [far[0], steps[-1, 1]]])
            look: Look = drawing.style(i) | {"linestyle": dashes[percentile], "drawstyle": "steps-post"}
            look |= (
                {"marker": "none", "linewidth": 1}
                if level
                else {"label": drawing.literal(label), "markevery": 0.15}
            )
            ax.plot(*(steps * series.sign).T, markersize=5, **look)
    for percentile in sorted(dashes):
        name = {0: "best", 50: "median", 100: "worst"}.get(percentile, f"{percentile:g}% of runs")
        ax.plot([], [], color=drawing.GRAY, linestyle=dashes[percentile], label=name)
    return drawing.finish(ax, *(drawing.wrapped(name, 56) for name in series.names))


def convergence(
    results: Result | Labeled[Result],
    *,
    reference: OneSet | None = None,
    indicator: Callable[[Points], SupportsFloat] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """An indicator against evaluations: the median over runs, in a band between the quartiles.

    `results` is a Result with a history, or a dict of them. A recorded indicator is drawn as it is. Recorded
    populations (`history=True`) are scored by IGD to `reference`, or by `indicator(F)` of one population.
    """
    if reference is not None and indicator is not None:
        raise ValueError("give reference, for IGD, or an indicator of your own, not both")
    if indicator is not None and not callable(indicator):
        raise TypeError(f"indicator must be a function of one population's F, got {indicator!r}")
    curves = {
        label: _curve(result, reference, indicator)
        for label, result in drawing.labeled("results", results).items()
    }
    ax = _bands(drawing.axes(ax), curves)
    return drawing.finish(ax, "evaluations", f"{'indicator' if reference is None else 'IGD'}, {_SUMMARY}")


def sensitivity(
    study: Study,
    setting: str,
    *,
    values: Iterable[object] | None = None,
    indicator: scores.Indicator = None,
    reference: scores.References = None,
    normalize: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """An indicator against the setting that a study's algorithms differ in, with a line for each problem.

    `setting` is an attribute of the algorithms, such as "neighbors" or "scalarizer.theta". With `values`,
    one for each algorithm, it only names the axis. The other options are those of `jm.stats.table`.
    """
    scores.check_study(study)
    if not isinstance(setting, str):
        raise TypeError(
            f"setting must be a name such as 'neighbors', got {setting!r}; pass numbers as values="
        )
    if values is None:
        values = [scores.setting_of(study, name, setting) for name in study.algorithms]
    shown = [np.asarray(value).item() if getattr(value, "ndim", None) == 0 else value for value in values]
    if not len(shown) == len(set(map(str, shown))) == len(study.algorithms):
        raise ValueError(
            f"{setting} must take a different value in each of the {len(study.algorithms)} algorithms, got "
            f"{shown}; sweep one setting at a time, or pass values="
        )
    ax = drawing.axes(ax)
    scored = scores.score(study, indicator, reference, normalize)
    numeric = all(isinstance(v, numbers.Real) and not isinstance(v, bool) and math.isfinite(v) for v in shown)
    x = np.array(shown if numeric else range(len(shown)), float)
    order = np.argsort(x)
    summaries = {
        problem: np.transpose([scores.quartiles(scored.values[problem, name]) for name in study.algorithms])
        for problem in study.problems
    }
    curves: dict[str, _Curve] = {problem: (x[order], q[:, order]) for problem, q in summaries.items()}
    _bands(ax, drawing.labeled("study", curves))
    if drawing.spans_decades(x):
        ax.set_xscale("log")
    if not numeric or len(x) <= 8:
        ax.set_xticks(x, [f"{value:g}" if numeric else plot_label(str(value)) for value in shown])
        ax.set_xticks([], minor=True)
    return drawing.finish(ax, plot_label(setting), f"{scored.title}, {_SUMMARY}")


def _surface(runs: list[Points], percentile: float) -> Points:
    """The corners of what at least this percentage of the runs attain. Empty runs attain nothing."""
    import moocore

    needed = max(1, int(np.ceil(percentile * len(runs) / 100 - 1e-9)))
    filled = [costs for costs in runs if len(costs)]
    if needed > len(filled):
        return np.empty((0, 2))
    owners = np.repeat(np.arange(len(filled)), [len(costs) for costs in filled])
    # Half a run below the level, so that rounding cannot tip it into the next.
    corners = moocore.eaf(np.concatenate(filled), owners, percentiles=[100 * (needed - 0.5) / len(filled)])
    return corners[np.argsort(corners[:, 0]), :2]


def _curve(
    result: Result, reference: OneSet | None, indicator: Callable[[Points], SupportsFloat] | None
) -> _Curve:
    if not hasattr(result, "history"):
        raise TypeError(f"results must be a Result or a dict of them, got {type(result).__name__}")
    history = result.history
    if history is None:
        raise ValueError("the result has no history; run it with jm.solve(..., history=True)")
    if reference is None and indicator is None:
        if history.indicator is None:
            raise ValueError("the history holds no indicator; pass reference= for IGD, or indicator=")
        values = history.indicator
    elif history.F is None:
        raise ValueError("the history holds no populations to score; run with jm.solve(..., history=True)")
    else:
        members = sets.gather("history.F", history.F).members
        if history.violation is not None:
            feasible = history.violation.reshape(len(members), -1) == 0
            members = [F[rows] for F, rows in zip(members, feasible, strict=True)]
        if reference is not None:
            values = metrics.igd(members, reference)
        elif indicator is not None:
            values = np.array([float(indicator(F)) if len(F) else np.nan for F in members])
    spent = np.atleast_2d(history.evaluations)
    runs = np.asarray(values, np.float64).reshape(spent.shape)
    # Runs may spend at different rates, so each is read at its last step within a common budget.
    budgets = spent.max(0)
    aligned = [
        run[np.searchsorted(used, budgets, "right") - 1] for run, used in zip(runs, spent, strict=True)
    ]
    return budgets, scores.quartiles(np.array(aligned))


def _bands(ax: Axes, curves: dict[str | None, _Curve]) -> Axes:
    for i, (label, (x, quartiles)) in enumerate(curves.items()):
        drawing.band(ax, x, quartiles, i, label)
    if drawing.spans_decades(np.concatenate([quartiles.ravel() for _, quartiles in curves.values()])):
        ax.set_yscale("log")
    return ax
