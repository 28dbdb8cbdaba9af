"""Maps from position variables in [0, 1] to the fronts that several suites share.

They take NumPy arrays as well as JAX ones, so that a front is drawn by the objectives' own formula.
"""

from typing import TypeVar

import numpy as np
from jaxtyping import Array, Float

T = TypeVar("T", Array, np.ndarray)


def nested_products(inward: T, outward: T) -> T:
    """(a1 ... ak, a1 ... a(k-1) bk, ..., a1 b2, b1) along the first axis, for a inward and b outward."""
    product, columns = inward[0], [outward[0]]
    for i in range(1, len(inward)):
        columns.append(product * outward[i])
        product = product * inward[i]
    return inward.__array_namespace__().stack([product, *columns[::-1]])


def linear(position: Float[Array, " n_position"]) -> Float[Array, " n_obj"]:
    """The unit simplex."""
    return nested_products(position, 1 - position)


def spherical(position: T) -> T:
    """The unit sphere, with the last objective rising along the first variable."""
    sin = position.__array_namespace__().sin
    # The cosine as a sine is exactly 0 at the bound, where cos(pi / 2) is negative in float32.
    return nested_products(sin(np.pi / 2 * (1 - position)), sin(np.pi / 2 * position))
