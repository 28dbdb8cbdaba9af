"""Refusals: how their remedies are worded for Python or a command line, and how one differs from a bug."""

import dis
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# None for a caller in Python; for a command line, the keywords that it has no flag for.
_WITHOUT_FLAG: ContextVar[tuple[str, ...] | None] = ContextVar("remedies_without_flag", default=None)


@contextmanager
def _worded(without_flag: tuple[str, ...] | None) -> Iterator[None]:
    token = _WITHOUT_FLAG.set(without_flag)
    try:
        yield
    finally:
        _WITHOUT_FLAG.reset(token)


def as_flags(without: Sequence[str] = ()) -> AbstractContextManager[None]:
    """Messages that are worded inside this name flags, and offer none of the keywords in `without`."""
    return _worded(tuple(without))


def as_keywords() -> AbstractContextManager[None]:
    """For a user's own Python that a command line calls."""
    return _worded(None)


def spelled(python: str, flag: str) -> str:
    return python if _WITHOUT_FLAG.get() is None else flag


def keyword(name: str, value: str | list[int] | None = None) -> str:
    """An argument as its caller would write it: columns=[0, 1] or --columns 0,1."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return spelled(f"{name}=", flag)
    if isinstance(value, str):
        return spelled(f'{name}="{value}"', f'{flag} "{value}"')
    return spelled(f"{name}={value}", f"{flag} {','.join(map(str, value))}")


def offered(name: str, remedy: str, otherwise: str = "") -> str:
    """`remedy`, which needs the keyword `name`, if the caller has a way to give that."""
    return otherwise if name in (_WITHOUT_FLAG.get() or ()) else remedy


def enable_float64() -> str:
    return "enable float64 with " + spelled("jax.config.update('jax_enable_x64', True)", "--float64")


def is_deliberate(error: BaseException) -> bool:
    """Whether it began at a `raise` statement in this package, and not in an operation or a library."""
    entry = error.__traceback__
    while entry is not None and entry.tb_next is not None:
        entry = entry.tb_next
    if entry is None or not Path(entry.tb_frame.f_code.co_filename).resolve().is_relative_to(PACKAGE):
        return False
    steps = list(dis.get_instructions(entry.tb_frame.f_code))
    lines = {
        step.positions.lineno
        for step in steps
        if step.opname == "RAISE_VARARGS" and step.arg and step.positions
    }
    # JAX rebuilds tracebacks from where each frame ended, which may be a handler that passed the error on.
    last = next(step for step in reversed(steps) if step.offset <= entry.tb_lasti)
    return entry.tb_lineno in lines and last.opname in ("RAISE_VARARGS", "RERAISE")
