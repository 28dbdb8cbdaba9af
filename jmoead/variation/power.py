"""Powers for the real-valued operators, which spend most of their time on them."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float
from numpy.polynomial import Chebyshev, Polynomial

from jmoead.core.kernels import greater

_SQRT_HALF_BITS = np.float32(0.5**0.5).view(np.int32)
_LOG2 = Chebyshev.interpolate(lambda t: np.log2(1 + t) / t, 5, [0.5**0.5 - 1, 2**0.5 - 1])
_EXP2 = Chebyshev.interpolate(lambda t: (2**t - 1) / t, 3, [-0.5, 0.5])


def _horner(series: Chebyshev, t: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    *lower, value = series.convert(kind=Polynomial).coef.astype(np.float32)
    for coefficient in reversed(lower):
        value = lax.add(lax.mul(value, t), coefficient)
    return value


def power(base: Float[Array, "*shape"], exponent: Float[ArrayLike, "..."]) -> Float[Array, "*shape"]:
    """base**exponent, for base >= 0 and results that do not overflow.

    In float32 it is good to about four digits, also in its distance from 1, which is ample for the size of a
    random step. It handles no special values, and so takes under half the instructions of exp and log.
    """
    if base.dtype != np.float32:
        return jnp.exp(jnp.log(base) * exponent)
    bits = lax.bitcast_convert_type(base, np.int32)
    octave = lax.shift_right_arithmetic(lax.sub(bits, _SQRT_HALF_BITS), np.int32(23))
    t = lax.bitcast_convert_type(lax.sub(bits, lax.shift_left(octave, np.int32(23))), np.float32) - 1
    scaled = greater((octave.astype(np.float32) + t * _horner(_LOG2, t)) * exponent, -120.0)
    whole = lax.round(scaled, lax.RoundingMethod.TO_NEAREST_EVEN)
    t = scaled - whole
    mantissa = lax.bitcast_convert_type(1 + t * _horner(_EXP2, t), np.int32)
    return lax.bitcast_convert_type(
        mantissa + lax.shift_left(whole.astype(np.int32), np.int32(23)), np.float32
    )
