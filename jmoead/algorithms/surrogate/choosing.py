"""Which candidates to evaluate: one after another, those that are expected to add the most hypervolume.

The hypervolume is decomposed as well. Along a ray from the reference point, a set reaches as far as its best
Tchebycheff value, and the volume is the mean of that reach to the power n_obj.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.special import log_ndtr
from jaxtyping import Array, Bool, Float, Int, Shaped

from jmoead.algorithms.surrogate.evidence import CAPACITY, Evidence, is_on_front, is_repeat
from jmoead.algorithms.surrogate.features import features
from jmoead.algorithms.surrogate.model import Forecast, Model
from jmoead.algorithms.surrogate.process import squared_distances
from jmoead.core import random
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import is_pending

_RAYS, _SAMPLES = 256, 16
# A point that gains less than this in one objective for each unit lost in the others sets no range.
_LEAST_TRADE_OFF = 0.03
# Rows under way keep others at about this distance, and further while nothing is feasible.
_APART, _FAR_APART = 0.05, 0.5
# Nearer than this to an evaluated row, a gain is mostly the model's rounding.
_ALIKE = 3e-3
# A row's distance from the evaluated ones decides where no gain is expected.
_NOVELTY = 1e-7
# Taken from the logarithm of a row's worth.
_OUT_OF_REACH, _LAST_RESORT = 20.0, 1e4


def chosen(
    key: Key,
    X: Shaped[Array, "candidates n_var"],
    leaders: int,
    is_aimed: bool,
    model: Model,
    evidence: Evidence,
    problem: BaseProblem,
) -> Int[Array, " workers"]:
    """The first `leaders` rows are the model's front. If `is_aimed`, the others are only a last resort."""
    rows, n_obj, n_var = evidence.rows, problem.n_obj, problem.n_var
    points, has_front = features(problem.space, X), model.is_good.any()
    everything, weights = jnp.concatenate([model.points, points]), jnp.ones(n_var, points.dtype)
    forecast = model.forecast(everything)
    expected = model.costs(forecast.means[:, :n_obj])
    log_chance = log_ndtr(-forecast.means[:, n_obj:] / forecast.deviations[:, n_obj:]).sum(1)[CAPACITY:]
    # A lucky value of a noisy problem is no achievement.
    reached = expected[:CAPACITY] if problem.noisy else rows.costs
    ideal, nadir = _extent(expected[CAPACITY:][:leaders], jnp.ones(leaders, bool))
    if not is_aimed:
        low, high = _extent(reached, model.is_good)
        ideal, nadir = jnp.minimum(ideal, low), jnp.maximum(nadir, high)
    span = (1 + model.outlook.margin) * jnp.where(
        nadir > ideal, nadir - ideal, model.scale.knee * model.scale.width
    )

    def heights(costs: Float[Array, "rows n_obj"]) -> Float[Array, "rows n_obj"]:
        """From 0 at the reference point to 1 at the ideal."""
        return jnp.clip(1 - (costs - ideal[None]) / span[None], 0, 2)

    normals = 2**0.5 * lax.erf_inv(2 * random.uniform(key, (_RAYS + _SAMPLES // 2, n_obj)) - 1)
    rays = abs(normals[:_RAYS]) + 1e-4
    rays /= jnp.linalg.norm(rays, axis=1, keepdims=True) / n_obj**0.5
    samples = jax.vmap(heights)(model.costs(_sampled(normals[_RAYS:], forecast)))
    # The model's own view counts too, or a row that it overrates would draw ever more rows to its side.
    held = jnp.where(model.is_good[:, None], heights(jnp.minimum(reached, expected[:CAPACITY])), 0)
    volumes = jnp.tile(_volumes(held, rays).max(0)[None], (_SAMPLES, 1))

    squares = squared_distances(model.points, points, weights)
    room = jnp.where(evidence.is_held[:, None], squares, jnp.inf).min(0) + 1e-20
    # The chance counts twice, since a candidate was bred to sit where the model errs in its favour.
    merit = 2 * log_chance + jnp.log(-jnp.expm1(-room / _ALIKE**2))
    merit -= _OUT_OF_REACH * (model.overreach(points) > 0)
    merit -= _LAST_RESORT * is_aimed * (np.arange(len(X)) >= leaders)
    merit = jnp.where(is_repeat(X, evidence.marks), -jnp.inf, jnp.maximum(merit, -2 * _LAST_RESORT))

    def under_way(index: Array, volumes: Array, merit: Array) -> tuple[Array, Array]:
        """All rows share their samples, so a row adds little beside one that is much like it."""
        squares = squared_distances(everything[index][None], points, weights)[0]
        apart = -jnp.expm1(-squares / jnp.where(has_front, _APART, _FAR_APART) ** 2)
        return jnp.maximum(volumes, _volumes(samples[:, index], rays)), merit + jnp.log(apart)

    def choose(held: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        volumes, merit = held
        gains = _gains(samples[:, CAPACITY:], rays, volumes)
        best = jnp.argmax(merit + jnp.log(jnp.where(has_front, gains, 0) + _NOVELTY * room))
        return under_way(CAPACITY + best, volumes, merit), best

    waits = is_pending(rows)
    waiting = jnp.flatnonzero(waits, size=CAPACITY)
    start = lax.fori_loop(0, waits.sum(), lambda i, held: under_way(waiting[i], *held), (volumes, merit))
    return lax.scan(choose, start, length=problem.workers)[1]


def _sampled(normals: Float[Array, "half n_obj"], forecast: Forecast) -> Float[Array, "samples rows n_obj"]:
    half, n_obj = normals[:, None], normals.shape[1]
    draws = jnp.concatenate([half, -half]) / jnp.sqrt((half**2).mean(0, keepdims=True))
    return forecast.means[None, :, :n_obj] + draws * forecast.deviations[None, :, :n_obj]


def _volumes(
    heights: Float[Array, "rows n_obj"], rays: Float[Array, "rays n_obj"]
) -> Float[Array, "rows rays"]:
    reaches = (own[:, None] * slope[None] for own, slope in zip(heights.T, 1 / rays.T, strict=True))
    return functools.reduce(jnp.minimum, reaches) ** rays.shape[1]


def _gains(
    samples: Float[Array, "samples rows n_obj"],
    rays: Float[Array, "rays n_obj"],
    volumes: Float[Array, "samples rays"],
) -> Float[Array, " rows"]:
    def add(total: Array, sample: tuple[Array, Array]) -> tuple[Array, None]:
        return total + jnp.maximum(_volumes(sample[0], rays) - sample[1][None], 0), None

    zeros = jnp.zeros((samples.shape[1], len(rays)), rays.dtype)
    return lax.scan(add, zeros, (samples, volumes))[0].mean(1) / len(samples)


def _extent(costs: Float[Array, "rows n_obj"], among: Bool[Array, " rows"]) -> tuple[Array, Array]:
    """The ideal and nadir points of those rows."""

    def bounds(among: Array) -> tuple[Array, Array]:
        return costs.min(0, initial=jnp.inf, where=among[:, None]), costs.max(
            0, initial=-jnp.inf, where=among[:, None]
        )

    among = is_on_front(costs, among)
    low, high = bounds(among)
    shares = jnp.where(among[:, None], (costs - low[None]) / jnp.where(high > low, high - low, 1)[None], 0)
    return bounds(is_on_front(shares + _LEAST_TRADE_OFF * shares.sum(1, keepdims=True), among))
