"""A process for each objective, one for failure, and one for the total violation if there are constraints."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jmoead.algorithms.surrogate import process
from jmoead.algorithms.surrogate.evidence import CAPACITY, Evidence, is_on_front
from jmoead.algorithms.surrogate.features import features
from jmoead.algorithms.surrogate.outlook import Outlook
from jmoead.algorithms.surrogate.process import Fit, Observed, Posterior
from jmoead.algorithms.surrogate.scales import KNEES, Scale, quantile
from jmoead.core.base_problem import BaseProblem
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions, is_pending
from jmoead.decomposition.penalties import first_fence, without_penalties
from jmoead.selection.ranking import survivors

# Steps of fitting. If every row is new there are the most, and fewer as the new rows are a smaller share.
_FEWEST_STEPS, _MOST_STEPS, _STEPS_FOR_ALL = 2, 40, 150


class Forecast(NamedTuple):
    """The objectives come first, on their own scales. Each output after them must be at most 0."""

    means: Float[Array, "rows outputs"]
    deviations: Float[Array, "rows outputs"]


class Model(NamedTuple):
    points: Float[Array, "capacity n_var"]
    posteriors: Posterior
    is_needed: Bool[Array, " outputs"]
    """A limit that no row has broken needs no process."""
    scale: Scale
    is_good: Bool[Array, " capacity"]
    """Whether a row is feasible, and holds no penalty."""
    is_on_front: Bool[Array, " capacity"]
    outlook: Outlook

    def costs(self, values: Float[Array, "*rows n_obj"]) -> Float[Array, "*rows n_obj"]:
        floor = jnp.where(self.outlook.is_floored, self.scale.least, -jnp.inf)
        return jnp.maximum(self.scale.costs(values), jnp.broadcast_to(floor, values.shape))

    def overreach(self, at: Float[Array, "rows n_var"]) -> Float[Array, " rows"]:
        """How far beyond the outlook's radius each point lies."""
        squares = process.squared_distances(self.points, at, jnp.full(at.shape[1], 1 / at.shape[1], at.dtype))
        nearest = jnp.where(self.is_on_front[:, None], squares, 1).min(0)
        return jnp.maximum(jnp.sqrt(nearest) - self.outlook.radius, 0) * self.is_on_front.any()

    def forecast(self, at: Float[Array, "rows n_var"]) -> Forecast:
        ones = jnp.ones_like(at[:, 0])

        def one(output: tuple[Posterior, Array]) -> tuple[Array, Array]:
            posterior, is_needed = output
            return lax.cond(
                is_needed, lambda: process.predicted(posterior, self.points, at), lambda: (-ones, ones / 100)
            )

        means, deviations = lax.map(one, (self.posteriors, self.is_needed))
        return Forecast(means.T, deviations.T)


def first_fits(problem: BaseProblem) -> Fit:
    outputs = problem.n_obj + 1 + bool(problem.n_constraints)
    fit = process.first_fit(CAPACITY, problem.n_var, problem.noisy)
    return jax.tree.map(lambda field: jnp.tile(field[None], (outputs, 1)), fit)


def trained(key: Key, fits: Fit, evidence: Evidence, problem: BaseProblem) -> tuple[Fit, Model]:
    rows, n_obj = evidence.rows, problem.n_obj
    is_done = evidence.is_held & ~is_pending(rows)
    has_violation = is_done & ~rows.failed
    has_costs = _without_penalties(rows, has_violation)
    scales, values, log_slopes = jax.vmap(Scale.choices, (1, None))(rows.costs, has_costs)
    zeros = jnp.zeros_like(rows.violation)
    outputs = [Observed(values[k], log_slopes[k], zeros, has_costs) for k in range(n_obj)]
    outputs.append(_limit(zeros, jnp.where(has_costs, -1, 1), is_done))
    is_needed = [has_costs.any()] * n_obj + [(is_done & ~has_costs).any()]
    if problem.n_constraints:
        is_broken = has_violation & (rows.violation > 0)
        usual = quantile(rows.violation, is_broken, 0.75, 1)
        excess = jnp.log1p(jnp.minimum(jnp.where(is_broken, rows.violation, 0) / usual, 1e6))
        outputs.append(_limit(excess, jnp.where(is_broken, 0, -1), has_violation))
        is_needed.append(is_broken.any())

    points, share = features(problem.space, rows.X), evidence.is_new.sum() / evidence.is_held.sum()
    steps = jnp.clip(jnp.ceil(_STEPS_FOR_ALL * share), _FEWEST_STEPS, _MOST_STEPS).astype(np.int32)

    def one(output: tuple[Fit, Observed, Array]) -> tuple[Fit, Posterior]:
        fit, observed, is_needed = output
        fit = fit._replace(precisions=jnp.where(evidence.is_new, 0, fit.precisions))
        return process.fitted(fit, points, observed, steps * is_needed, problem.noisy)

    stacked, needed = jax.tree.map(lambda *fields: jnp.stack(fields), *outputs), jnp.stack(is_needed)
    fits, posteriors = lax.map(one, (fits, stacked, needed))
    scale = jax.tree.map(lambda field: field[np.arange(n_obj), posteriors.scale[:n_obj]], scales)
    is_good, outlook = has_costs & (rows.violation == 0), Outlook.drawn(key, scale.is_tied)
    return fits, Model(points, posteriors, needed, scale, is_good, is_on_front(rows.costs, is_good), outlook)


def believed_best(model: Model, evidence: Evidence, count: int, problem: BaseProblem) -> Solutions:
    """The best rows by the model's means, which hold far less luck than a noisy row's own values."""
    rows = evidence.rows
    means = model.forecast(features(problem.space, rows.X)).means[:, : problem.n_obj]
    has_costs = _without_penalties(rows, evidence.is_held & ~rows.failed)
    places = Solutions(
        jnp.arange(CAPACITY, dtype=np.int32)[:, None],
        jnp.where(has_costs[:, None], model.scale.costs(means), 0),
        jnp.where(has_costs, rows.violation, jnp.inf),
    )
    return rows.take(jnp.resize(survivors(places, min(count, CAPACITY)).X[:, 0], (count,)))


def _without_penalties(rows: Solutions, among: Bool[Array, " rows"]) -> Bool[Array, " rows"]:
    """No smooth model fits a value such as 1e12 among ordinary ones, so its row counts as a failure."""
    rows = rows._replace(violation=jnp.where(among, jnp.zeros_like(rows.violation), jnp.inf))
    return ~without_penalties(rows, first_fence(rows)).failed


def _limit(values: Float[Array, " rows"], signs: Array, is_used: Bool[Array, " rows"]) -> Observed:
    """An output with only one scale."""
    repeated = jnp.tile(values[None], (len(KNEES), 1))
    return Observed(repeated, jnp.zeros(len(KNEES), values.dtype), signs.astype(values.dtype), is_used)
