"""What a rule is.

A rule takes the shapes of an operation's operands and its parameters. It returns a function of the operands
with exactly the same results, or None to leave the operation as it is.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from jax.core import ShapedArray
from jaxtyping import Array

Spelling: TypeAlias = Callable[..., Array | Sequence[Array]]
Rules: TypeAlias = dict[str, Callable[..., Spelling | None]]


def is_plain(*operands: ShapedArray) -> bool:
    """Not empty, and of a type that vector instructions compare."""
    return all(
        isinstance(operand.dtype, np.dtype)
        and operand.size
        and (operand.dtype.kind in "biu" or operand.dtype.name in ("float32", "float64"))
        for operand in operands
    )
