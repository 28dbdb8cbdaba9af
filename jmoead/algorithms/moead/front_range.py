"""The default normalisation, which looks beyond the population for the range of the whole front."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jmoead.algorithms.moead.mating import Mates
from jmoead.algorithms.moead.normalization import Normalization
from jmoead.core import random
from jmoead.core.checks import one_of, real_number
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.anchors import Anchors, first_anchors, updated_anchors
from jmoead.decomposition.frame import Extent, first_extent, ideal_point, unseen, updated_extent
from jmoead.decomposition.part import Generation
from jmoead.decomposition.penalties import Fence, first_fence, updated_fence, without_penalties

MANY_OBJECTIVES = 5
_BUSY_ANCHORING = 0.5


class FrontExtent(NamedTuple):
    ideal: Float[Array, " n_obj"]
    extent: Extent
    fence: Fence
    anchors: Anchors | None


class FrontRange(Normalization[FrontExtent]):
    """The steadied range of the whole front, in which penalty values do not count.

    Args:
        anchoring: the least share of children that search for the ends of the front; while the ends move it
            rises to a half. With None there are no such children, and the range of a population that covers
            only a part of the front shrinks, and the population with it.
        scouts: whether the ends that there would be without constraints are searched for as well.
    """

    anchoring: Float[ArrayLike, ""] | None
    scouts: bool = eqx.field(static=True)

    def __init__(self, *, anchoring: float | None = None, scouts: bool = False) -> None:
        self.scouts = one_of("scouts", scouts, (True, False))
        self.anchoring = None if anchoring is None else real_number("anchoring", anchoring, 0, 1)

    def scale(self, population: Solutions, ideal: Array, memory: FrontExtent) -> Array:
        return memory.extent.scale

    def trusted(self, solutions: Solutions, memory: FrontExtent) -> Solutions:
        return without_penalties(solutions, memory.fence)

    def ideal(self, best: Array, memory: FrontExtent) -> Array:
        return memory.ideal

    def with_own_parents(
        self, key: Key, mates: Mates, made_for: Array, size: int, memory: FrontExtent
    ) -> Mates:
        """A difference from a mate to an anchor points outwards, so most take it as their first mate too."""
        if memory.anchors is None or self.anchoring is None:
            return mates
        X, known = memory.anchors.held.X, [] if mates.outsiders is None else [mates.outsiders]
        share = jnp.maximum(self.anchoring, _BUSY_ANCHORING * jnp.minimum(2 * memory.anchors.activity, 1))
        sending, picking = random.bits(key, (2, len(made_for)))
        anchor, draw = size + sum(map(len, known)) + random.below(picking, len(X)), random.unit(sending)
        return mates._replace(
            own=jnp.where(draw < share, anchor, made_for if mates.own is None else mates.own),
            first=jnp.where(draw < 0.75 * share, anchor, mates.first),
            outsiders=jnp.concatenate([*known, X]),
        )

    def first_memory(self, key: Key, generation: Generation) -> FrontExtent:
        fence = first_fence(generation.evaluated)
        seen = without_penalties(generation.evaluated, fence)
        extent = first_extent(seen, ideal := ideal_point(seen))
        anchors = None if self.anchoring is None else first_anchors(seen, self.scouts)
        return FrontExtent(ideal, extent, fence, anchors)

    def update(self, key: Key, generation: Generation, memory: FrontExtent) -> FrontExtent:
        fence, anchors = updated_fence(memory.fence, generation.evaluated), memory.anchors
        seen = generation.previous.join(generation.evaluated)
        seen = without_penalties(seen if anchors is None else anchors.held.join(seen), fence)
        # Once a value that was trusted turns out to be a penalty, the ideal point and the range start afresh.
        is_spoilt, nothing = (memory.fence.top > fence.limit).any(), unseen(memory.ideal)
        ideal = ideal_point(seen, jnp.where(is_spoilt, nothing, generation.subproblems.ideal))
        blank = Extent(0, None if memory.extent.outposts is None else -nothing)  # type: ignore[arg-type]
        extent = jax.tree.map(lambda new, kept: jnp.where(is_spoilt, new, kept), blank, memory.extent)
        population = without_penalties(generation.population, fence)
        extent = updated_extent(extent, seen, population, ideal, len(ideal) >= MANY_OBJECTIVES)
        if anchors is not None:
            anchors = updated_anchors(anchors, seen, ideal, extent.scale, self.scouts)
        return FrontExtent(ideal, extent, fence, anchors)
