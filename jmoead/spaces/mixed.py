"""Named variables of any kinds."""

from collections.abc import Iterator, Mapping
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jmoead.core import random
from jmoead.core.checks import float_dtype, is_traced, labels
from jmoead.core.static import Aside
from jmoead.spaces.base import Space, entry_names, joined, slices
from jmoead.spaces.integer import Whole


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
                names += entry_names(key, () if part._scalar else (part.n_var,))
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
        return list(zip(slices([part.n_var for part in self._parts]), self._parts, strict=True))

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
