"""How a problem's functions are called and traced."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, PyTree, Shaped

from jmoead.core.checks import float_dtype, is_tracing
from jmoead.core.tracing.function import UserFunction
from jmoead.spaces.base import Space

Objective = Callable[..., ArrayLike | Sequence[ArrayLike]]


class _NotFlat(ValueError):
    pass


def _values(
    function: Objective, space: Space, x: Shaped[Array, " n_var"], data: PyTree
) -> Float[Array, " values"]:
    returned = function(space.decode(x), *(() if data is None else (data,)))
    if isinstance(returned, list | tuple) and all(jnp.size(jnp.asarray(entry)) == 1 for entry in returned):
        # A formula of a single variable keeps that variable's axis.
        returned = [jnp.asarray(entry).reshape(()) for entry in returned]
    values = jnp.asarray(returned, float_dtype())
    if values.ndim > 1 and values.size != len(values):
        raise _NotFlat(values.shape)
    return values.reshape(-1)


def traced(role: str, function: Objective, space: Space, data: PyTree) -> UserFunction:
    if not callable(function):
        raise TypeError(f"{role} must be a function of one solution, got {function!r}")
    x = jax.ShapeDtypeStruct((space.n_var,), space.dtype)
    remedy = "use jm.HostProblem, or draw the numbers beforehand and pass them as data="
    try:
        return UserFunction.of(functools.partial(_values, function), space, x, data, what=role, remedy=remedy)
    except _NotFlat as error:
        raise ValueError(
            f"{role} must return a flat array for one solution, got shape {error}; ravel it"
        ) from None
    except Warning:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        call = "one solution x" if data is None else "(x, data)"
        raise TypeError(
            f"JAX cannot trace {role} ({cause}). It must take {call}, leave x unchanged, use jax.numpy and "
            "return a flat list of numbers; for any other Python function, use jm.HostProblem"
        ) from error


def in_float64(function: Objective, space: Space, data: PyTree) -> UserFunction | None:
    if float_dtype() == np.float32 and not is_tracing():
        # Code that insists on float32 may not trace, and then goes unchecked.
        with jax.enable_x64(), warnings.catch_warnings(action="ignore"), contextlib.suppress(TypeError):
            return traced("equalities", function, space, data)
    return None
