"""Powers for the real-valued operators, which spend most of their time on them."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float
from numpy.polynomial import Chebyshev, Polynomial

from jmoead._cpu.kernels import greater, settle

_SQRT_HALF_BITS = np.float32(0.5**0.5).view(np.int32)
_LOG2 = Chebyshev.interpolate(lambda t: np.log2(1 + t) / t, 5, [0.5**0.5 - 1, 2**0.5 - 1])
_EXP2 = Chebyshev.interpolate(lambda t: (2**t - 1) / t, 3, [-0.5, 0.5])


def _series(series: Chebyshev, t: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """Estrin's scheme, whose products do not wait for each other as Horner's do."""
    terms: list[Any] = list(series.convert(kind=Polynomial).coef.astype(np.float32))
    while len(terms) > 1:
        pairs = [lax.add(lax.mul(odd, t), even) for even, odd in zip(terms[::2], terms[1::2], strict=False)]
        terms, t = pairs + terms[2 * len(pairs) :], lax.mul(t, t)
    return terms[0]


def power(base: Float[Array, "*shape"], exponent: Float[ArrayLike, "..."]) -> Float[Array, "*shape"]:
    """base**exponent, for base >= 0 and results that do not overflow.

    In float32 it is good to about four digits, also in its distance from 1, which is ample for the size of a
    random step. It handles no special values, and so takes under half the instructions of exp and log.
    """
    if base.dtype != np.float32:
        return jnp.exp(jnp.log(base) * exponent)
    # In short passes a CPU overlaps many rows, where in one long chain each step waits for the last.
    return _exp2(settle(greater(_log2(settle(base)) * exponent, -120.0)))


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
