"""Unordered choices."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PyTree, Shaped

from jmoead.core.checks import float_dtype
from jmoead.core.static import Label
from jmoead.spaces.base import Values, counted, variable_names
from jmoead.spaces.integer import LARGEST, Indices

Option: TypeAlias = PyTree
"""Whatever the user lists."""


class Categorical(Indices):
    """Unordered choices: `Categorical(["steel", "wood"], n_var=3)`. X holds the index of each choice.

    The objective gets the option itself. JAX holds only numbers, so there any other option is its index.
    """

    n_var: int = eqx.field(static=True)
    numbers: Shaped[Values, " options"] | None
    size: int = eqx.field(static=True)
    _options: Label[tuple[Option, ...]] = eqx.field(static=True, repr=False)
    is_scalar: bool = eqx.field(static=True, repr=False)
    given_names: Label[tuple[str, ...] | None] = eqx.field(static=True, repr=False)

    def __init__(
        self, options: Iterable[object], n_var: int | None = None, *, names: Sequence[str] | None = None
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
        self._options, self.size = Label(listed), len(listed)
        self.numbers = _as_numbers(listed)
        self.is_scalar, self.n_var = count is None, count or 1
        self.given_names = variable_names(names, self.n_var)

    @property
    def options(self) -> tuple[Option, ...]:
        return self._options.value

    @property
    def categories(self) -> dict[int, tuple[Option, ...]]:
        return dict.fromkeys(range(self.n_var), self.options)

    def decode_rows(self, X: Values) -> PyTree:
        if isinstance(X, jax.Array):
            indices = super().decode_rows(X)
            return indices if self.numbers is None else jnp.asarray(self.numbers)[indices]
        if not (valid := self.valid_entries(X)).all():
            raise ValueError(f"X must hold indices from 0 to {self.size - 1} for options, got {X[~valid][0]}")
        indices = super().decode_rows(X)
        if indices.ndim == 0:
            return self.options[indices]
        return (np.fromiter(self.options, object) if self.numbers is None else np.array(self.options))[
            indices
        ]

    def encode_values(self, values: PyTree) -> Values:
        def indices(given: PyTree) -> PyTree:
            if isinstance(given, jax.Array):
                if self.numbers is None:
                    return given
                same = given[..., None] == jnp.expand_dims(self.numbers, range(given.ndim))
                return jnp.where(same.any(-1), same.argmax(-1), -1)
            if (index := _index(self.options, given)) is not None:
                return index
            if isinstance(given, list | tuple) or np.ndim(given) > 0:
                return [indices(entry) for entry in given]
            raise ValueError(f"a value must be one of the options {list(self.options)!r:.200}, got {given!r}")

        return super().encode_values(indices(values))


def _plain(value: Option) -> Option:
    return value.item() if isinstance(value, np.generic) else value


def _as_numbers(options: tuple[Option, ...]) -> Shaped[np.ndarray, " options"] | None:
    """The options in a type that JAX holds, if all are numbers."""
    kinds = set(map(type, options))
    if kinds == {bool}:
        return np.array(options)
    if kinds == {int} and max(map(abs, options)) <= LARGEST:
        return np.array(options, np.int32)
    return np.array(options, float_dtype()) if kinds <= {int, float} else None


def _index(options: tuple[Option, ...], value: Option) -> int | None:
    for index, option in enumerate(options):
        if isinstance(option, np.ndarray | jax.Array) or isinstance(value, np.ndarray | jax.Array):
            if np.array_equal(option, value):
                return index
        elif option is value or option == _plain(value):
            return index
    return None
