"""Powers for the real-valued operators, which spend most of their time on them."""

import functools
import itertools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float
from numpy.polynomial import Chebyshev, Polynomial

from jmoead._cpu.kernels import greater, settle, shortcut
from jmoead.core.checks import float_dtype

_EXPONENT_BITS = 5
_SQRT_HALF_BITS = np.float32(0.5**0.5).view(np.int32)
_LOG2 = Chebyshev.interpolate(lambda t: np.log2(1 + t) / t, 5, [0.5**0.5 - 1, 2**0.5 - 1])
_EXP2 = Chebyshev.interpolate(lambda t: (2**t - 1) / t, 3, [-0.5, 0.5])


def _series(series: Chebyshev, t: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    last, *others = series.convert(kind=Polynomial).coef.astype(np.float32)[::-1]
    return functools.reduce(lambda total, term: lax.add(lax.mul(total, t), term), others, last)


def power(base: Float[Array, "*shape"], exponent: Float[ArrayLike, "..."]) -> Float[Array, "*shape"]:
    """base**exponent, for base >= 0 and results that do not overflow.

    In float32 it is good to about four digits, also in its distance from 1, which is ample for the size of a
    random step. It handles no special values, and so takes under half the instructions of exp and log.
    """
    if base.dtype != np.float32:
        return jnp.exp(jnp.log(base) * exponent)
    # In short passes a CPU overlaps many rows, where in one long chain each step waits for the last.
    return _exp2(settle(greater(_log2(base) * exponent, -120.0)))


def with_fraction_power(
    formula: Callable[[Callable[[Array], Array]], Array], exponent: Float[ArrayLike, ""]
) -> Array:
    """`formula(lambda base: base**exponent)`, for bases of at most 1.

    A distribution index is mostly a small whole number, and then a few products replace the logarithm.
    """
    exponent = jnp.asarray(exponent, float_dtype())
    whole = exponent.astype(np.int32)
    unused = settle((whole >> np.arange(_EXPONENT_BITS, dtype=np.int32) & 1 ^ 1).astype(exponent.dtype))

    def by_squaring(base: Array) -> Array:
        squares = itertools.accumulate(range(_EXPONENT_BITS - 1), lambda x, _: x * x, initial=base)
        return functools.reduce(lax.mul, map(greater, squares, jnp.unstack(unused)))

    is_small = (whole == exponent) & (whole < 2**_EXPONENT_BITS)
    return shortcut(
        is_small, lambda: formula(by_squaring), lambda: formula(lambda base: power(settle(base), exponent))
    )


@jax.jit
def _log2(x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    bits = lax.bitcast_convert_type(x, np.int32)
    octave = lax.shift_right_arithmetic(lax.sub(bits, _SQRT_HALF_BITS), np.int32(23))
    mantissa = lax.bitcast_convert_type(lax.sub(bits, lax.shift_left(octave, np.int32(23))), np.float32)
    t = lax.sub(mantissa, np.float32(1))
    return lax.add(octave.astype(np.float32), lax.mul(t, _series(_LOG2, t)))


@jax.jit
def _exp2(x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    whole = lax.round(x, lax.RoundingMethod.TO_NEAREST_EVEN)
    t = lax.sub(x, whole)
    mantissa = lax.bitcast_convert_type(lax.add(lax.mul(t, _series(_EXP2, t)), np.float32(1)), np.int32)
    return lax.bitcast_convert_type(
        lax.add(mantissa, lax.shift_left(whole.astype(np.int32), np.int32(23))), np.float32
    )
