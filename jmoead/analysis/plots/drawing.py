"""What every plot shares: axes, styles and legends."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from jaxtyping import Float

from jmoead.analysis.sets import Points
from jmoead.io.names import plot_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")
Labeled: TypeAlias = Mapping[Any, T]
"""By label, which is shown as text. A Study is one, by pairs of names."""
Look: TypeAlias = dict[str, Any]
"""Keywords for matplotlib."""

# Okabe and Ito's colours for colour-blind readers, without the yellow that fades on white.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX*<"
DASHES = ("-", "--", "-.", ":")
GRAY = "#999999"
# More points than this are drawn as an image inside a vector file, which would otherwise be slow to open.
VECTOR_POINTS = 5000
_LEGEND_ROWS, _LEGEND_LETTERS = 18, 32


class Layer(NamedTuple):
    """The points of one series, with all its runs together."""

    label: str | None
    F: Points
    look: Look


def axes(ax: Axes | None, *, solid: bool = False) -> Axes:
    """The user's axes, checked, or new ones on a figure that pyplot knows nothing of."""
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if ax is None:
        return Figure(figsize=(7, 4.8), layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    if ax.name == "3d" and not solid:
        raise ValueError("ax must be flat for this plot, got 3D axes; make them without projection='3d'")
    return ax


def labeled(name: str, given: T | Labeled[T]) -> dict[str | None, T]:
    """A mapping's items under their labels as text; anything else is one series with no label."""
    if not isinstance(given, Mapping):
        return {None: given}
    if not given:
        raise ValueError(f"{name} must hold something to draw, got an empty mapping")
    series: dict[str | None, T] = {
        " / ".join(map(str, key)) if isinstance(key, tuple) else str(key): value
        for key, value in given.items()
    }
    if len(set(map(literal, series))) < len(given):
        raise ValueError(f"the labels in {name} must read differently, got {list(given)}")
    return series


def literal(label: str | None) -> str | None:
    return None if label is None else plot_label(label)


def wrapped(name: str, letters: int) -> str:
    """The name as matplotlib shows it literally, in lines of at most so many letters."""
    return _folded(plot_label(name), letters)


def _folded(label: str, letters: int) -> str:
    if len(label) <= letters:
        return label
    # An escaped $ must not be split, and a label holds no null character.
    return textwrap.fill(label.replace(r"\$", "\0"), letters).replace("\0", r"\$")


def style(index: int) -> Look:
    """The three cycles have coprime lengths, so series differ even where a colour returns."""
    return {
        "color": _COLORS[index % len(_COLORS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def band(
    ax: Axes,
    x: Float[np.ndarray, " steps"],
    quartiles: Float[np.ndarray, "3 steps"],
    index: int,
    label: str | None,
) -> None:
    """A median line in its interquartile band. Infinite values leave gaps."""
    low, median, high = np.where(np.isfinite(quartiles), quartiles, np.nan)
    if np.isnan(median).all():
        label = noted(label, "no finite median")
    look = style(index)
    ax.plot(x, median, label=literal(label), markersize=5, markevery=max(1, len(x) // 10), **look)
    ax.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0)


def noted(label: str | None, note: str) -> str:
    return note if label is None else f"{label} ({note})"


def spans_decades(values: Float[np.ndarray, " values"]) -> bool:
    """Whether a logarithmic axis suits these values."""
    shown = values[np.isfinite(values)]
    return len(shown) > 0 and shown.min() > 0 and shown.max() >= 20 * shown.min()


def finish(ax: Axes, *labels: str) -> Axes:
    """Names the axes and adds the legend, beside the plot where the figure's layout makes room."""
    from matplotlib.lines import Line2D

    for axis, label in zip("xyz", labels, strict=False):
        getattr(ax, f"set_{axis}label")(label)
    ax.grid(alpha=0.25)
    if entries := len(ax.get_legend_handles_labels()[0]):
        beside = ax.figure.get_layout_engine() is not None and len(ax.figure.axes) == 1
        place: Look = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if beside else {}
        legend = ax.legend(ncols=-(-entries // _LEGEND_ROWS), frameon=not beside, **place)
        for text in legend.get_texts():
            text.set_text(_folded(text.get_text(), _LEGEND_LETTERS))
        if beside and ax.name == "3d":
            # The layout cannot make room beside axes of fixed shape, so they go left and the legend right.
            ax.set_anchor((0.25, 0.5))
            legend.set(loc="upper right", in_layout=False)
            legend.set_bbox_to_anchor((1, 0.97), ax.figure.transFigure)
        for handle in filter(None, legend.legend_handles):
            handle.set_alpha(1)
            if isinstance(handle, Line2D):
                handle.set_markersize(6 if handle.get_markeredgewidth() else 3)
                handle.set_linewidth(max(handle.get_linewidth(), 1.2))
    return ax
