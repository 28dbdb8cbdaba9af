"""The frame in which objectives are measured: the ideal point, and a scale for each objective."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

from jmoead._cpu.kernels import first_least, greater, largest, lesser, settle, take
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import TILT, total


def unseen(like: Array) -> float:
    """The ideal point's entries until a feasible solution has been seen."""
    return float(jnp.finfo(like.dtype).max)


def ideal_point(scored: Solutions, known: Float[Array, " n_obj"] | None = None) -> Float[Array, " n_obj"]:
    """The least of each objective over feasible solutions, and the ideal point known before."""
    best = jnp.where(scored.violation[:, None] == 0, scored.costs, unseen(scored.costs)).min(0)
    return settle(best if known is None else jnp.minimum(best, known))


def _gaps(scored: Solutions, ideal: Float[Array, " n_obj"]) -> Float[Array, "n_obj rows"]:
    """From the ideal point, and 0 for an infeasible row."""
    gaps = lesser(settle(scored.costs.T) - ideal[:, None], unseen(ideal) / 8)
    return settle(jnp.where(scored.violation[None] == 0, gaps, 0))


def _is_usable(scale: Float[Array, " n_obj"]) -> Array:
    return scale > jnp.finfo(scale.dtype).tiny


def usable(scale: Float[Array, " n_obj"]) -> Float[Array, " n_obj"]:
    """An objective that has not varied is left as it is."""
    return jnp.where(_is_usable(scale), scale, 1)


def population_scale(population: Solutions, ideal: Float[Array, " n_obj"]) -> Float[Array, " n_obj"]:
    """The paper's normalisation: from the ideal point to the worst of the population."""
    return largest(_gaps(population, ideal))


class Extent(NamedTuple):
    """A steadied scale. Scaled by its own range, a population that drifts to one side sees only that side."""

    scale: Float[Array, " n_obj"]
    outposts: Float[Array, "n_obj n_obj"] | None
    """Column k holds the costs of the undominated solution that has reached furthest in objective k."""


def first_extent(scored: Solutions, ideal: Float[Array, " n_obj"]) -> Extent:
    # With two objectives the best in one reaches furthest in the other, and so needs no memory.
    outposts = jnp.full((len(ideal), len(ideal)), -unseen(ideal), ideal.dtype) if len(ideal) > 2 else None
    return Extent(population_scale(scored, ideal), outposts)


def updated_extent(
    extent: Extent, seen: Solutions, population: Solutions, ideal: Float[Array, " n_obj"]
) -> Extent:
    """Spans the population, the best row seen in each objective and the outposts, and halves at most."""
    seen = seen._replace(violation=settle(seen.violation))
    gaps = _gaps(seen, ideal)
    unit = settle(1 / usable(greater(largest(gaps), extent.scale)))[:, None]
    tilted = settle(jnp.where(seen.violation[None] == 0, tilt(gaps * unit), jnp.inf))
    best = first_least(tilted, axis=1)
    scale = greater(
        population_scale(population, ideal), largest(settle(jnp.stack([take(x, best) for x in gaps])))
    )
    outposts = extent.outposts
    if outposts is not None:
        held, reach = _outposts(greater(outposts - ideal[:, None], 0), gaps, unit, tilted)
        outposts = jnp.where((reach > 0)[None], held + ideal[:, None], -unseen(ideal))
        scale = greater(scale, reach)
    return settle(
        Extent(jnp.where(_is_usable(scale), greater(scale, extent.scale / 2), extent.scale), outposts)
    )


def _outposts(
    held: Float[Array, "n_obj n_obj"],
    gaps: Float[Array, "n_obj rows"],
    unit: Float[Array, "n_obj 1"],
    tilted: Float[Array, "n_obj rows"],
) -> tuple[Float[Array, "n_obj n_obj"], Float[Array, " n_obj"]]:
    """Of the old outpost and the furthest row, the further that no row dominates; and its reach, or 0."""
    furthest = settle(take(gaps.T, first_least(-gaps, axis=1)).T)
    rivals = settle(jnp.stack([held, furthest], axis=1))
    # The margin keeps a row from dominating itself.
    bars = settle(tilt(rivals * unit[:, None]))[..., None] * (1 - 1e-5)
    is_dominated = (tilted[:, None, None] <= bars).all(0).any(-1)
    reach = jnp.where(is_dominated, 0, (rivals * jnp.eye(len(held), dtype=held.dtype)[:, None]).sum(0))
    return jnp.where((reach[1] > reach[0])[None], furthest, held), reach.max(0)


def tilt(points: Float[Array, "n_obj *rows"]) -> Float[Array, "n_obj *rows"]:
    """Points between which dominance also holds where a tiny gain costs a large loss."""
    return points + TILT * total(points)[None]
