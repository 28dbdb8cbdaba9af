"""A Gaussian process in arrays of a fixed size, which learns a little more at each call.

The kernel is Matérn 5/2 with a length for each feature. A row may give only the sign of its value, as a met
constraint or a failure does. Expectation propagation then stands a noisy value in for it.

tinygp is not used: it has neither such rows nor a fitting loop, so it would supply only the kernel.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import solve_triangular
from jax.scipy.special import log_ndtr
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core.checks import float_dtype

# Noise is a share of the amplitude. With less than this, float32 cannot factor the covariance.
_LEAST_NOISE = 1e-5
_LENGTHS, _AMPLITUDES, _NOISES = (0.02, 100.0), (0.01, 1e3), (_LEAST_NOISE, 10.0)
_SHORTEST_STRIDE, _FIRST_STRIDE, _LONGEST_STRIDE = 0.03, 0.2, 0.5
_LEAST_PRECISION, _LEAST_SHRINKAGE, _DAMPING = 1e-6, 1e-4, 0.3
_MEAN_PRECISION = 0.25
_FEATURES_IN_A_PASS = 8


class Observed(NamedTuple):
    values: Float[Array, "scales rows"]
    """The same output on several scales, each of about unit size. The likeliest is used."""
    log_slopes: Float[Array, " scales"]
    """Of each scale, summed over the rows."""
    signs: Float[Array, " rows"]
    """1 or -1 where nothing else is known of the value, and otherwise 0."""
    is_used: Bool[Array, " rows"]


class Fit(NamedTuple):
    """What is learnt, and lasts from one call to the next."""

    logs: Float[Array, " features+2"]
    """Logarithms of the lengths, the amplitude and the noise."""
    strides: Float[Array, " features+2"]
    """The latest change in each."""
    stand_ins: Float[Array, " rows"]
    """With their precisions, for the rows that give only a sign."""
    precisions: Float[Array, " rows"]


class Posterior(NamedTuple):
    logs: Float[Array, " features+2"]
    mean: Float[Array, ""]
    coefficients: Float[Array, " rows"]
    whitening: Float[Array, "rows rows"]
    """The inverse of the covariance's Cholesky factor, with zeros for the rows not used."""
    scale: Int[Array, ""]


def product(a: Array, b: Array) -> Array:
    return jnp.matmul(a, b, precision=lax.Precision.HIGHEST)


def _squares(a: Float[Array, " a"], b: Float[Array, " b"]) -> Float[Array, "a b"]:
    # Numbers lie in [0, 1], and categories are whole numbers, so any two categories are 1 apart.
    return jnp.minimum((a[:, None] - b[None]) ** 2, 1)


def squared_distances(
    A: Float[Array, "a features"], B: Float[Array, "b features"], weights: Float[Array, " features"]
) -> Float[Array, "a b"]:
    """From differences, since a matrix product would lose those of close points."""

    def add(total: Array, feature: tuple[Array, Array, Array]) -> tuple[Array, None]:
        a, b, weight = feature
        return total + weight * _squares(a, b), None

    zeros = jnp.zeros((len(A), len(B)), A.dtype)
    return lax.scan(add, zeros, (A.T, B.T, weights), unroll=_FEATURES_IN_A_PASS)[0]


def _correlation(A: Array, B: Array, logs: Array) -> tuple[Float[Array, "a b"], Float[Array, "a b"]]:
    """And its slope in the squared distance, times -2."""
    r = jnp.sqrt(5 * squared_distances(A, B, jnp.exp(-2 * logs[:-2])))
    # The limit keeps products of these clear of subnormal numbers, which are slow.
    decay = jnp.exp(-jnp.minimum(r, 25))
    return (1 + r + r * r / 3) * decay, 5 / 3 * (1 + r) * decay


def _prior(features: int, is_noisy: bool) -> tuple[np.ndarray, np.ndarray]:
    """The means and deviations of `logs`. Points lie further apart among more features, so lengths grow."""
    means = np.log([0.4 * features**0.5] * features + [1, 0.05 if is_noisy else 1e-3])
    return means.astype(float_dtype()), np.array([0.8] * features + [2, 3], float_dtype())


def first_fit(rows: int, features: int, is_noisy: bool) -> Fit:
    logs, zeros = jnp.asarray(_prior(features, is_noisy)[0]), jnp.zeros(rows, float_dtype())
    return Fit(logs, jnp.full_like(logs, _FIRST_STRIDE), zeros, zeros)


def prior_only(fit: Fit) -> Posterior:
    zeros = jnp.zeros_like(fit.stand_ins)
    return Posterior(fit.logs, zeros[0], zeros, jnp.diag(zeros), jnp.zeros((), np.int32))


def fitted(
    fit: Fit, points: Float[Array, "rows features"], observed: Observed, steps: ArrayLike, is_noisy: bool
) -> tuple[Fit, Posterior]:
    """Takes steps towards the likeliest settings. The posterior is that of the last step."""

    def step(_: Array, held: tuple[Fit, Posterior]) -> tuple[Fit, Posterior]:
        fit, before = held
        posterior, slopes, inverse_diagonal = conditioned(fit, points, observed)
        means, deviations = _prior(points.shape[1], is_noisy)
        slopes -= (fit.logs - means) / deviations**2
        better = _climbed(_propagated(fit, posterior, inverse_diagonal, observed), slopes)
        # Where rounding broke the factor, the next step has more noise.
        safer = fit._replace(logs=fit.logs.at[-1].add(1.5))
        is_sound = jnp.isfinite(slopes).all()
        return lax.cond(is_sound, lambda: (better, posterior), lambda: (safer, before))

    return lax.fori_loop(0, steps, step, (fit, prior_only(fit)))


def conditioned(
    fit: Fit, points: Float[Array, "rows features"], observed: Observed
) -> tuple[Posterior, Float[Array, " features+2"], Float[Array, " rows"]]:
    """The posterior, the log likelihood's slopes in `logs`, and the diagonal of the inverse covariance."""
    used, is_sign = observed.is_used.astype(points.dtype), observed.signs != 0
    (amplitude, noise), both = jnp.exp(fit.logs[-2:]), used[:, None] * used[None]
    correlation, steepness = _correlation(points, points, fit.logs)
    doubt = jnp.where(is_sign, 1 / jnp.maximum(fit.precisions, _LEAST_PRECISION), 0)
    diagonal = jnp.where(observed.is_used, amplitude * noise + doubt, 1)
    factor = lax.linalg.cholesky(amplitude * correlation * both + jnp.diag(diagonal), symmetrize_input=False)
    whitening = solve_triangular(factor, jnp.diag(used), lower=True)

    values = jnp.where(is_sign[None], fit.stand_ins[None], observed.values)
    white, ones = product(values, whitening.T), whitening.sum(1)
    means = product(white, ones) / (product(ones, ones) + _MEAN_PRECISION)
    residuals = white - means[:, None] * ones[None]
    # Each scale is judged at the amplitude that suits it best.
    scale = jnp.argmax(observed.log_slopes - used.sum() / 2 * jnp.log((residuals**2).sum(1) + 1e-12))
    coefficients, inverse = product(residuals[scale], whitening), product(whitening.T, whitening)

    pull = amplitude / 2 * (coefficients[:, None] * coefficients[None] - inverse)
    weighted = pull * steepness
    by_length = lax.map(lambda column: (weighted * _squares(column, column)).sum(), points.T)
    inverse_diagonal = jnp.diagonal(inverse)
    excess = (coefficients**2 - inverse_diagonal) / 2
    # This form of the amplitude's slope has no large terms that cancel.
    by_amplitude = ((residuals[scale] ** 2).sum() - used.sum()) / 2 - (excess * doubt).sum()
    others = jnp.stack([by_amplitude, amplitude * noise * excess.sum()])
    slopes = jnp.concatenate([by_length * jnp.exp(-2 * fit.logs[:-2]), others])
    posterior = Posterior(fit.logs, means[scale], coefficients, whitening, scale.astype(np.int32))
    return posterior, slopes, inverse_diagonal


def _propagated(fit: Fit, posterior: Posterior, inverse_diagonal: Array, observed: Observed) -> Fit:
    """Each stand-in is set to move what the other rows predict just as its sign would."""
    is_sign, signs = observed.is_used & (observed.signs != 0), observed.signs
    spread = 1 / jnp.where(is_sign, inverse_diagonal, 1)
    mean = fit.stand_ins - posterior.coefficients * spread
    variance = spread - 1 / jnp.maximum(fit.precisions, _LEAST_PRECISION)
    # A row with no stand-in yet has a doubt so large that the difference is mostly rounding.
    variance = jnp.maximum(variance, jnp.maximum(jnp.exp(fit.logs[-2:].sum()), 1e-6 * spread))
    z = jnp.clip(signs * mean / jnp.sqrt(variance), -6, 6)
    hazard = jnp.exp(-z * z / 2 - log_ndtr(z)) / (2 * np.pi) ** 0.5
    shrinkage = jnp.clip(hazard * (hazard + z), _LEAST_SHRINKAGE, 0.99)
    stand_ins = signs * jnp.sqrt(variance) * (z + hazard / shrinkage)
    stand_ins = jnp.where(z < 6, stand_ins, mean)
    new, old = (1 - _DAMPING) * shrinkage / (variance * (1 - shrinkage)), _DAMPING * fit.precisions
    return fit._replace(
        stand_ins=jnp.where(is_sign, (new * stand_ins + old * fit.stand_ins) / (new + old), 0),
        precisions=jnp.where(is_sign, new + old, 0),
    )


def _climbed(fit: Fit, slopes: Float[Array, " features+2"]) -> Fit:
    """Resilient propagation, which reads only the slopes' signs and so needs no line search."""
    lengths = abs(fit.strides) * jnp.where(slopes * fit.strides > 0, 1.3, 0.5)
    strides = jnp.where(slopes > 0, 1, -1) * jnp.clip(lengths, _SHORTEST_STRIDE, _LONGEST_STRIDE)
    low, high = np.log([_LENGTHS] * (len(slopes) - 2) + [_AMPLITUDES, _NOISES]).T.astype(slopes.dtype)
    return fit._replace(logs=jnp.clip(fit.logs + strides, low, high), strides=strides)


def predicted(
    posterior: Posterior, points: Float[Array, "rows features"], at: Float[Array, "count features"]
) -> tuple[Float[Array, " count"], Float[Array, " count"]]:
    """The mean and the deviation, without the noise."""
    amplitude = jnp.exp(posterior.logs[-2])
    covariance = amplitude * _correlation(points, at, posterior.logs)[0]
    variance = amplitude - (product(posterior.whitening, covariance) ** 2).sum(0)
    deviation = jnp.sqrt(jnp.maximum(variance, amplitude * _LEAST_NOISE / 100))
    return posterior.mean + product(posterior.coefficients, covariance), deviation
