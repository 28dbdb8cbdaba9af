"""Fronts as markers, in two or three dimensions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float

from jmoead.analysis.plots import drawing
from jmoead.analysis.plots.drawing import Layer, Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from mpl_toolkits.mplot3d import Axes3D

# With more points than this, hollow markers merge into a solid area.
_CROWD = 1000


def draw(
    ax: Axes, layers: list[Layer], reference: Layer | None, *, small: bool = False, filled: bool = False
) -> None:
    """Each series has smaller markers than the one under it, so that both show where they coincide.

    `filled` says that the fronts cover an area, as they do in three dimensions.
    """
    filled = filled or ax.name == "3d"
    for i, layer in enumerate(layers):
        is_crowd = len(layer.F) > _CROWD
        above = sum(len(other.F) > 0 and (len(other.F) > _CROWD) == is_crowd for other in layers[i + 1 :])
        smallest = np.clip(60 / np.sqrt(len(layer.F) + 1), 2, 4.5) * (0.8 if small else 1)
        step = min(0.6, (0.8 if filled else 1.8) / max(1, len(layers) - 1))
        look = {"markersize": smallest * (1 + step * above), "markerfacecolor": "none"}
        look |= {"markeredgewidth": 0.5 if is_crowd else 0.7 if small else 0.9, "zorder": 2 - 0.1 * is_crowd}
        _markers(ax, layer, layer.look | look)
    if reference is not None:
        # It lies on top, in dots so fine that it hides nothing.
        count = len(reference.F) + 1
        size = np.clip(20 / np.sqrt(count), 1.3 if filled else 1.1, 3) * (0.75 if small else 1)
        alpha = np.clip(25 / np.sqrt(count), 0.3, 1) if filled else 0.8
        dots = {"color": "#333333", "marker": "o", "markeredgewidth": 0, "zorder": 2.1, "snap": False}
        _markers(ax, reference, dots | {"markersize": size, "alpha": alpha})


def _markers(ax: Axes, layer: Layer, look: Look) -> None:
    look |= {"linestyle": "none", "rasterized": len(layer.F) > drawing.VECTOR_POINTS}
    ax.plot(*layer.F.T, label=drawing.literal(layer.label), **look)


def face_on(ax: Axes3D, sign: Float[np.ndarray, " 3"]) -> None:
    """Looks down the line between the worst corner and the best, so that a front is not seen edge on."""
    x, y = sign[:2] * sign[2]
    ax.view_init(elev=25, azim=np.degrees(np.arctan2(y, x)))
    ax.set_box_aspect(None, zoom=0.9)
    ax.locator_params(nbins=5)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.labelpad = 10
