"""Problems and algorithms as plain data, for the record and for telling one from another."""

import dataclasses
import hashlib
import math
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jmoead.core.static import Aside, Code

_LISTED_ENTRIES = 8
_CLOSURE_DEPTH = 4


def describe(value: Any, *, private: bool = False, functions: bool = True) -> Any:
    """JSON data: modules by their fields, large arrays by a digest, functions by name and closure."""

    def plain(item: Any) -> Any:
        if item is None or isinstance(item, bool | int | str):
            return item
        if isinstance(item, float):
            return float(item) if math.isfinite(item) else str(item)
        if isinstance(item, np.ndarray | np.generic | jax.Array):
            array = _in_numpy(item)
            return plain(array.tolist()) if array.size <= _LISTED_ENTRIES else _digest(array)
        if dataclasses.is_dataclass(item) and not isinstance(item, type):
            shown = (field.name for field in dataclasses.fields(item) if private or field.name[0] != "_")
            parts = ((name, getattr(item, name)) for name in shown)
            return {"type": type(item).__name__} | {
                name: plain(part) for name, part in parts if not isinstance(part, Aside)
            }
        if isinstance(item, Mapping):
            return {str(key): plain(part) for key, part in item.items()}
        if isinstance(item, list | tuple):
            return [plain(part) for part in item]
        if not jax.tree_util.all_leaves([item]):
            return plain(jax.tree.leaves(item))
        if callable(item):
            return _function(item, _CLOSURE_DEPTH) if functions else None
        return str(item) if isinstance(item, np.dtype | jax.tree_util.PyTreeDef) else type(item).__name__

    return plain(value)


def difference(saved: Any, given: Any, path: str = "") -> str | None:
    """The first place where two descriptions disagree, in words."""
    if saved == given:
        return None
    if isinstance(saved, dict) and isinstance(given, dict):
        for key in {**saved, **given}:
            if found := difference(saved.get(key), given.get(key), f"{path}.{key}".lstrip(".")):
                return found
        return None
    return f"{path} is {_brief(saved)} there and {_brief(given)} here"


def _brief(value: Any) -> str:
    return value["type"] if isinstance(value, dict) and "type" in value else repr(value)[:200]


def _in_numpy(array: Any) -> np.ndarray:
    is_key = jax.dtypes.issubdtype(array.dtype, jax.dtypes.prng_key)
    return np.asarray(jax.random.key_data(array) if is_key else array)


def _digest(array: np.ndarray) -> str:
    return f"{array.dtype.name}{list(array.shape)} {hashlib.sha256(array.tobytes()).hexdigest()[:16]}"


def _function(function: Any, depth: int) -> str:
    """Its name, with the numbers that it closes over: an optimiser's learning rate hides there."""
    function = function.function if isinstance(function, Code) else function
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


def _constant(item: Any, depth: int) -> str:
    # Whatever can change in place, such as a list that counts calls, is left out.
    if isinstance(item, tuple):
        return ", ".join(filter(None, (_constant(part, depth) for part in item)))
    if isinstance(item, float):
        return str(item)
    return _function(item, depth) if callable(item) else ""
