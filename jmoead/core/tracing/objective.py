"""How a problem's functions are called and traced."""

import contextlib
import functools
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree, Shaped

from jmoead.core.checks import float_dtype, is_tracing
from jmoead.core.returned import in_order, split_aux
from jmoead.core.tracing.function import USE_THE_KEY, UserFunction
from jmoead.spaces.base import Space

Objective = Callable[..., PyTree]


class Keyed(NamedTuple):
    """What a noisy problem's functions get in place of its data."""

    key: Array
    data: PyTree


class Returns(NamedTuple):
    """How to read what a function returns."""

    has_aux: bool = False
    names: list[str] | None = None
    """Of the objectives. An empty list is filled with the keys of a dict, if that is what comes."""


class _WrongForm(ValueError):
    pass


def _called(function: Objective, space: Space, x: Shaped[Array, " n_var"], data: PyTree) -> PyTree:
    keys, data = ([data.key], data.data) if isinstance(data, Keyed) else ([], data)
    arguments = [space.decode(x), *([] if data is None else [data])]
    return function(*(keys if keys and _needs_more(function, len(arguments)) else []), *arguments)


def _needs_more(function: Objective, count: int) -> bool:
    """A constraint without noise need not take the key."""
    with contextlib.suppress(ValueError):  # no signature
        try:
            inspect.signature(function).bind(*[None] * (count + 1))
        except TypeError:
            return False
    return True


def _values(
    function: Objective, returns: Returns, space: Space, x: Shaped[Array, " n_var"], data: PyTree
) -> Float[Array, " values"]:
    returned = _called(function, space, x, data)
    try:
        returned = split_aux(returned)[0] if returns.has_aux else returned
        if isinstance(returned, Mapping) and returns.names is not None:
            returns.names[:] = returns.names or returned
            returned = in_order(returned, returns.names)
    except ValueError as error:
        raise _WrongForm(str(error)) from None
    if isinstance(returned, list | tuple) and all(jnp.size(jnp.asarray(entry)) == 1 for entry in returned):
        # A formula of a single variable keeps that variable's axis.
        returned = [jnp.asarray(entry).reshape(()) for entry in returned]
    values = jnp.asarray(returned, float_dtype())
    if values.ndim > 1 and values.size != len(values):
        raise _WrongForm(f"it must return a flat array for one solution, got shape {values.shape}; ravel it")
    return values.reshape(-1)


def _aux(function: Objective, space: Space, x: Shaped[Array, " n_var"], data: PyTree) -> PyTree:
    return jax.tree.map(jnp.asarray, split_aux(_called(function, space, x, data))[1])


def traced(
    role: str, function: Objective, space: Space, data: PyTree, returns: Returns | None = None
) -> UserFunction:
    if not callable(function):
        raise TypeError(f"{role} must be a function of one solution, got {function!r}")
    return _traced(role, functools.partial(_values, function, returns or Returns()), space, data)


def traced_aux(function: Objective, space: Space, data: PyTree) -> UserFunction:
    return _traced("the extra outputs", functools.partial(_aux, function), space, data)


def check_takes_a_key(function: Objective, data: PyTree) -> None:
    if callable(function) and not _needs_more(function, 1 + (data is not None)):
        call = "fn(key, x)" if data is None else "fn(key, x, data)"
        raise TypeError(
            f"with noisy=True, the objective is called as {call}; add the key as its first argument"
        )


def _traced(role: str, reader: Callable[..., PyTree], space: Space, data: PyTree) -> UserFunction:
    x, is_keyed = jax.ShapeDtypeStruct((space.n_var,), space.dtype), isinstance(data, Keyed)
    remedy = USE_THE_KEY if is_keyed else "use jm.HostProblem, or pass noisy=True and draw from the key"
    try:
        return UserFunction.of(reader, space, x, data, what=role, remedy=remedy)
    except _WrongForm as error:
        raise ValueError(str(error).replace("it must", f"{role} must", 1)) from None
    except Warning:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        call = "one solution x" if data is None else "(x, data)"
        if is_keyed:
            call = "(key, x)" if data.data is None else "(key, x, data)"
        raise TypeError(
            f"JAX cannot trace {role} ({cause}). It must take {call}, leave x unchanged, use jax.numpy and "
            "return a flat list of numbers; for any other Python function, use jm.HostProblem"
        ) from error


def in_float64(function: Objective, space: Space, data: PyTree) -> UserFunction | None:
    if float_dtype() == np.float32 and not is_tracing() and not isinstance(data, Keyed):
        # Code that insists on float32 may not trace, and then goes unchecked.
        with jax.enable_x64(), warnings.catch_warnings(action="ignore"), contextlib.suppress(TypeError):
            return traced("equalities", function, space, data)
    return None
