"""Each weight's nearest weights, found once on the host."""

import numpy as np
from jaxtyping import ArrayLike, Float, Int

from jmoead.core.checks import whole_number

_MOST_ENTRIES = 200_000_000
_MOST_COMPARED = 1_000


def neighborhoods(weights: Float[ArrayLike, "pop_size n_obj"], size: int) -> Int[np.ndarray, "pop_size size"]:
    """The `size` weights nearest to each, nearest first, and so starting with itself."""
    points, size = np.asarray(weights, np.float64), whole_number("neighbors", size)
    if size > len(points):
        raise ValueError(f"neighbors is {size}, but there are only {len(points)} subproblems; ask for fewer")
    if size * len(points) > _MOST_ENTRIES:
        raise ValueError(
            f"{len(points):,} neighbourhoods of {size:,} would take {size * len(points) * 20 / 1e9:,.0f} GB, "
            f"and the limit is {_MOST_ENTRIES:,} entries; ask for fewer neighbors"
        )
    if len(points) > _MOST_COMPARED:
        from scipy.spatial import cKDTree

        return cKDTree(points).query(points, size)[1].reshape(-1, size).astype(np.int32)
    # Comparing all pairs is quicker here than importing scipy. Rounding sends ties to the lower index.
    squared = np.square(points.T[:, :, None] - points.T[:, None]).sum(0)
    np.fill_diagonal(squared, -1)
    return np.argsort(np.round(squared, 12), axis=1, kind="stable")[:, :size].astype(np.int32)
