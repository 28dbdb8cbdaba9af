"""Who the parents of each child are."""

import abc
from typing import NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int, Shaped

from jmoead.core import random
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, one_of, real_number
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.part import Generation, Memory, Part
from jmoead.selection.replacement import replace_among
from jmoead.variation.reproduction import draw_mates

_MOST_SCOUTS_REPLACED = 2
_BUSY_SCOUTING, _LEAST_GAIN, _FADING = 0.8, 1e-3, 0.05


class Mates(NamedTuple):
    """For each child, the subproblems whose solutions are its parents."""

    first: Int[Array, " children"]
    second: Int[Array, " children"]
    local: Bool[Array, " children"] | None = None
    """Whether they came from its neighbourhood; None if they always do. If not, it competes further away."""
    own: Int[Array, " children"] | None = None
    """The parent that differential evolution starts from; by default that of the child's own subproblem."""
    outsiders: Shaped[Array, "extra n_var"] | None = None
    """Parents from outside the population, such as an archive's. They are numbered from `pop_size` on."""


class Mating(Part[Memory]):
    """The base class of the part that chooses the parents of all children, at the start of a generation."""

    @abc.abstractmethod
    def choose(
        self,
        key: Key,
        made_for: Int[Array, " children"],
        population: Solutions,
        neighbors: Int[Array, "pop_size neighbors"],
        memory: Memory,
    ) -> Mates:
        """The two mates of each child. `made_for` gives each child's subproblem."""


class NeighborhoodMating(Mating[Solutions | None]):
    """Two mates from the neighbourhood of the child's subproblem.

    Args:
        local: the chance of that, and not of mates from the whole population. With None they always are.
        distinct: whether the two are always different members.
        scouting: with constraints, the share of children whose parents are scouts. Feasibility first stops at
            the near side of an infeasible region. So each subproblem also keeps a scout, chosen as if there
            were no constraints, whose children compete like any other once they are feasible on the far side.
    """

    local: Float[ArrayLike, ""] | None
    distinct: bool = eqx.field(static=True)
    scouting: Float[ArrayLike, ""] | None

    def __init__(
        self, *, local: float | None = 0.9, distinct: bool = True, scouting: float | None = 0.1
    ) -> None:
        self.local = None if local is None else real_number("local", local, 0, 1)
        self.distinct = one_of("distinct", distinct, (True, False))
        self.scouting = None if scouting is None else real_number("scouting", scouting, 0, 1)

    def resolve(self, problem: BaseProblem) -> Self:
        return self if problem.n_constraints else changed(self, scouting=None)

    def choose(
        self, key: Key, made_for: Array, population: Solutions, neighbors: Array, memory: Solutions | None
    ) -> Mates:
        locality, mating, sending = random.split(key, 3)
        local = None if self.local is None else random.uniform(locality, made_for.shape) < self.local
        first, second = draw_mates(mating, made_for, neighbors, local, self.distinct)
        if memory is None or self.scouting is None:
            return Mates(first, second, local)
        beyond = jnp.where(random.uniform(sending, made_for.shape) < self.scouting, len(neighbors), 0)
        return Mates(first + beyond, second + beyond, local, made_for + beyond, memory.X)

    def first_memory(self, key: Key, generation: Generation) -> Solutions | None:
        return None if self.scouting is None else _unconstrained(generation.population)

    def update(self, key: Key, generation: Generation, memory: Solutions | None) -> Solutions | None:
        if memory is None:
            return None
        children, subproblems = _unconstrained(generation.children), generation.subproblems
        subproblems = changed(
            subproblems, ideal=ideal_point(children, ideal_point(memory, subproblems.ideal))
        )
        neighbors, made_for = generation.neighbors, generation.made_for
        rows = replace_among(
            None,
            memory,
            children,
            subproblems,
            neighbors,
            made_for,
            _MOST_SCOUTS_REPLACED,
            is_constrained=False,
        )
        return memory.join(children).take(rows)


def _unconstrained(scored: Solutions) -> Solutions:
    return scored._replace(violation=jnp.where(scored.failed, scored.violation, 0))


class Scouts(NamedTuple):
    held: Solutions
    activity: Float[Array, ""]
    """The fading share of generations in which they gained."""


class AdaptiveScouting(Mating[Scouts]):
    """Breeds more children from the scouts for as long as these make progress."""

    usual: NeighborhoodMating

    def choose(
        self, key: Key, made_for: Array, population: Solutions, neighbors: Array, memory: Scouts
    ) -> Mates:
        least = self.usual.scouting
        assert least is not None
        share = jnp.maximum(
            least, jnp.greater(least, 0) * _BUSY_SCOUTING * jnp.minimum(2 * memory.activity, 1)
        )
        return changed(self.usual, scouting=share).choose(key, made_for, population, neighbors, memory.held)

    def first_memory(self, key: Key, generation: Generation) -> Scouts:
        return Scouts(_unconstrained(generation.population), jnp.ones((), float_dtype()))

    def update(self, key: Key, generation: Generation, memory: Scouts) -> Scouts:
        held = self.usual.update(key, generation, memory.held)
        assert held is not None
        frame = changed(generation.subproblems, ideal=ideal_point(held, generation.subproblems.ideal))
        old, new = frame.value(memory.held.costs), frame.value(held.costs)
        gain = jnp.where(new < old, (old - new) / abs(old), 0)
        has_gained = jnp.minimum(gain, 1).mean() > _LEAST_GAIN
        return Scouts(held, memory.activity + _FADING * (has_gained - memory.activity))
