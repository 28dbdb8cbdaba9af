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
    """The population's range, widened to the best row for each objective, and at least half the previous.

    The range alone feeds on itself: a population that drifts into one corner then sees only that corner.
    """
    gaps = _gaps(costs, violation, ideal)
    units = gaps * settle(1 / usable(largest(gaps)))[:, None]
    tilted = jnp.where(violation[None] == 0, units + TILT * total(units)[None], jnp.inf)
    spanning = jnp.concatenate([members, first_least(tilted, axis=1)])
    scale = largest(settle(jnp.stack([take(row, spanning) for row in gaps])))
    return jnp.where(_is_usable(scale), greater(scale, previous / 2), previous)
