"""Wrappers for the static fields of pytrees, which decide when JAX compiles again."""

import functools
import types
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Generic, TypeVar

import jax
import numpy as np

from jmoead.core.checks import is_tracing

T = TypeVar("T")


class Label(Generic[T]):
    """Names, a reference front and the like, which differ between problems that can share a program.

    All labels are equal, so they cause no compilation, until one is read while JAX traces. Its value may then
    be part of a program, so from there on it equals only labels of the same value.
    """

    def __init__(self, value: T) -> None:
        self._value, self._is_in_a_program = value, False

    @property
    def value(self) -> T:
        self._is_in_a_program = self._is_in_a_program or is_tracing()
        return self._value

    @property
    def hides_something(self) -> bool:
        """Whether a program may depend on more than is shown by the structure that holds this."""
        return self._is_in_a_program

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Label):
            return False
        return not (self._is_in_a_program or other._is_in_a_program) or _same(self._value, other._value)

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return "..."


def _same(one: object, other: object) -> bool:
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(np.array_equal(one, other) if hasattr(one, "shape") else one == other)  # type: ignore[arg-type]


class Code:
    """Any object as a static field. One that cannot be hashed compares by identity."""

    def __init__(self, function: object) -> None:
        self.function = function
        try:
            hash(function)
            self._identity: Hashable = function
        except TypeError:
            self._identity = id(function)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return getattr(self.function, "__qualname__", type(self.function).__qualname__)


def is_built_in(item: object) -> bool:
    """Whether a function, or the class of an object, is this package's own."""
    module = item.__module__ if isinstance(item, types.FunctionType) else type(item).__module__
    return (module or "").startswith("jmoead.")


@functools.cache
def bind(function: Callable[..., T], **fixed: Hashable) -> Callable[..., T]:
    """`functools.partial`, but equal arguments give the same object and so the same compiled program."""
    return functools.partial(function, **fixed)


def changed(module: T, **fields: object) -> T:
    """A copy of an immutable module with other fields, static ones too, and without its constructor."""
    copy = object.__new__(type(module))
    copy.__dict__.update(module.__dict__, **fields)
    return copy


if TYPE_CHECKING:

    def jittable(method: T) -> T: ...

else:

    class jittable:
        """For a method that users hand to `jax.jit`, which hashes it. Equinox would hash the arrays too."""

        def __init__(self, method: Callable[..., object]) -> None:
            self._method = method

        def __get__(self, module: object, kind: type | None = None) -> Callable[..., object]:
            if module is None:
                return self._method
            bound = jax.tree_util.Partial(self._method, module)
            bound.__name__, bound.__doc__ = self._method.__name__, self._method.__doc__
            return bound
