"""Copies of users' functions that keep the values which they read as they are now.

An operator cannot be traced until it meets a problem. By then a loop or a notebook may have given its globals
and closure cells other values.
"""

import copy
import functools
import sys
import sysconfig
import types
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

import jax
import numpy as np

from jmoead.core.static import Code, is_built_in
from jmoead.core.tracing.fingerprint import array_digest

T = TypeVar("T")

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_COMPUTING = ("jax", "jaxlib", "numpy", "math", "jmoead", "equinox")
_PLAIN = (bool, int, float, complex, str, bytes, np.generic, type(None))


def frozen(function: T) -> tuple[T, tuple[Hashable, ...]]:
    """The copy, and the values that it holds. Classes, modules and libraries' objects are not copied."""
    freezer = _Freezer()
    return freezer.copy(function), tuple(freezer.values)


def self_contained(function: Callable[..., T]) -> Callable[..., T] | None:
    """A frozen copy, unless it holds a file, an iterator, a list to fill or the like, or prints."""
    if _is_record(function):
        function = types.MethodType(type(function).__call__, function)
    twin, values = frozen(function)
    held = [value.function for value in values if isinstance(value, Code)]
    names = {name for value in values if isinstance(value, types.CodeType) for name in _names(value)}
    return twin if all(map(_only_computes, held)) and not names & {"print", "open", "input"} else None


def _only_computes(value: object) -> bool:
    if isinstance(value, type | np.ufunc):
        return True
    module = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    is_code = isinstance(value, types.ModuleType) or callable(value)
    return is_code and (
        isinstance(value, jax.stages.Wrapped) or (module or "").partition(".")[0] in _COMPUTING
    )


class _Globals(dict[str, object]):
    """A name that is defined only later is looked up where it will be."""

    def __init__(self, live: dict[str, object]) -> None:
        super().__init__(live)
        self._live = live

    def __missing__(self, name: str) -> object:
        return self._live[name]


class _Freezer:
    def __init__(self) -> None:
        self.values: list[Hashable] = []
        self._copies: dict[int, object] = {}

    def copy(self, value: Any) -> Any:
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, _PLAIN):
            self.values.append(repr(value))
            return value
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.values.append(array_digest(value))
            return self._noted(value, value.copy())
        # Whatever is met again on the way down stays as it is, unless its copy is noted first.
        self._noted(value, value)
        if type(value) in (list, tuple) and value:
            return self._noted(value, type(value)(map(self.copy, value)))
        if type(value) is dict and value:
            return self._noted(value, {key: self.copy(entry) for key, entry in value.items()})
        if isinstance(value, functools.partial):
            keywords = {name: self.copy(entry) for name, entry in value.keywords.items()}
            return functools.partial(self.copy(value.func), *map(self.copy, value.args), **keywords)
        if isinstance(value, types.MethodType):
            return types.MethodType(self.copy(value.__func__), self.copy(value.__self__))
        if isinstance(value, types.FunctionType) and _is_users(value):
            return self._function(value)
        if _is_record(value):
            return self._record(value)
        is_array = isinstance(value, jax.Array) and not isinstance(value, jax.core.Tracer)
        self.values.append(array_digest(value) if is_array else Code(value))
        return value

    def _noted(self, value: object, twin: T) -> T:
        self._copies[id(value)] = twin
        return twin

    def _function(self, function: types.FunctionType) -> types.FunctionType:
        self.values.append(function.__code__)
        live = function.__globals__
        names, cells = _Globals(live), tuple(types.CellType() for _ in function.__closure__ or ())
        closure = tuple(
            cell if _is_bound(old) else old
            for cell, old in zip(cells, function.__closure__ or (), strict=True)
        )
        twin = self._noted(
            function, types.FunctionType(function.__code__, names, function.__name__, None, closure)
        )
        vars(twin).update(vars(function))
        twin.__defaults__, twin.__kwdefaults__ = map(
            self.copy, (function.__defaults__, function.__kwdefaults__)
        )
        names.update({name: self.copy(live[name]) for name in _names(function.__code__) if name in live})
        for cell, old in zip(closure, function.__closure__ or (), strict=True):
            if cell is not old:
                cell.cell_contents = self.copy(old.cell_contents)
        return twin

    def _record(self, value: object) -> object:
        self.values.append(Code(type(value)))
        twin = self._noted(value, copy.copy(value))
        if twin is not value:
            vars(twin).update({name: self.copy(field) for name, field in vars(value).items()})
        return twin


def _is_bound(cell: types.CellType) -> bool:
    return cell != types.CellType()


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _is_users(function: types.FunctionType) -> bool:
    return not is_built_in(function) and not function.__code__.co_filename.startswith(_LIBRARIES)


def _is_record(value: object) -> bool:
    """An object of a user's own class, or a namespace, whose attributes are in its `__dict__`."""
    kind = type(value)
    if kind is types.SimpleNamespace or kind.__qualname__ == "Namespace":
        return True
    if isinstance(value, type | types.ModuleType) or not hasattr(value, "__dict__") or is_built_in(value):
        return False
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return not file.startswith(_LIBRARIES) if file else kind.__module__ not in sys.builtin_module_names
