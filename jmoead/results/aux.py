"""A function's extra outputs as columns: one array for each leaf, with a row for each solution.

A column whose entries differ in shape or in kind is an array of objects. An entry that is missing, as after a
failed evaluation, is NaN, empty text or None.
"""

import dataclasses
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from jmoead.results import store

Path: TypeAlias = tuple[str | int, ...]
"""Keys of dicts and positions in tuples, from the root to a leaf."""
Columns: TypeAlias = dict[Path, np.ndarray]
Aux: TypeAlias = Any
"""In the structure that the function returned, with a row for each solution in every leaf."""

_NUMBERS = "biufc"


def leaves(value: object, path: Path = ()) -> Iterator[tuple[Path, np.ndarray]]:
    """Copies, as arrays. A list of numbers is one leaf."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    array = None if isinstance(value, Mapping | tuple) else _as_array(value)
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from leaves(inner, (*path, str(key)))
    elif array is not None:
        yield path, array
    elif isinstance(value, tuple | list):
        for index, inner in enumerate(value):
            yield from leaves(inner, (*path, index))
    elif value is not None:
        message = (
            f"only numbers, arrays and text are kept as extra outputs, so the {type(value).__name__} at "
            f"{name_of(path)!r} is kept as its text; save it in a file, and return the file's name"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        yield path, np.array(str(value))


def _as_array(value: object) -> np.ndarray | None:
    try:
        array = np.array(value)
    except (TypeError, ValueError, RuntimeError):
        return None
    if array.dtype.kind == "V" and array.dtype.names is None:
        return array.astype(np.float32)  # bfloat16 and its like, which a file cannot hold
    is_mixed = (
        array.dtype.kind == "U" and isinstance(value, list) and not all(isinstance(v, str) for v in value)
    )
    return array if array.dtype.kind in _NUMBERS + "U" and not is_mixed else None


def name_of(path: Path) -> str:
    return ".".join(map(str, path if path and isinstance(path[0], str) else ("aux", *path)))


def taken(columns: Columns, rows: np.ndarray | slice | int) -> Columns:
    return {path: column[rows] for path, column in columns.items()}


def joined(blocks: Sequence[tuple[int, Columns]]) -> Columns:
    """Blocks of so many rows, end to end."""
    paths = dict.fromkeys(path for _, columns in blocks for path in columns)
    return {path: _column([(count, own.get(path)) for count, own in blocks]) for path in paths}


def _column(parts: list[tuple[int, np.ndarray | None]]) -> np.ndarray:
    parts = [(count, part) for count, part in parts if count or part is not None]
    given = [part for _, part in parts if part is not None]
    forms = {(part.shape[1:], "f" if part.dtype.kind in _NUMBERS else part.dtype.kind) for part in given}
    shape, kind = next(iter(forms))
    if len(forms) > 1 or kind == "O":
        entries = [entry for count, part in parts for entry in ([None] * count if part is None else part)]
        return np.fromiter(entries, object, len(entries))
    like = given[0].dtype
    blank = np.array("") if kind == "U" else np.array(np.nan, like if like.kind in "fc" else float)
    filled = [np.broadcast_to(blank, (count, *shape)) if part is None else part for count, part in parts]
    return np.concatenate(filled)


def nested(columns: Columns | None) -> Aux:
    if not columns or list(columns) == [()]:
        return columns[()] if columns else None
    if () in columns:  # the structure differed between calls
        return {name_of(path): column for path, column in columns.items()}
    steps = dict.fromkeys(path[0] for path in columns)
    inner = {
        step: nested({path[1:]: column for path, column in columns.items() if path[0] == step})
        for step in steps
    }
    positions = [step for step in steps if isinstance(step, int)]
    return tuple(map(inner.get, range(max(positions) + 1))) if len(positions) == len(steps) else inner


def stored(columns: Columns | None) -> store.Arrays:
    """Users' keys are text in an array, and never the names of a file's members."""
    if columns is None:
        return {}
    arrays = {"paths": store.as_text(list(columns))}
    for index, column in enumerate(columns.values()):
        if column.dtype != object:
            arrays[str(index)] = column
            continue
        entries = [None if entry is None else np.asarray(entry) for entry in column]
        forms = [None if entry is None else (entry.dtype.str, entry.shape) for entry in entries]
        content = b"".join(entry.tobytes() for entry in entries if entry is not None)
        arrays |= {f"{index}/forms": store.as_text(forms), f"{index}/bytes": np.frombuffer(content, np.uint8)}
    return arrays


def restored(arrays: store.Arrays) -> Columns | None:
    if "paths" not in arrays:
        return None
    return {
        tuple(path): arrays[str(index)] if str(index) in arrays else _ragged(store.within(str(index), arrays))
        for index, path in enumerate(json.loads(arrays["paths"].tobytes()))
    }


def _ragged(arrays: store.Arrays) -> np.ndarray:
    forms, at = json.loads(arrays["forms"].tobytes()), 0
    column = np.full(len(forms), None)
    for row, form in enumerate(forms):
        if form is not None:
            entry = np.frombuffer(arrays["bytes"], form[0], int(np.prod(form[1])), at).reshape(form[1])
            column[row], at = entry[()], at + entry.nbytes
    return column
