"""The count of the moves that a local search examines, which differs from one generation to the next."""

from typing import NamedTuple, TypeAlias

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Shaped, UInt32

Tally: TypeAlias = UInt32[Array, "*runs 2"]
"""A high and a low word. A run passes 2**32 moves in seconds, and JAX has no wider integer by default."""


class Searched(NamedTuple):
    """Rows that a local search has improved, and that are still to be evaluated."""

    X: Shaped[Array, "rows n_var"]
    moves: UInt32[Array, " rows"]
    """Examined for each row."""


def tallied(tally: Tally | None, asked: object) -> Tally | None:
    """With the moves that were examined for the rows asked, if any were."""
    if tally is None or not isinstance(asked, Searched):
        return tally
    low = tally[1] + asked.moves.sum(dtype=np.uint32)
    # The low word is exact but wraps round. A rough sum is enough to tell how often it did.
    rough = tally[1].astype(np.float32) + asked.moves.astype(np.float32).sum()
    wraps = jnp.round((rough - low.astype(np.float32)) / 2.0**32).astype(np.int32)
    return jnp.stack([tally[0] + wraps.astype(np.uint32), low])


def as_count(tally: UInt32[ArrayLike, "2"] | None) -> int:
    high, low = (0, 0) if tally is None else np.asarray(tally).tolist()
    return high * 2**32 + low


def as_tally(count: int) -> UInt32[np.ndarray, "2"]:
    return np.array(divmod(count, 2**32), np.uint32)
