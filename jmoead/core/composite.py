"""Spaces whose solutions have parts: named variables of any kinds, and pytrees of arrays."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, PyTree

from jmoead.core import random
from jmoead.core.checks import float_dtype, is_traced, labels
from jmoead.core.discrete import Whole
from jmoead.core.spaces import Box, Space, broadcast_bounds, flattened, joined, round_inward
from jmoead.core.static import Aside, Code


def _slices(sizes: list[int]) -> list[slice]:
    return list(itertools.starmap(slice, itertools.pairwise(itertools.accumulate(sizes, initial=0))))


def _entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    return [name + "".join(f"[{i}]" for i in index) for index in np.ndindex(shape)]


class Mixed(Space):
    """Named parts of any kinds: `Mixed({"length": Real(0, 1), "ribs": Integer(2, 9), "order": ...})`.

    The objective takes a dict by name. X holds the parts side by side in the order given, all as floats.
    """

    lower: Float[Any, " n_var"]
    upper: Float[Any, " n_var"]
    n_var: int = eqx.field(static=True)
    _parts: tuple[Space, ...]
    _keys: tuple[str, ...] = eqx.field(static=True)
    _scalar: bool = eqx.field(static=True, repr=False)
    _names: Aside[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, parts: Mapping[str, Space]) -> None:
        if not isinstance(parts, Mapping) or not all(isinstance(key, str) for key in parts):
            raise TypeError(f"parts must be a dict such as {{'length': jm.Real(0, 1)}}, got {parts!r:.200}")
        if not parts:
            raise ValueError("parts is empty; give at least one")
        names: list[str] = []
        for key, part in parts.items():
            _check_part(key, part)
            if part._names.value is None:
                names += _entry_names(key, () if part._scalar else (part.n_var,))
            else:
                names += [f"{key}.{name}" for name in part.names]
        self._keys, self._parts = tuple(parts), tuple(parts.values())
        self.n_var, self._scalar = len(names), False
        self._names = Aside(labels("parts", names, len(names), "x"))
        self.lower, self.upper = (
            joined([bound.astype(float_dtype()) for bound in side])
            for side in zip(*map(_bounds, self._parts), strict=True)
        )

    @property
    def parts(self) -> dict[str, Space]:
        return dict(zip(self._keys, self._parts, strict=True))

    @property
    def dtype(self) -> np.dtype:
        return float_dtype()

    def _placed(self) -> list[tuple[slice, Space]]:
        return list(zip(_slices([part.n_var for part in self._parts]), self._parts, strict=True))

    def _basic(self, offset: int = 0) -> Iterator[tuple[slice, Space]]:
        """The columns of each part that is not itself mixed."""
        for columns, part in self._placed():
            if isinstance(part, Mixed):
                yield from part._basic(offset + columns.start)
            else:
                yield slice(offset + columns.start, offset + columns.stop), part

    @property
    def _independent(self) -> bool:
        return all(part._independent for part in self._parts)

    @property
    def _categories(self) -> dict[int, tuple[Any, ...]]:
        return {
            columns.start + column: options
            for columns, part in self._placed()
            for column, options in part._categories.items()
        }

    @property
    def _integral(self) -> Bool[np.ndarray, " n_var"]:
        return np.concatenate([part._integral for part in self._parts])

    def sample(self, key: random.Key, count: int) -> Float[Array, "count n_var"]:
        keyed = zip(random.split(key, len(self._parts)), self._parts, strict=True)
        return jnp.concatenate([part.sample(own, count).astype(self.dtype) for own, part in keyed], axis=1)

    def _valid(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        return joined([part._valid(X[:, columns]) for columns, part in self._placed()])

    def _fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        columns, part = next(placed for placed in self._placed() if column < placed[0].stop)
        return part._fault(row[columns], column - columns.start)

    def _snap(self, X: Float[np.ndarray, "rows n_var"]) -> Float[np.ndarray, "rows n_var"]:
        return joined([part._snap(X[:, columns]).astype(self.dtype) for columns, part in self._placed()])

    def _decode(self, X: Any) -> dict[str, Any]:
        values = [part._decode(X[..., columns]) for columns, part in self._placed()]
        # A simulator gets Python's own numbers, which it can print, index with or write as JSON.
        plain = (
            value.item() if isinstance(value, np.ndarray) and not value.ndim else value for value in values
        )
        return dict(zip(self._keys, plain, strict=True))

    def _encode(self, values: Any) -> Any:
        if isinstance(values, list | tuple) and values:
            rows = [self._encode(one) for one in values]
            return (jnp if is_traced(rows) else np).stack(rows)
        if not isinstance(values, Mapping) or set(values) != set(self._keys):
            got = f"the keys {list(values)}" if isinstance(values, Mapping) else f"{values!r:.200}"
            raise ValueError(f"values must be a dict of {list(self._keys)}, or a list of such, got {got}")
        pieces = []
        for key, part in self.parts.items():
            try:
                piece = part._encode(values[key])
            except (TypeError, ValueError) as error:
                raise type(error)(f"in {key!r}, {error}") from error
            pieces.append(piece.astype(self.dtype) if is_traced(piece) else piece)
        return joined(pieces)


def _bounds(part: Any) -> tuple[Any, Any]:
    return (np.zeros(part.n_var), np.ones(part.n_var)) if part.dtype == bool else (part.lower, part.upper)


def _check_part(key: str, part: Any) -> None:
    if not isinstance(part, Space):
        raise TypeError(f"part {key!r} must be a space such as jm.Real(0, 1), got {part!r:.200}")
    exact = 2 ** (np.finfo(float_dtype()).nmant + 1)
    if isinstance(part, Whole) and not is_traced(part) and np.abs(_bounds(part)).max().item() > exact:
        raise ValueError(
            f"part {key!r} has bounds beyond {exact:,}, the whole numbers that a row of {float_dtype()} "
            "holds exactly; shift or scale the variable, or enable float64"
        )


class Tree(Box):
    """Real variables shaped like a pytree of arrays, such as a network's parameters.

    Args:
        template: gives the structure and the shapes, not the values. Functions in it stay as they are.
        lower, upper: a number, or a pytree like the template that has numbers or arrays as its leaves.
    """

    lower: Float[Array, " n_var"]
    upper: Float[Array, " n_var"]
    n_var: int = eqx.field(static=True)
    _structure: Any = eqx.field(static=True)
    _leaves: tuple[tuple[int, ...] | Code, ...] = eqx.field(static=True, repr=False)
    """The shape of each array, or the function."""
    _scalar: bool = eqx.field(static=True, repr=False)
    _names: Aside[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, template: PyTree, lower: PyTree, upper: PyTree) -> None:
        leaves, self._structure = jax.tree.flatten_with_path(template)
        self._leaves = tuple(_shape_or_code(_path_name(path), leaf) for path, leaf in leaves)
        shapes = self._arrays(self._leaves)
        self.n_var, self._scalar = sum(map(math.prod, shapes)), False
        if not self.n_var:
            raise ValueError(f"template must hold at least one number, got {template!r:.200}")
        paths = self._arrays([_path_name(path) for path, _ in leaves])
        names = [name for entry in map(_entry_names, paths, shapes) for name in entry]
        self._names = Aside(tuple(names) if len(set(names)) == len(names) else None)
        sides = self._spread("lower", lower, template), self._spread("upper", upper, template)
        self.lower, self.upper = round_inward(*broadcast_bounds(*sides, self.n_var))

    def _arrays(self, entries: Any) -> list[Any]:
        """Of one entry for each leaf, those that are not a function's."""
        return [entry for entry, leaf in zip(entries, self._leaves, strict=True) if isinstance(leaf, tuple)]

    def _spread(self, name: str, bound: PyTree, template: PyTree) -> Float[Any, " n_var"]:
        xp: Any = jnp if is_traced(bound) else np
        try:
            given = self._arrays(self._structure.flatten_up_to(jax.tree.broadcast(bound, template)))
            pairs = zip(given, self._arrays(self._leaves), strict=True)
            return joined([xp.broadcast_to(xp.asarray(leaf, float), shape).ravel() for leaf, shape in pairs])
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{name} must be a number, or a pytree like the template with a number or an array of the "
                f"same shape at each leaf, got {bound!r:.200}"
            ) from error

    def _decode(self, X: Any) -> PyTree:
        columns = iter(_slices([math.prod(shape) for shape in self._arrays(self._leaves)]))
        return self._structure.unflatten(
            leaf.function if isinstance(leaf, Code) else X[..., next(columns)].reshape(X.shape[:-1] + leaf)
            for leaf in self._leaves
        )

    def _encode(self, values: PyTree) -> Any:
        try:
            given = self._arrays(self._structure.flatten_up_to(values))
        except (TypeError, ValueError) as error:
            raise ValueError(f"values must be a pytree like the template: {error!s:.200}") from error
        pairs = zip(given, self._arrays(self._leaves), strict=True)
        return joined([flattened("each leaf", leaf, shape) for leaf, shape in pairs])


def _path_name(path: Any) -> str:
    return jax.tree_util.keystr(path, simple=True, separator=".") or "x"


def _shape_or_code(name: str, leaf: Any) -> tuple[int, ...] | Code:
    if callable(leaf):
        return Code(leaf)
    if not jnp.issubdtype(getattr(leaf, "dtype", float if isinstance(leaf, float) else int), jnp.floating):
        raise TypeError(
            f"template must hold floating-point arrays, got {leaf!r:.100} at {name}; "
            "convert it, or take it out and close over it"
        )
    return tuple(np.shape(leaf))
