"""Unordered choices."""

from collections.abc import Iterable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Shaped

from jmoead.core.checks import float_dtype
from jmoead.core.static import Aside
from jmoead.spaces.base import counted, variable_names
from jmoead.spaces.integer import LARGEST, Indices


class Categorical(Indices):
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
    if kinds == {int} and max(map(abs, options)) <= LARGEST:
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
