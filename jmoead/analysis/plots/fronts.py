"""The figure of `jm.plot.front`: all series on the main axes, and below them what those cannot show."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from jmoead.analysis.plots import drawing, parallel, points
from jmoead.analysis.plots.drawing import Layer
from jmoead.analysis.plots.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.gridspec import SubplotSpec

_MOST_PANELS = 12
_PAIRS = list(itertools.combinations(range(3), 2))
# In inches.
_MAIN_HEIGHT, _PANEL_HEIGHT = 4.8, 2.3


def on_axes(ax: Axes, series: Series) -> Axes:
    layers, reference = _layers(series)
    if len(series.sign) > 2 and ax.name != "3d":
        parallel.draw(ax, layers, reference, _scale(layers, reference), series.names)
        return drawing.finish(ax, "objective", "value, on each objective's own scale")
    points.draw(ax, layers, reference)
    if ax.name == "3d":
        points.face_on(ax, series.sign)
    return drawing.finish(
        ax, *(drawing.wrapped(name, 28 if ax.name == "3d" else 56) for name in series.names)
    )


def on_new_figure(series: Series) -> Axes:
    """Good fronts coincide, so each series also gets a panel. Three objectives are also shown in pairs."""
    from matplotlib.figure import Figure

    n_obj = len(series.sign)
    layers, reference = _layers(series)
    apart = [layer for layer in layers if len(layer.F)]
    apart = apart if 1 < len(apart) <= _MOST_PANELS else []
    across = 2 if n_obj > 3 or len(apart) in (2, 4) else 3 if len(apart) <= 9 else 4
    down = -(-len(apart) // across)
    heights = [_MAIN_HEIGHT, *[_PANEL_HEIGHT] * (n_obj == 3), *[_PANEL_HEIGHT * down] * bool(apart)]
    width = 7 if len(heights) == 1 and n_obj == 2 else max(8, min(2 + 0.9 * n_obj, 30))
    figure = Figure(figsize=(width, sum(heights)), layout="constrained")
    # Each part is a grid of its own, so that the legend takes no room from the panels.
    parts = figure.add_gridspec(len(heights), height_ratios=heights)
    ax = figure.add_subplot(parts[0].subgridspec(1, 1)[0], projection="3d" if n_obj == 3 else None)
    on_axes(ax, series)
    if n_obj == 3:
        _pairs(ax, parts[1], series)
    if apart:
        cells = parts[-1].subgridspec(down, across)
        for i, layer in enumerate(apart):
            if n_obj > 3:
                panel = figure.add_subplot(cells[i])
                parallel.draw(panel, [layer], reference, _scale(layers, reference), series.names, small=True)
            else:
                panel = _panel(ax, cells[i], series)
                points.draw(panel, [layer], reference, small=True)
            panel.set_title(drawing.wrapped(layer.label or "", int(11 * width / across)), fontsize="small")
    return ax


def _layers(series: Series) -> tuple[list[Layer], Layer | None]:
    def layer(label: str | None, F: np.ndarray, look: drawing.Look) -> Layer:
        return Layer(label if len(F) else drawing.noted(label, "empty"), F, look)

    runs = enumerate(series.runs.items())
    layers = [layer(label, np.concatenate(own), drawing.style(i)) for i, (label, own) in runs]
    return layers, None if series.reference is None else layer("reference", series.reference, {})


def _scale(layers: list[Layer], reference: Layer | None) -> np.ndarray:
    return np.concatenate([layer.F for layer in (*layers, reference) if layer is not None])


def _pairs(ax: Axes, place: SubplotSpec, series: Series) -> None:
    layers, reference = _layers(series)
    cells = place.subgridspec(1, len(_PAIRS))
    for i, pair in enumerate(_PAIRS):
        panel = ax.figure.add_subplot(cells[i])
        seen = [layer._replace(F=layer.F[:, pair]) for layer in layers]
        points.draw(
            panel, seen, reference and reference._replace(F=reference.F[:, pair]), small=True, filled=True
        )
        for axis, k in zip((panel.xaxis, panel.yaxis), pair, strict=True):
            axis.set_label_text(drawing.wrapped(series.names[k], 26), fontsize="small")
        panel.locator_params(nbins=4)
        panel.tick_params(labelsize="x-small")
        panel.grid(alpha=0.25)


def _panel(ax: Axes, place: SubplotSpec, series: Series) -> Axes:
    """Axes that follow the limits and the view of the main ones."""
    if ax.name == "3d":
        shared = dict.fromkeys(("sharex", "sharey", "sharez", "shareview"), ax)
        panel = ax.figure.add_subplot(place, projection="3d", **shared)
        points.face_on(panel, series.sign)
        # Shared axes in three dimensions would all shrink to the points that were drawn last.
        panel.set_autoscale_on(False)
        panel.tick_params(labelbottom=False, labelleft=False)
        panel.set_box_aspect(None, zoom=1.15)
        panel.grid(False)
        return panel
    panel = ax.figure.add_subplot(place, sharex=ax, sharey=ax)
    panel.tick_params(labelsize="x-small")
    panel.grid(alpha=0.25)
    return panel
