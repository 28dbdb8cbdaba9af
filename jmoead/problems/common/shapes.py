"""Maps from position variables in [0, 1] to the fronts that several suites share.

They take one solution in JAX, or many in NumPy with the variables on the first axis, so that a front is
drawn by the objectives' own formula.
"""

from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

Values: TypeAlias = Any  # a JAX or a NumPy array


def namespace(values: Values) -> ModuleType:
    """jax.numpy or numpy, whichever the values belong to."""
    return values.__array_namespace__()


def nested_products(inward: Values, outward: Values) -> Values:
    """(a1 ... ak, a1 ... a(k-1) bk, ..., a1 b2, b1), for a inward and b outward."""
    product, columns = inward[0], [outward[0]]
    for i in range(1, len(inward)):
        columns.append(product * outward[i])
        product = product * inward[i]
    return namespace(inward).stack([product, *columns[::-1]])


def quarter_sine(position: Values) -> Values:
    return namespace(position).sin(np.pi / 2 * position)


def linear(position: Values) -> Values:
    """The unit simplex."""
    return nested_products(position, 1 - position)


def spherical(position: Values) -> Values:
    """The unit sphere, with the last objective rising along the first variable."""
    # The cosine as a sine is exactly 0 at the bound, where cos(pi / 2) is negative in float32.
    return nested_products(quarter_sine(1 - position), quarter_sine(position))


def ripple(position: Values) -> Values:
    return -position * (1 + namespace(position).sin(3 * np.pi * position))


def disconnected(position: Values, distance: Values) -> Values:
    """DTLZ7's rippled surface, which is the front where the distance is 0."""
    height = (2 + distance) * (len(position) + 1) + ripple(position).sum(0)
    return namespace(position).concatenate([position, height[None]])
