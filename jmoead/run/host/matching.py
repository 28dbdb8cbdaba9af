"""Knowing rows again that a user hands back with their values."""

import numpy as np
from jaxtyping import ArrayLike, Shaped

# A row may have been through a text file, with six digits or more.
_RELATIVE_ROUNDING = 1e-5


def matched(given: ArrayLike, pending: Shaped[np.ndarray, "pending n_var"]) -> list[int]:
    """For each given row, a different one of the pending rows: the nearest, and of equal ones the oldest."""
    n_var = pending.shape[1]
    try:
        X = np.atleast_2d(np.asarray(given, np.float64))
    except (TypeError, ValueError) as error:
        raise TypeError(f"X must be rows as ask returned them, got {given!r:.200}") from error
    if X.ndim != 2 or X.shape[1] != n_var:
        raise ValueError(f"X must have shape (rows, {n_var}), as ask returned it, got {np.shape(given)}")
    exact, found = pending.astype(np.float64), list[int]()
    for index, row in enumerate(X):
        gaps = (abs(exact - row) / np.maximum(abs(exact), np.finfo(np.float32).tiny)).max(1, initial=0)
        gaps[found] = np.inf
        if not len(gaps) or not gaps.min() <= _RELATIVE_ROUNDING:
            raise ValueError(
                f"X[{index}] is not waiting for its values: it was told before, changed, or never asked for. "
                "search.pending lists the rows that are; give points of your own as Search(..., known=(X, F))"
            )
        found.append(int(gaps.argmin()))
    return found
