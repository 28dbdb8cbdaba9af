"""Named variables of any kinds."""

import operator
from collections.abc import Iterator, Mapping

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, PyTree, Shaped

from jmoead.core import random
from jmoead.core.checks import float_dtype, is_traced, labels
from jmoead.core.static import Label, changed, is_built_in
from jmoead.spaces.base import Space, Values, entry_names, joined, slices
from jmoead.spaces.integer import Whole
from jmoead.spaces.scales.scale import Scale


class Mixed(Space):
    """Named parts of any kinds: `Mixed({"length": Real(0, 1), "ribs": Integer(2, 9), "order": ...})`.

    The objective takes a dict by name. X holds the parts side by side in the order given, all as floats.
    """

    lower: Float[Values, " n_var"]
    upper: Float[Values, " n_var"]
    n_var: int = eqx.field(static=True)
    members: tuple[Space, ...]
    keys: tuple[str, ...] = eqx.field(static=True)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, parts: Mapping[str, Space]) -> None:
        if not isinstance(parts, Mapping) or not all(isinstance(key, str) for key in parts):
            raise TypeError(f"parts must be a dict such as {{'length': jm.Real(0, 1)}}, got {parts!r:.200}")
        if not parts:
            raise ValueError("parts is empty; give at least one")
        names: list[str] = []
        for key, part in parts.items():
            _check_part(key, part)
            if part.given_names.value is None:
                names += entry_names(key, () if part.is_scalar else (part.n_var,))
            else:
                names += [f"{key}.{name}" for name in part.names]
        self.keys, self.members = tuple(parts), tuple(parts.values())
        self.n_var, self.is_scalar = len(names), False
        self.given_names = Label(labels("parts", names, len(names), "x"))
        self.lower, self.upper = _joined_bounds(self.members)

    @property
    def parts(self) -> dict[str, Space]:
        """The spaces that it is made of, by name."""
        return dict(zip(self.keys, self.members, strict=True))

    def placed_parts(self) -> list[tuple[slice, Space]]:
        return list(zip(slices([part.n_var for part in self.members]), self.members, strict=True))

    def basic_parts(self, offset: int = 0) -> Iterator[tuple[slice, Space]]:
        """The columns of each part that is not itself mixed."""
        for columns, part in self.placed_parts():
            if isinstance(part, Mixed):
                yield from part.basic_parts(offset + columns.start)
            else:
                yield slice(offset + columns.start, offset + columns.stop), part

    @property
    def is_independent(self) -> bool:
        return all(part.is_independent for part in self.members)

    @property
    def categories(self) -> dict[int, tuple[Values, ...]]:
        return {
            columns.start + column: options
            for columns, part in self.placed_parts()
            for column, options in part.categories.items()
        }

    @property
    def integral(self) -> Bool[np.ndarray, " n_var"]:
        return np.concatenate([part.integral for part in self.members])

    def warp(self) -> Scale | None:
        """Of the single variables. A part that is varied whole has its own."""
        warps = [part.warp() for part in self.members]
        if not any(isinstance(warp, Scale) for warp in warps):
            return None
        return Scale.joined(
            [
                warp if isinstance(warp, Scale) else Scale.of(self.lower[columns], self.upper[columns])
                for warp, (columns, _) in zip(warps, self.placed_parts(), strict=True)
            ]
        )

    def relaxed(self) -> "Mixed":
        members = tuple(part.relaxed() for part in self.members)
        if all(map(operator.is_, members, self.members)):
            return self
        lower, upper = _joined_bounds(members)
        return changed(self, members=members, lower=lower, upper=upper)

    def sample(self, key: random.Key, count: int) -> Float[Array, "count n_var"]:
        keyed = zip(random.split(key, len(self.members)), self.members, strict=True)
        return jnp.concatenate([part.sampled(own, count).astype(self.dtype) for own, part in keyed], axis=1)

    def unit(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[Array, "*batch n_var"]:
        rows = jnp.asarray(X)
        return jnp.concatenate([part.unit(rows[..., columns]) for columns, part in self.placed_parts()], -1)

    def valid_entries(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        return np.hstack([part.valid_entries(X[:, columns]) for columns, part in self.placed_parts()])

    def contains(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, " rows"]:
        return np.all(
            [part.contains(np.asarray(X)[:, columns]) for columns, part in self.placed_parts()], axis=0
        )

    def fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        columns, part = next(placed for placed in self.placed_parts() if column < placed[0].stop)
        return part.fault(row[columns], column - columns.start)

    def snap(self, X: Float[np.ndarray, "rows n_var"]) -> Float[np.ndarray, "rows n_var"]:
        return np.hstack(
            [part.snap(X[:, columns]).astype(self.dtype) for columns, part in self.placed_parts()]
        )

    def decode_rows(self, X: Values) -> dict[str, PyTree]:
        values = [part.decode(X[..., columns]) for columns, part in self.placed_parts()]
        # A simulator gets Python's own numbers, which it can print, index with or write as JSON.
        plain = (
            value.item() if isinstance(value, np.ndarray) and not value.ndim else value for value in values
        )
        return dict(zip(self.keys, plain, strict=True))

    def encode_values(self, values: PyTree) -> Values:
        if isinstance(values, list | tuple) and values:
            rows = [self.encode_values(one) for one in values]
            return (jnp if is_traced(rows) else np).stack(rows)
        if not isinstance(values, Mapping) or set(values) != set(self.keys):
            got = f"the keys {list(values)}" if isinstance(values, Mapping) else f"{values!r:.200}"
            raise ValueError(f"values must be a dict of {list(self.keys)}, or a list of such, got {got}")
        pieces = []
        for key, part in self.parts.items():
            try:
                piece = (part.encode_values if is_built_in(part) else part.encode)(values[key])
            except (TypeError, ValueError) as error:
                raise type(error)(f"in {key!r}, {error}") from error
            pieces.append(piece.astype(self.dtype) if is_traced(piece) else piece)
        return joined(pieces)


def _bounds(part: Space) -> tuple[Values, Values]:
    low, high = (0, 1) if part.dtype == bool else (-np.inf, np.inf)
    return getattr(part, "lower", np.full(part.n_var, low)), getattr(part, "upper", np.full(part.n_var, high))


def _joined_bounds(parts: tuple[Space, ...]) -> list[Values]:
    sides = zip(*map(_bounds, parts), strict=True)
    return [joined([bound.astype(float_dtype()) for bound in side]) for side in sides]


def _check_part(key: str, part: object) -> None:
    if not isinstance(part, Space):
        raise TypeError(f"part {key!r} must be a space such as jm.Real(0, 1), got {part!r:.200}")
    exact = 2 ** (np.finfo(float_dtype()).nmant + 1)
    if isinstance(part, Whole) and not is_traced(part) and np.abs(_bounds(part)).max().item() > exact:
        raise ValueError(
            f"part {key!r} has bounds beyond {exact:,}, the whole numbers that a row of {float_dtype()} "
            "holds exactly; shift or scale the variable, or enable float64"
        )
