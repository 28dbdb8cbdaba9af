"""Checks of the bounds that users give."""

from typing import Any

import numpy as np
from jaxtyping import Float

from jmoead.core.checks import float_dtype, is_traced
from jmoead.spaces.base import Values, library


def broadcast_bounds(lower: Any, upper: Any, n_var: int | None) -> tuple[Values, Any]:
    """Checked float64 bounds of one shape: (n_var,), or () for two scalars with no count."""
    traced = is_traced(lower, upper)
    xp = library(lower, upper)
    try:
        low, high = xp.asarray(lower, float), xp.asarray(upper, float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"bounds must be numbers or lists of them, got {lower!r} and {upper!r}") from error
    shapes = {low.shape, high.shape, () if n_var is None else (n_var,)} - {()}
    shape = min(shapes, default=())
    if len(shapes) > 1 or len(shape) > 1 or shape == (0,):
        raise ValueError(
            "bounds must be scalars or flat lists with one entry for each variable, got shapes "
            f"{low.shape} and {high.shape}" + ("" if n_var is None else f" for n_var={n_var}")
        )
    low, high = xp.broadcast_to(low, shape), xp.broadcast_to(high, shape)
    if not traced:
        finite = np.isfinite(low) & np.isfinite(high)
        refuse_bounds(low, high, ~finite, "must be finite; choose a range that holds the optima")
        refuse_bounds(low, high, low > high, "are reversed; lower must not exceed upper")
    return low, high


def refuse_bounds(lower: Values, upper: Values, wrong: Values, cause: str) -> None:
    if wrong.any():
        i = np.flatnonzero(wrong)[0]
        raise ValueError(
            f"the bounds [{lower.ravel()[i]:.10g}, {upper.ravel()[i]:.10g}] of variable {i} {cause}"
        )


def round_inward(lower: Values, upper: Values) -> tuple[Float[Values, " n_var"], Float[Values, " n_var"]]:
    """Bounds in the working precision, such that no solution leaves the ones that the user wrote."""
    dtype = float_dtype()
    if is_traced(lower, upper):
        return lower.reshape(-1), upper.reshape(-1)
    if max(np.abs(lower).max(), np.abs(upper).max()) > np.finfo(dtype).max / 8:
        raise ValueError(f"the bounds are too large for {dtype}; rescale the variables or enable float64")
    low, high = lower.astype(dtype), upper.astype(dtype)
    inner_low = np.where(low < lower, np.nextafter(low, dtype.type(np.inf)), low)
    inner_high = np.where(high > upper, np.nextafter(high, dtype.type(-np.inf)), high)
    fits = inner_low < inner_high
    cause = f"are too close for {dtype} to tell apart; shift the variable, make them equal or enable float64"
    refuse_bounds(lower, upper, ~fits & (lower < upper), cause)
    return np.where(fits, inner_low, low).reshape(-1), np.where(fits, inner_high, low).reshape(-1)
