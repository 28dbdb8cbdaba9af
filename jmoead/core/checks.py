"""Checks of arguments, worded alike everywhere: what was expected, what came, and the remedy."""

import math
import numbers
from collections.abc import Collection, Sequence
from typing import Any, TypeVar

import jax
import numpy as np
from jax.extend.core import get_opaque_trace_state

T = TypeVar("T")

with jax.core.eval_context():
    _NOT_TRACING = get_opaque_trace_state()


def float_dtype() -> np.dtype:
    """float32, or float64 when the user has enabled it in JAX."""
    return np.dtype(jax.dtypes.canonicalize_dtype(np.float64))


def is_traced(*values: object) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def is_tracing() -> bool:
    """Whether this is being called under `jit`, `vmap` or another transformation."""
    return bool(get_opaque_trace_state() != _NOT_TRACING)


def is_key(array: object) -> bool:
    return isinstance(array, jax.Array) and jax.dtypes.issubdtype(array.dtype, jax.dtypes.prng_key)


def to_numpy(array: object) -> np.ndarray:
    """A random key gives its bits."""
    with jax.core.eval_context():
        return np.asarray(jax.random.key_data(array) if is_key(array) else array)  # type: ignore[arg-type]


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}; pass an int")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return int(value)


def real_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite setting as a Python float, so that every spelling shares one compiled program."""
    if is_traced(value):
        return value
    if isinstance(value, bool) or np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "fiu":
        raise TypeError(f"{name} must be one real number, got {value!r}; to try several, use jm.sweep")
    if not (math.isfinite(value) and least <= value <= most):
        raise ValueError(f"{name} must be finite and within [{least:g}, {most:g}], got {value}")
    return float(value)


def one_of(name: str, value: T, options: Collection[object]) -> T:
    if not any(type(value) is type(option) and value == option for option in options):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def labels(name: str, given: Sequence[str] | None, count: int, prefix: str) -> tuple[str, ...]:
    """The user's names, checked, or prefix1, prefix2, ..."""
    if given is None:
        return tuple(f"{prefix}{i + 1}" for i in range(count))
    if isinstance(given, str) or not all(isinstance(label, str) for label in given):
        raise TypeError(f"{name} must be a list of strings, got {given!r}")
    if len(given) != count or len(set(given)) != count:
        raise ValueError(f"{name} must hold {count} different names, got {list(given)}")
    return tuple(given)
