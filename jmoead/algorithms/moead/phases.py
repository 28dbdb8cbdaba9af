"""Adaptations that begin with another scalarizer, and go on to Tchebycheff where that one does badly."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int

from jmoead.algorithms.moead.adaptation import Adaptation
from jmoead.core.random import Key
from jmoead.core.static import changed
from jmoead.decomposition.adaptation import PERIOD, Survey, first_survey, followed_front
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.scalarizers import PBI, Phased, Scalarizer, tilted_tchebycheff

_FEWEST_DISTINCT = 0.05
_LAST_THETA, _EASING = 7.0, 0.985
# Weights that have moved seldom come back, and a population takes this long to fill a front that it can.
_FIRST_LOOK, _FILLED_WITH_MANY_OBJECTIVES = 100, 0.3


class Phase(NamedTuple):
    is_first: Bool[Array, ""]
    generations: Int[Array, ""]
    """As the subclass counts them."""
    survey: Survey


class TwoPhases(Adaptation[Phase]):
    """For a `Phased` scalarizer."""

    def first_memory(self, key: Key, generation: Generation) -> Phase:
        survey = first_survey(generation.population, len(generation.made_for))
        return Phase(jnp.array(True), jnp.zeros((), np.int32), survey)


class SumsFirst(TwoPhases):
    """Weighted sums until they stall or collapse, then weights that follow the front.

    A local move seldom improves every objective, so a sum accepts far more good ones. But it finds only the
    convex hull of the front.
    """

    def adapt(self, key: Key, generation: Generation, memory: Phase) -> Adapted:
        before, after, subproblems = generation.previous, generation.population, generation.subproblems
        has_gained = subproblems.value(after.costs) < subproblems.value(before.costs)
        idle = jnp.where((has_gained | (after.violation < before.violation)).any(), 0, memory.generations + 1)
        # After as many children as there are moves of one kind.
        has_stalled = idle > generation.problem.n_var**2 / 2 / len(generation.made_for)
        distinct = 1 + (after.costs[1:] != after.costs[:-1]).any(1).sum()
        has_collapsed = distinct <= max(_FEWEST_DISTINCT * len(after.X), generation.problem.n_obj)
        is_due = lax.rem(generation.number, np.int32(PERIOD)) == 0
        is_first = memory.is_first & ~(is_due & (has_stalled | has_collapsed))
        directed = generation._replace(subproblems=changed(subproblems, scalarizer=tilted_tchebycheff()))
        adapted = followed_front(directed, memory.survey._replace(has_slowed=jnp.array(True)), ~is_first)
        return adapted._replace(memory=Phase(is_first, idle, adapted.memory))

    def scalarizer(self, given: Scalarizer, memory: Phase) -> Scalarizer:
        return changed(given, is_first=memory.is_first)


class LatticeFirst(TwoPhases):
    """PBI while the first weights stay, as on a front that fills the simplex.

    Its penalty starts high, so that every direction keeps a solution while all are far from the front.
    """

    def adapt(self, key: Key, generation: Generation, memory: Phase) -> Adapted:
        is_late = generation.number >= _FIRST_LOOK
        adapted = followed_front(generation, memory.survey, is_late, _FILLED_WITH_MANY_OBJECTIVES)
        is_first = (adapted.weights == generation.first_weights).all()
        return adapted._replace(memory=Phase(is_first, generation.number, adapted.memory))

    def scalarizer(self, given: Scalarizer, memory: Phase) -> Scalarizer:
        assert isinstance(given, Phased) and isinstance(given.first, PBI)
        theta = _LAST_THETA + (given.first.theta - _LAST_THETA) * _EASING**memory.generations
        return changed(given, first=changed(given.first, theta=theta), is_first=memory.is_first)
