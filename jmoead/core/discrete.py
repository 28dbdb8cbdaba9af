"""Spaces of whole numbers: integers, categories and permutations."""

from collections.abc import Iterable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int, Shaped

from jmoead.core import random
from jmoead.core.checks import float_dtype, is_traced, whole_number
from jmoead.core.spaces import Space, broadcast_bounds, counted, refuse_bounds, variable_names
from jmoead.core.static import Aside

_LARGEST = 2**31 - 1
_REDRAWS = 8


class Whole(Space):
    """Rows of whole numbers between bounds, both included."""

    lower: eqx.AbstractVar[Int[Any, " n_var"]]
    upper: eqx.AbstractVar[Int[Any, " n_var"]]

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.int32)

    def sample(self, key: random.Key, count: int) -> Int[Array, "count n_var"]:
        sizes = jnp.asarray(self.upper - self.lower).astype(np.uint32)[None] + 1
        word, *spares = random.bits(key, (_REDRAWS, count, self.n_var))
        for spare in spares:
            # Words of the last, incomplete cycle would favour the low end of a wide range.
            word = jnp.where(word - word % sizes > ~(sizes - 1), spare, word)
        return self.lower[None] + random.below(word, sizes)

    def _valid(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        return (np.asarray(self.lower) <= X) & (np.asarray(self.upper) >= X) & (np.floor(X) == X)


class Integer(Whole):
    """Whole numbers between bounds, both included: `Integer([0, 1], [5, 9])` or `Integer(0, 9, n_var=30)`.

    Equal bounds fix a variable. Two scalars with no `n_var` describe one variable of a `Mixed` space.
    """

    lower: Int[Any, " n_var"]
    upper: Int[Any, " n_var"]
    n_var: int = eqx.field(static=True)
    _scalar: bool = eqx.field(static=True, repr=False)
    _names: Aside[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(
        self,
        lower: ArrayLike | Sequence[int],
        upper: ArrayLike | Sequence[int],
        n_var: int | None = None,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        low, high = broadcast_bounds(lower, upper, counted(n_var, names, lower, upper))
        if is_traced(lower, upper):
            low, high = (jnp.broadcast_to(jnp.asarray(bound), low.shape) for bound in (lower, upper))
        else:
            too_large = np.max([-low, high, high - low], axis=0) > _LARGEST
            refuse_bounds(low, high, (low % 1 != 0) | (high % 1 != 0), "must be whole numbers; round them")
            refuse_bounds(low, high, too_large, "are too large or far apart for int32; shift or scale them")
        self.lower, self.upper = (bound.astype(np.int32).reshape(-1) for bound in (low, high))
        self.n_var, self._scalar = low.size, low.ndim == 0
        self._names = variable_names(names, self.n_var)


class _Indices(Whole):
    """Each variable is one of 0, 1, ..., `_size` - 1."""

    _size: eqx.AbstractVar[int]

    @property  # type: ignore[misc]
    def lower(self) -> Int[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.zeros(self.n_var, np.int32)

    @property  # type: ignore[misc]
    def upper(self) -> Int[np.ndarray, " n_var"]:  # type: ignore[override]
        return np.full(self.n_var, self._size - 1, np.int32)


class Categorical(_Indices):
    """Unordered choices: `Categorical(["steel", "wood"], n_var=3)`. X holds the index of each choice.

    The objective gets the option itself. JAX holds only numbers, so there any other option is its index.
    """

    n_var: int = eqx.field(static=True)
    _numbers: Shaped[Any, " options"] | None
    _size: int = eqx.field(static=True)
    _options: Aside[tuple[Any, ...]] = eqx.field(static=True, repr=False)
    _scalar: bool = eqx.field(static=True, repr=False)
    _names: Aside[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(
        self, options: Iterable[Any], n_var: int | None = None, *, names: Sequence[str] | None = None
    ) -> None:
        if isinstance(options, str | bytes | set | frozenset) or not isinstance(options, Iterable):
            raise TypeError(f"options must be a list, such as ['steel', 'wood'], got {options!r}")
        listed = tuple(
            map(_plain, options.tolist() if isinstance(options, np.ndarray | jax.Array) else options)
        )
        if not listed or any(_index(listed, option) != i for i, option in enumerate(listed)):
            raise ValueError(
                f"options must hold at least one value, and none twice, got {list(listed)!r:.200}"
            )
        count = counted(n_var, names)
        self._options, self._size = Aside(listed), len(listed)
        self._numbers = _as_numbers(listed)
        self._scalar, self.n_var = count is None, count or 1
        self._names = variable_names(names, self.n_var)

    @property
    def options(self) -> tuple[Any, ...]:
        return self._options.value

    @property
    def _categories(self) -> dict[int, tuple[Any, ...]]:
        return dict.fromkeys(range(self.n_var), self.options)

    def _decode(self, X: Any) -> Any:
        if isinstance(X, jax.Array):
            indices = super()._decode(X)
            return indices if self._numbers is None else jnp.asarray(self._numbers)[indices]
        if not (valid := self._valid(X)).all():
            raise ValueError(
                f"X must hold indices from 0 to {self._size - 1} for options, got {X[~valid][0]}"
            )
        indices = super()._decode(X)
        if indices.ndim == 0:
            return self.options[indices]
        return (np.fromiter(self.options, object) if self._numbers is None else np.array(self.options))[
            indices
        ]

    def _encode(self, values: Any) -> Any:
        def indices(given: Any) -> Any:
            if isinstance(given, jax.Array):
                if self._numbers is None:
                    return given
                same = given[..., None] == jnp.expand_dims(self._numbers, range(given.ndim))
                return jnp.where(same.any(-1), same.argmax(-1), -1)
            if (index := _index(self.options, given)) is not None:
                return index
            if isinstance(given, list | tuple) or np.ndim(given) > 0:
                return [indices(entry) for entry in given]
            raise ValueError(f"a value must be one of the options {list(self.options)!r:.200}, got {given!r}")

        return super()._encode(indices(values))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _as_numbers(options: tuple[Any, ...]) -> Shaped[np.ndarray, " options"] | None:
    """The options in a type that JAX holds, if all are numbers."""
    kinds = set(map(type, options))
    if kinds == {bool}:
        return np.array(options)
    if kinds == {int} and max(map(abs, options)) <= _LARGEST:
        return np.array(options, np.int32)
    return np.array(options, float_dtype()) if kinds <= {int, float} else None


def _index(options: tuple[Any, ...], value: Any) -> int | None:
    for index, option in enumerate(options):
        if isinstance(option, np.ndarray | jax.Array) or isinstance(value, np.ndarray | jax.Array):
            if np.array_equal(option, value):
                return index
        elif option is value or option == _plain(value):
            return index
    return None


class Permutation(_Indices):
    """The numbers 0, 1, ..., `n_var` - 1 in any order."""

    n_var: int = eqx.field(static=True)
    _scalar: bool = eqx.field(static=True, repr=False)
    _names: Aside[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(self, n_var: int, *, names: Sequence[str] | None = None) -> None:
        self.n_var, self._scalar = whole_number("n_var", n_var), False
        self._names = variable_names(names, self.n_var)

    @property  # type: ignore[misc]
    def _size(self) -> int:  # type: ignore[override]
        return self.n_var

    @property
    def _independent(self) -> bool:
        return False

    def sample(self, key: random.Key, count: int) -> Int[Array, "count n_var"]:
        return jnp.argsort(random.bits(key, (count, self.n_var))).astype(np.int32)

    def _valid(self, X: Float[np.ndarray, "rows n_var"]) -> Bool[np.ndarray, "rows n_var"]:
        order = np.argsort(X, kind="stable")
        is_first = np.ones(X.shape, bool)
        ranked = np.take_along_axis(X, order, -1)
        np.put_along_axis(is_first, order[:, 1:], ranked[:, 1:] != ranked[:, :-1], -1)
        return super()._valid(X) & is_first

    def _fault(self, row: Float[np.ndarray, " n_var"], column: int) -> str:
        return f", but a permutation holds each of 0 to {self.n_var - 1} once"
