"""The part of a host evaluation that runs in the worker. It imports nothing, so workers start quickly."""

from collections.abc import Callable
from typing import NamedTuple


class Failure(NamedTuple):
    cause: str


def guarded(function: Callable[[object], object], argument: object) -> object:
    """Catches only the function's own exceptions; a broken pool or a pickling error is no failed design."""
    try:
        return function(argument)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
