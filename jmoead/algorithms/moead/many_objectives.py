"""The default's parts for many objectives, where a population is a thin sample of its front."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jmoead.algorithms.moead.adaptation import Adaptation
from jmoead.algorithms.moead.front_range import FrontExtent, FrontRange
from jmoead.algorithms.moead.mating import Mates, Mating
from jmoead.core.checks import float_dtype
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.adaptation import Survey, first_survey, followed_front
from jmoead.decomposition.frame import balanced_scale, bulge
from jmoead.decomposition.part import Adapted, Generation, Memory
from jmoead.decomposition.scalarizers import PBI, Phased, Scalarizer

FIRST_THETA = 25.0
_LEAST_THETA, _MOST_THETA, _EASING = 7.0, 60.0, 0.015
# Weights that have moved seldom come back, and a population takes this long to fill a front that it can.
_FIRST_LOOK, _FILLED = 100, 0.3


class Lattice(NamedTuple):
    is_kept: Bool[Array, ""]
    theta: Float[Array, ""]
    survey: Survey


class LatticeFirst(Adaptation[Lattice]):
    """For a `Phased` PBI, which holds while the first weights stay, as on a front that fills the simplex.

    Its penalty starts high, so that every direction keeps a solution while all are far from the front. A low
    one converges sooner, but lets solutions slide to the middle of a convex front.
    """

    def first_memory(self, key: Key, generation: Generation) -> Lattice:
        survey = first_survey(generation.population, len(generation.made_for))
        return Lattice(jnp.array(True), jnp.array(FIRST_THETA, float_dtype()), survey)

    def adapt(self, key: Key, generation: Generation, memory: Lattice) -> Adapted:
        adapted = followed_front(generation, memory.survey, generation.number >= _FIRST_LOOK, _FILLED)
        is_kept = (adapted.weights == generation.first_weights).all()
        fitting = _LEAST_THETA / bulge(generation.population, generation.subproblems.ideal) ** 2
        theta = memory.theta + _EASING * (jnp.clip(fitting, _LEAST_THETA, _MOST_THETA) - memory.theta)
        return adapted._replace(memory=Lattice(is_kept, theta, adapted.memory))

    def scalarizer(self, given: Scalarizer, memory: Lattice) -> Scalarizer:
        assert isinstance(given, Phased) and isinstance(given.first, PBI)
        return changed(given, first=changed(given.first, theta=memory.theta), is_first=memory.is_kept)


class BalancedRange(FrontRange):
    """Also widens a range that the front's slope shows to be too short, while the first weights stay."""

    def update(self, key: Key, generation: Generation, memory: FrontExtent) -> FrontExtent:
        new = super().update(key, generation, memory)
        population, ranges = self.trusted(generation.population, new), new.extent.scale
        balanced = balanced_scale(population, new.ideal, memory.extent.scale, ranges)
        is_even = (generation.subproblems.weight == generation.first_weights).all()
        return new._replace(extent=new.extent._replace(scale=jnp.where(is_even, balanced, ranges)))


class OwnFirst(Mating[Memory]):
    """A child's first mate is its own solution, since even the nearest weights are far apart."""

    usual: Mating[Memory]

    def choose(
        self, key: Key, made_for: Array, population: Solutions, neighbors: Array, memory: Memory
    ) -> Mates:
        mates = self.usual.choose(key, made_for, population, neighbors, memory)
        own = made_for if mates.own is None else mates.own
        return mates._replace(first=own, second=jnp.where(mates.second == own, mates.first, mates.second))

    def first_memory(self, key: Key, generation: Generation) -> Memory:
        return self.usual.first_memory(key, generation)

    def update(self, key: Key, generation: Generation, memory: Memory) -> Memory:
        return self.usual.update(key, generation, memory)
