import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jmoead.algorithms.moead.mating import AdaptiveScouting, NeighborhoodMating, Scouts
from jmoead.core.solutions import Solutions

COUNT = 4000


@pytest.mark.parametrize(
    ("usual", "activity", "least", "most"), [(0.1, 0, 0.08, 0.12), (0.1, 1, 0.4, 1), (0, 1, 0, 0)]
)
def test_more_children_come_from_the_scouts_while_they_gain(usual, activity, least, most):
    population = Solutions(jnp.zeros((4, 2)), jnp.zeros((4, 2)), jnp.zeros(4))
    mating = AdaptiveScouting(NeighborhoodMating(scouting=usual))
    neighbors, made_for = jnp.tile(jnp.arange(4), (4, 1)), jnp.arange(COUNT) % 4
    mates = mating.choose(
        jax.random.key(0), made_for, population, neighbors, Scouts(population, jnp.float32(activity))
    )
    # The scouts' rows follow the population's.
    assert least <= np.mean(mates.first >= 4) <= most
