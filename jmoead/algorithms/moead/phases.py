"""An adaptation that begins with weighted sums, and goes on to Tchebycheff where they do badly."""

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
from jmoead.decomposition.scalarizers import Scalarizer, tilted_tchebycheff

_FEWEST_DISTINCT = 0.05


class Phase(NamedTuple):
    is_first: Bool[Array, ""]
    idle: Int[Array, ""]
    """The generations since a subproblem last gained."""
    survey: Survey


class SumsFirst(Adaptation[Phase]):
    """For a `Phased` weighted sum, until it stalls or collapses. Then the weights follow the front.

    A local move seldom improves every objective, so a sum accepts far more good ones. But it finds only the
    convex hull of the front.
    """

    def first_memory(self, key: Key, generation: Generation) -> Phase:
        survey = first_survey(generation.population, len(generation.made_for))
        return Phase(jnp.array(True), jnp.zeros((), np.int32), survey)

    def adapt(self, key: Key, generation: Generation, memory: Phase) -> Adapted:
        before, after, subproblems = generation.previous, generation.population, generation.subproblems
        has_gained = subproblems.value(after.costs) < subproblems.value(before.costs)
        idle = jnp.where((has_gained | (after.violation < before.violation)).any(), 0, memory.idle + 1)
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
