"""Wrappers for the static fields of pytrees, which decide when JAX compiles again."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Aside(Generic[T]):
    """Carries names and the like that compiled code never reads, so it never causes a compilation."""

    def __init__(self, value: T) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Aside)

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return "..."


class Code:
    """A user's callable as a static field. One that cannot be hashed compares by identity."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        try:
            hash(function)
            self._identity: Hashable = function
        except TypeError:
            self._identity = id(function)

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return getattr(self.function, "__qualname__", type(self.function).__qualname__)


@functools.cache
def bind(function: Callable[..., T], **fixed: Hashable) -> Callable[..., T]:
    """`functools.partial`, but equal arguments give the same object and so the same compiled program."""
    return functools.partial(function, **fixed)


def changed(module: T, **fields: Any) -> T:
    """A copy of an immutable module with other fields, static ones too, and without its constructor."""
    copy = object.__new__(type(module))
    copy.__dict__.update(module.__dict__, **fields)
    return copy
