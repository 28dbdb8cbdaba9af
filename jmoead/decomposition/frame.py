"""The frame in which objectives are measured: the ideal point, and a scale for each objective."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jmoead._cpu.kernels import first_least, greater, largest, lesser, settle, take
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import TILT, total

# With many objectives, a range falls behind the others by at most this factor in a generation.
_SLOWEST_SHIFT, _MOST_GROWTH = 0.95, 1e3
# The power of the imbalance that one generation corrects, and the most that this adds to a range.
_BALANCING, _MOST_WIDENING = 0.2, 5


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
    extent: Extent,
    seen: Solutions,
    population: Solutions,
    ideal: Float[Array, " n_obj"],
    keeps_proportions: bool = False,
) -> Extent:
    """Spans the population, the best row seen in each objective and the outposts, and halves at most.

    With `keeps_proportions`, the ranges may shrink at any pace together, but only slowly against each other.
    """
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
        furthest = settle(take(gaps.T, first_least(-gaps, axis=1)).T)
        rivals = settle(jnp.stack([greater(outposts - ideal[:, None], 0), furthest], axis=1))
        is_dominated = _is_dominated(rivals, gaps, seen.violation == 0, extent.scale)
        held, reach = _outposts(rivals, is_dominated)
        outposts = jnp.where((reach > 0)[None], held + ideal[:, None], -unseen(ideal))
        scale = greater(scale, reach)
    least = extent.scale / 2
    if keeps_proportions:
        growth = jnp.where(_is_usable(extent.scale), scale / usable(extent.scale), 0).max()
        least = extent.scale * lesser(growth, _MOST_GROWTH) * _SLOWEST_SHIFT
        return settle(Extent(greater(scale, least), outposts))
    return settle(Extent(jnp.where(_is_usable(scale), greater(scale, least), extent.scale), outposts))


def balanced_scale(
    population: Solutions,
    ideal: Float[Array, " n_obj"],
    scale: Float[Array, " n_obj"],
    ranges: Float[Array, " n_obj"],
) -> Float[Array, " n_obj"]:
    """A step from `scale` towards the one in which the front lies level, and no less than `ranges`.

    An objective whose scale is too short is cheap, so the solutions that lean to it lie further out than the
    rest. That shows long before any of them has found the end of its range.
    """
    scale = usable(scale)
    points = settle(lesser(_gaps(population, ideal) * (1 / scale)[:, None], 1e6))
    lengths = total(points)
    nearness = settle(jnp.where(lengths > 1e-12, 1 / lengths, 0))
    shares = settle(points * nearness[None])
    usual = nearness.sum() / greater((nearness > 0).sum().astype(scale.dtype), 1)
    # A little of the usual keeps an objective that nothing leans to as it is.
    own = ((shares * nearness[None]).sum(1) + 0.1 * usual) / (shares.sum(1) + 0.1)
    wanted = settle(scale * jnp.where(own > 0, usual / own, 1) ** _BALANCING)
    return settle(jnp.clip(wanted * (ranges / wanted).mean(), ranges, _MOST_WIDENING * ranges))


def bulge(population: Solutions, ideal: Float[Array, " n_obj"]) -> Float[Array, ""]:
    """The mean sum of the objectives, as shares of their ranges: 1 on a flat front, less on a convex one."""
    gaps = _gaps(population, ideal)
    sums = total(gaps * settle(1 / usable(largest(gaps)))[:, None])
    return sums.sum() / greater((population.violation == 0).sum().astype(sums.dtype), 1)


def _is_dominated(
    rivals: Float[Array, "n_obj 2 n_obj"],
    gaps: Float[Array, "n_obj rows"],
    is_feasible: Bool[Array, " rows"],
    scale: Float[Array, " n_obj"],
) -> Bool[Array, "2 n_obj"]:
    """Each is judged in the scale that it would bring about, so a range that has shrunk can come back."""
    units = settle(1 / usable(greater(rivals, scale[:, None, None])))
    losses = [
        lesser((gap[None, None] - rival[..., None]) * unit[..., None], 1e6)
        for gap, rival, unit in zip(gaps, rivals, units, strict=True)
    ]
    worst = functools.reduce(greater, losses) + TILT * total(losses)
    return settle((worst < -1e-6) & is_feasible[None, None]).any(-1)


def _outposts(
    rivals: Float[Array, "n_obj 2 n_obj"], is_dominated: Bool[Array, "2 n_obj"]
) -> tuple[Float[Array, "n_obj n_obj"], Float[Array, " n_obj"]]:
    """Of the old outpost and the furthest row, the further that no row dominates; and its reach, or 0."""
    reach = jnp.where(is_dominated, 0, (rivals * jnp.eye(len(rivals), dtype=rivals.dtype)[:, None]).sum(0))
    return jnp.where((reach[1] > reach[0])[None], rivals[:, 1], rivals[:, 0]), reach.max(0)


def tilt(points: Float[Array, "n_obj *rows"]) -> Float[Array, "n_obj *rows"]:
    """Points between which dominance also holds where a tiny gain costs a large loss."""
    return points + TILT * total(points)[None]
