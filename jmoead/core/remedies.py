"""The remedies in messages that a command line spells differently from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("remedies_as_flags", default=False)


@contextmanager
def as_flags() -> Iterator[None]:
    """Messages that are worded inside this name flags, not keywords."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def spelled(python: str, flag: str) -> str:
    return flag if _AS_FLAGS.get() else python


def enable_float64() -> str:
    return "enable float64 with " + spelled("jax.config.update('jax_enable_x64', True)", "--float64")
