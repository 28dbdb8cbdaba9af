"""Which children take which subproblems."""

import abc
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core.checks import whole_number
from jmoead.core.random import Key
from jmoead.core.solutions import Solutions
from jmoead.decomposition.part import Memory, Part
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.pool import Pool, Winners
from jmoead.selection.replacement import Merit, beats, best_candidate, replace_among
from jmoead.selection.sequential import replace_by_one


class Contest(NamedTuple):
    """The children of one turn, and what they compete for. In a sequential run there is one child."""

    population: Solutions
    children: Solutions
    subproblems: Subproblem
    neighbors: Int[Array, "pop_size neighbors"]
    made_for: Int[Array, " children"]
    """Each child's subproblem."""
    local: Bool[Array, " children"] | None
    """Whether their mates came from the neighbourhood; None if they always do."""
    # The rest serves the built-in replacement.
    pool: Pool
    masks: Int[Array, "pop_size pop_size"] | None
    update: str
    is_one_each: bool
    is_constrained: bool

    def values(self) -> Float[Array, "children pop_size"]:
        """The value of each child on each subproblem. Lower is better."""
        return self.subproblems.value(self.children.costs[:, None])

    def winners(self, allowed: Bool[ArrayLike, "children pop_size"]) -> Int[Array, " pop_size"]:
        """For each subproblem its best allowed child, if that equals or beats its solution, or else -1.

        Less violation comes before a better value, and a failed evaluation comes last.
        """
        values, own = self.values(), jnp.arange(len(self.neighbors))
        violation = jnp.where(
            jnp.broadcast_to(allowed, values.shape), self.children.violation[:, None], jnp.inf
        )
        best = best_candidate(Merit(violation, values))
        offered = Merit(violation[best, own], values[best, own])
        held = Merit(self.population.violation, self.subproblems.value(self.population.costs))
        return jnp.where(beats(offered, held) & (offered.violation < jnp.inf), best, -1)


class Replacement(Part[Memory]):
    """The base class of the part that decides which children replace which solutions: step 2.4."""

    @abc.abstractmethod
    def replace(self, key: Key, contest: Contest, memory: Memory) -> Winners:
        """For each subproblem, the child that takes it or -1, as from `contest.winners(allowed)`."""


class NeighborhoodReplacement(Replacement[None]):
    """A child competes within the pool that its mates came from, and takes at most `most` subproblems.

    In a sequential run it takes a random `most` of those whose solutions it equals or beats. In a
    generational run each subproblem takes the best child of its neighbourhood, and one that wins too many
    keeps those on which its value is least. Where mating goes beyond neighbourhoods, one more child, drawn
    from all, competes.
    """

    most: int | None = eqx.field(static=True)

    def __init__(self, most: int | None = 2) -> None:
        self.most = None if most is None else whole_number("most", most)

    def replace(self, key: Key, contest: Contest, memory: None) -> Winners:
        population, children, subproblems, neighbors, made_for, local, *_ = contest
        if contest.update == "sequential":
            is_local = None if local is None else local[0]
            return replace_by_one(
                key,
                contest.pool,
                children,
                subproblems,
                neighbors,
                contest.masks,
                made_for[0],
                is_local,
                self.most,
            )
        rows = replace_among(
            None if local is None else key,
            population,
            children,
            subproblems,
            neighbors,
            None if contest.is_one_each else made_for,
            self.most,
            contest.is_constrained,
        )
        return jnp.maximum(rows - len(neighbors), -1)
