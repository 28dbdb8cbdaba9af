"""The frame in which objectives are measured: the ideal point, and a scale for each objective."""

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jmoead.core.kernels import first_least, greater, largest, lesser, settle, take
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import TILT, Columns, total


def unseen(like: Array) -> float:
    """The ideal point's entries until a feasible solution has been seen."""
    return float(jnp.finfo(like.dtype).max)


def ideal_point(scored: Solutions, known: Float[Array, " n_obj"] | None = None) -> Float[Array, " n_obj"]:
    """The least of each objective over feasible solutions, and the ideal point known before."""
    best = jnp.where(scored.violation[:, None] == 0, scored.costs, unseen(scored.costs)).min(0)
    return best if known is None else jnp.minimum(best, known)


def _gaps(
    costs: Columns, violation: Float[Array, " rows"], ideal: Float[Array, " n_obj"]
) -> Float[Array, "n_obj rows"]:
    """From the ideal point, and 0 for an infeasible row."""
    gaps = lesser(jnp.stack(list(costs)) - ideal[:, None], unseen(ideal) / 8)
    return settle(jnp.where(violation[None] == 0, gaps, 0))


def _is_usable(scale: Float[Array, " n_obj"]) -> Array:
    return scale > jnp.finfo(scale.dtype).tiny


def usable(scale: Float[Array, " n_obj"]) -> Float[Array, " n_obj"]:
    """An objective that has not varied is left as it is."""
    return jnp.where(_is_usable(scale), scale, 1)


def population_scale(
    costs: Columns, violation: Float[Array, " pop_size"], ideal: Float[Array, " n_obj"]
) -> Float[Array, " n_obj"]:
    """The paper's normalisation: from the ideal point to the worst of the population."""
    return largest(_gaps(costs, violation, ideal))


def steady_scale(
    costs: Columns,
    violation: Float[Array, " rows"],
    members: Int[Array, " pop_size"],
    ideal: Float[Array, " n_obj"],
    previous: Float[Array, " n_obj"],
) -> Float[Array, " n_obj"]:
    """The population's range, widened to the extreme rows, and at least half the previous scale.

    The range alone feeds on itself: a population that drifts to one side then sees only that side. So the rows
    that are best in one objective, or in all but one, count too, even if they did not survive.
    """
    gaps = _gaps(costs, violation, ideal)
    units = settle(gaps * settle(1 / usable(largest(gaps)))[:, None])
    aims = units if len(units) == 2 else jnp.concatenate([units, _worst_of_others(units)])
    tilted = jnp.where(violation[None] == 0, aims + settle(TILT * total(units))[None], jnp.inf)
    spanning = jnp.concatenate([members, first_least(tilted, axis=1)])
    scale = largest(settle(jnp.stack([take(row, spanning) for row in gaps])))
    return jnp.where(_is_usable(scale), greater(scale, previous / 2), previous)


def _worst_of_others(units: Float[Array, "n_obj rows"]) -> Float[Array, "n_obj rows"]:
    worst = second = jnp.zeros_like(units[0])
    for column in units:
        worst, second = greater(worst, column), greater(second, lesser(worst, column))
    worst, second = settle((worst[None], second[None]))
    return jnp.where(units == worst, second, worst)
