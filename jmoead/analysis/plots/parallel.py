"""Fronts in parallel coordinates: an upright axis for each objective, and a line for each solution."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float

from jmoead.analysis import sets
from jmoead.analysis.plots import drawing
from jmoead.analysis.plots.drawing import Layer, Look
from jmoead.analysis.sets import Points
from jmoead.io.names import plot_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# So many lines can still be followed one by one.
FEW_LINES = 20


def draw(
    ax: Axes,
    layers: list[Layer],
    reference: Layer | None,
    scale: Points,
    names: list[str],
    *,
    small: bool = False,
) -> None:
    """Each axis runs from the least to the greatest value in `scale`."""
    shown = scale if len(scale) else np.zeros((1, len(names)))
    low, high, extent = shown.min(0), shown.max(0), sets.ranges(shown)
    for layer in layers:
        look = {"color": layer.look["color"]}
        if len(layer.F) <= FEW_LINES:
            look["linestyle"] = layer.look["linestyle"]
        _lines(ax, (layer.F - low) / extent, layer.label, look, 0.6 if small else 1)
    if reference is not None and len(reference.F) <= FEW_LINES:
        _lines(ax, (reference.F - low) / extent, reference.label, {"color": drawing.GRAY, "zorder": 1.6}, 1)
    elif reference is not None:
        band = outline((reference.F - low) / extent)
        ax.fill_between(
            *band, facecolor="#e8e8e8", edgecolor=drawing.GRAY, linewidth=0.8, label=reference.label
        )
    ax.vlines(range(len(names)), 0, 1, color="black", linewidth=0.8, zorder=2.5)
    if len(scale):
        for k in range(len(names)):
            _scale(ax, k, low[k], high[k], small)
    ax.set(xlim=(-0.4, len(names) - 0.4), ylim=(-0.03, 1.03) if small else (-0.08, 1.08), yticks=[])
    _name_axes(ax, names, small)


def outline(heights: Points) -> Float[np.ndarray, "3 steps"]:
    """Places from the first axis to the last, and the lowest and the highest line at each."""
    places = np.linspace(0, heights.shape[1] - 1, 12 * (heights.shape[1] - 1) + 1)
    left = np.minimum(places.astype(int), heights.shape[1] - 2)
    cuts = (
        heights[:, k] * (k + 1 - x) + heights[:, k + 1] * (x - k) for x, k in zip(places, left, strict=True)
    )
    return np.vstack([places, np.transpose([(cut.min(), cut.max()) for cut in cuts])])


def ticks(low: float, high: float, most: int = 8) -> dict[float, str]:
    """Round values between the ends, by their heights from 0 to 1."""
    from matplotlib.ticker import MaxNLocator

    if not low < high:
        return {}
    values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
    heights = (values - low) / (high - low)
    inner = (heights > 0.03) & (heights < 0.97)
    values[abs(values) < 1e-9 * (high - low)] = 0
    return {y: number(value, low, high) for y, value in zip(heights[inner], values[inner], strict=True)}


def number(value: float, low: float, high: float) -> str:
    """With the digits that tell it from its neighbours on an axis, however narrow its range is."""
    further = int(np.log10(max(abs(low), abs(high)) / (high - low))) if low < high else 2
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{4 + max(further, 0)}g}")


def _lines(ax: Axes, heights: Points, label: str | None, look: Look, width: float) -> None:
    from matplotlib.collections import LineCollection

    lines = np.stack(np.broadcast_arrays(np.arange(heights.shape[1]), heights), axis=-1)
    # The ink grows slowly with the count, so that a crowd of lines shows its density.
    ink = (FEW_LINES / max(len(lines), FEW_LINES)) ** 0.75
    alpha, width = max(0.9 * ink**0.75, 0.02), width * max(ink**0.25, 0.3) * 1.2
    drawn = LineCollection(list(lines), label=drawing.literal(label), alpha=alpha, linewidth=width, **look)
    ax.add_collection(drawn).set_rasterized(heights.size > drawing.VECTOR_POINTS)


def _scale(ax: Axes, k: int, low: float, high: float, small: bool) -> None:
    marks = ticks(low, high, 4) if small else ticks(low, high)
    ax.hlines([0, *marks, 1], k, k + 0.04, color="black", linewidth=0.8, zorder=2.5)
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
    look: Look = {"fontsize": "xx-small" if small else "x-small", "in_layout": False}
    for y, text in marks.items():
        ax.text(k + 0.06, y, text, va="center", bbox=backing, **look)
    if not small:
        ax.text(k, -0.015, number(low, low, high), ha="center", va="top", **look)
        ax.text(k, 1.015, number(high, low, high), ha="center", va="bottom", **look)


def _name_axes(ax: Axes, names: list[str], small: bool) -> None:
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi / len(names)
    room = max(4, int(inches * (17 if small else 14)))
    if small:
        labels = [plot_label(name if len(name) <= room else name[: room - 1] + "…") for name in names]
    else:
        labels = [drawing.wrapped(name, max(room, 12)) for name in names]
    is_tight = not small and room < min(10, max(map(len, names)))
    ax.set_xticks(range(len(names)), labels, fontsize="x-small" if small else "small", rotation=90 * is_tight)
