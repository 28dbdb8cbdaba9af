"""Several processes under `jax.distributed`. Each makes its share of the runs; they meet only here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import jax
import numpy as np

T = TypeVar("T")

# Bounds the device memory that an exchange takes, for each process.
_PIECE_BYTES = 2**25
FAILED_ELSEWHERE = "another process of the cluster could not go on; its output says why"


def count() -> int:
    return jax.process_count() if jax.distributed.is_initialized() else 1


def index() -> int:
    return jax.process_index() if jax.distributed.is_initialized() else 0


def is_first() -> bool:
    return index() == 0


def share(items: Sequence[T]) -> Sequence[T]:
    """This process's items: every count()-th, so that all get a like part of each job of a sweep."""
    return items[index() :: count()]


def anywhere(*flags: bool) -> list[bool]:
    """Each flag, raised if any process raises it. All processes must call this together."""
    return list(flags) if count() == 1 else [bool(flag.any()) for flag in _gather(np.array(flags)).T]


@contextmanager
def all_or_none() -> Iterator[None]:
    """A failure in one process ends them all, where the others would wait for it for minutes."""
    try:
        yield
    except Exception:
        anywhere(True)
        raise
    if anywhere(False)[0]:
        raise RuntimeError(FAILED_ELSEWHERE)


def exchange(message: bytes) -> list[bytes]:
    """Every process's message, in their order. All processes must call this together."""
    if count() == 1:
        return [message]
    # Sent as bytes, since JAX would narrow a 64-bit length.
    sizes = _gather(np.array([len(message)], "<i8").view(np.uint8)).view("<i8").ravel().tolist()
    # A power of two, so that messages of like size share a compiled collective.
    piece = min(_PIECE_BYTES, 1 << max(sizes).bit_length())
    pieces = [
        _gather(np.frombuffer(message[at : at + piece].ljust(piece, b"\0"), np.uint8))
        for at in range(0, max(sizes), piece)
    ]
    return [b"".join(rows[sender].tobytes() for rows in pieces)[:size] for sender, size in enumerate(sizes)]


def _gather(array: np.ndarray) -> np.ndarray:
    from jax.experimental import multihost_utils

    return np.array(multihost_utils.process_allgather(array))
