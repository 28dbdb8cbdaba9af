"""Problems and algorithms as plain data, for the record and for telling one from another."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import jax
import numpy as np

from jmoead.algorithms.resampling import Resampling
from jmoead.core.checks import to_numpy
from jmoead.core.static import Code, Label
from jmoead.core.tracing.fingerprint import array_digest
from jmoead.core.tracing.function import UserFunction
from jmoead.run.checkpoint.migrations import without_addresses
from jmoead.run.checkpoint.names import saved_names
from jmoead.variation.improvement.gradient import GradientStep

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Plain: TypeAlias = "bool | int | float | str | Sequence[Plain] | Mapping[str, Plain] | None"

_LISTED_ENTRIES = 8
_CLOSURE_DEPTH = 4


def describe(value: object, *, traces: bool = False) -> Plain:
    """JSON data: modules by their fields, large arrays by a digest, and functions by name and closure.

    With `traces`, a traced function is its name and the digest of its trace.
    """

    def function(name: Plain, traced: UserFunction | None) -> Plain:
        found = None if traced is None else traced.fingerprint
        return {"name": name, "trace": found.digest} if traces and found else name

    def plain(item: object) -> Plain:
        if item is None or isinstance(item, bool | int | str):
            return item
        if isinstance(item, float):
            return float(item) if math.isfinite(item) else str(item)
        if isinstance(item, np.ndarray | np.generic | jax.Array):
            array = to_numpy(item)
            return plain(array.tolist()) if array.size <= _LISTED_ENTRIES else array_digest(array)
        if isinstance(item, UserFunction):
            return function(_function(item.function, _CLOSURE_DEPTH), item)
        if isinstance(item, Resampling):  # its last generation follows the budget, which may change
            return plain(item.inner)
        if dataclasses.is_dataclass(item) and not isinstance(item, type):
            kind, fields = saved_names(type(item)) or (type(item).__name__, _own_fields(item))
            settings = {name: plain(getattr(item, field)) for name, field in fields.items()}
            if isinstance(item, GradientStep):
                settings["optimizer"] = function(settings["optimizer"], item.first_step)
            return {"type": kind} | settings
        if isinstance(item, Mapping):
            return {str(key): plain(part) for key, part in item.items()}
        if isinstance(item, list | tuple):
            return [plain(part) for part in item]
        if isinstance(item, Code):
            return None
        if not jax.tree_util.all_leaves([item]):
            return plain(jax.tree.leaves(item))
        if callable(item):
            return _function(item, _CLOSURE_DEPTH)
        is_text = isinstance(item, np.dtype | jax.tree_util.PyTreeDef)
        return without_addresses(str(item)) if is_text else type(item).__name__

    return plain(value)


def _own_fields(item: "DataclassInstance") -> dict[str, str]:
    """Of a user's class. What it inherits from a built-in one keeps its saved name."""
    known = next(filter(None, map(saved_names, type(item).__mro__)), ("", {}))[1]
    inherited = {
        field.name for kind in type(item).__mro__ if saved_names(kind) for field in dataclasses.fields(kind)
    }
    added = (field.name for field in dataclasses.fields(item) if field.name not in inherited)
    return known | {name: name for name in added if not isinstance(getattr(item, name), Label)}


def difference(saved: Plain, given: Plain, by_trace: bool, path: str = "") -> str | None:
    """The first place where two descriptions disagree, in words.

    Functions are compared by their traces if `by_trace`, and otherwise by their names.
    """
    if saved == given:
        return None
    if isinstance(saved, dict) and isinstance(given, dict):
        if given.keys() == {"name", "trace"} and "name" in saved:
            if by_trace and saved.get("trace", given["trace"]) != given["trace"]:
                return f"{path} computes something else ({saved['name']} there, {given['name']} here)"
            return (
                None
                if by_trace and "trace" in saved
                else difference(saved["name"], given["name"], False, path)
            )
        for key in {**saved, **given}:
            if found := difference(saved.get(key), given.get(key), by_trace, f"{path}.{key}".lstrip(".")):
                return found
        return None
    if isinstance(saved, list) and isinstance(given, list) and _are_parts(saved, given):
        saved, given = ({str(index): part for index, part in enumerate(own)} for own in (saved, given))
        return difference(saved, given, by_trace, path)
    return f"{path} is {_brief(saved)} there and {_brief(given)} here"


def _are_parts(saved: list[Plain], given: list[Plain]) -> bool:
    """Whether to compare two lists item by item, since a later release may give a part more fields."""
    return len(saved) == len(given) and any(isinstance(item, dict) for item in given)


def _brief(value: Plain) -> str:
    return value["type"] if isinstance(value, dict) and "type" in value else repr(value)[:200]


def _function(function: object, depth: int) -> str:
    """Its name, with the numbers that it closes over: an optimiser's learning rate hides there."""
    held = [*getattr(function, "args", ()), *getattr(function, "keywords", {}).values()]
    for cell in getattr(function, "__closure__", None) or ():
        try:
            held.append(cell.cell_contents)
        except ValueError:  # a variable that is not bound yet
            continue
    function = getattr(function, "func", function)
    name = getattr(function, "__name__", type(function).__name__)
    inner = [text for item in held if depth and (text := _constant(item, depth - 1))]
    return f"{name}({', '.join(inner)})" if inner else name


def _constant(item: object, depth: int) -> str:
    # Whatever can change in place, such as a list that counts calls, is left out.
    if isinstance(item, tuple):
        return ", ".join(filter(None, (_constant(part, depth) for part in item)))
    if isinstance(item, float):
        return str(item)
    return _function(item, depth) if callable(item) else ""
