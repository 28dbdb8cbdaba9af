"""Variations that spend their children on what has lately improved the subproblems."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jmoead.algorithms.moead.variation import Variation
from jmoead.core import random
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype
from jmoead.core.random import Key
from jmoead.core.static import changed
from jmoead.decomposition.part import Generation
from jmoead.spaces.base import Space
from jmoead.spaces.permutation import Permutation
from jmoead.spaces.real import Box
from jmoead.spaces.simplex import Simplex
from jmoead.variation.operators.base import Mutation, Noise, Rows, on_scale
from jmoead.variation.operators.permutation import PermutationMutation, guided_ends
from jmoead.variation.operators.real import SBX, PointMutation
from jmoead.variation.operators.simplex import ShareMutation
from jmoead.variation.reproduction import draw_pairs
from jmoead.variation.steps import crossed_or_stepped, first_moves, latest_moves
from jmoead.variation.success import Success, drawn_operators, first_success, gains, updated_success


class Draws(NamedTuple):
    operator: Int[Array, " children"]
    noise: Noise


class Steps(NamedTuple):
    success: Success
    latest: Float[Array, "pop_size width"]
    """Each subproblem's latest move."""
    crossed: Float[Array, ""]
    """The share of all children so far that came from the crossover."""


# For each way to make a child, the crossover first: its least share, and the success that it starts with.
_LEAST_SHARES, _FIRST_RATES = (0.1, 0.1, 0.02, 0.01), (1, 0.3, 0.3, 0.3)
# As the crossover's share so far falls from the first of these to the second, mutation becomes rare.
_SEPARATE, _LINKED = 0.67, 0.45


class AdaptiveOperators(Variation[Steps]):
    """For real variables: simulated binary crossover or a step along differences, then a point mutation.

    The latest moves of the subproblems are samples of the steps that succeed, so a step made from them has
    their size and their correlations, without a covariance matrix.
    """

    def resolve(self, problem: BaseProblem) -> Self:
        _check_space(self, problem.space, Box, "real variables")
        return self

    def first_memory(self, key: Key, generation: Generation) -> Steps:
        moves = first_moves(generation.population.X, generation.problem.space)
        return Steps(first_success(_FIRST_RATES), moves, jnp.ones((), float_dtype()))

    def update(self, key: Key, generation: Generation, memory: Steps) -> Steps:
        used, winners = generation.draws.operator, generation.winners
        return Steps(
            # How often an operator gains tells linked variables from separate ones better than how much.
            updated_success(memory.success, used, winners, gains(generation) > 0),
            latest_moves(memory.latest, generation),
            memory.crossed + ((used == 0).mean() - memory.crossed) / generation.number,
        )

    def draw(self, key: Key, count: int, space: Space, memory: Steps) -> Draws:
        assert isinstance(space, Box)
        choosing, crossing, mutating, picking = random.split(key, 4)
        operator = drawn_operators(choosing, count, memory.success, _LEAST_SHARES, power=3)
        # Mutation leaves local fronts, but where variables are linked it spoils a good step.
        share = jnp.clip((memory.crossed - _LINKED) / (_SEPARATE - _LINKED), 0.1, 1)
        mutation = _mutation(space)
        # Shares are always linked, and only mutation brings in one that no neighbour has.
        if isinstance(mutation, PointMutation):
            mutation = changed(mutation, rate=mutation.rate * jnp.where(operator > 0, share, 1))
        picks = list(draw_pairs(picking, count, len(memory.latest), distinct=False))
        return Draws(
            operator, (SBX().draw(crossing, count, space), mutation.draw(mutating, count, space), picks)
        )

    def vary(self, draws: Draws, parents: tuple[Rows, ...], space: Space, memory: Steps) -> Rows:
        operator, (crossing, mutating, picks) = draws

        def stepped(rows: tuple[Rows, ...], box: Box) -> Rows:
            crossed = SBX(clip=True).apply(crossing, rows[1:], box)
            return crossed_or_stepped(operator, crossed, rows, memory.latest, picks, box)

        return _mutation(space).children(mutating, (on_scale(stepped, parents, space),), space)


def _mutation(space: Space) -> Mutation:
    return ShareMutation() if isinstance(space, Simplex) else PointMutation()


class AdaptiveMoves(Variation[Success]):
    """For permutations: one reversal, insertion or swap in the child's own solution.

    Each is either random, or makes the solution more like a mate in one place.
    """

    def resolve(self, problem: BaseProblem) -> Self:
        _check_space(self, problem.space, Permutation, "a permutation")
        return self

    def first_memory(self, key: Key, generation: Generation) -> Success:
        return first_success([1] * 6)

    def update(self, key: Key, generation: Generation, memory: Success) -> Success:
        return updated_success(memory, generation.draws.operator, generation.winners, gains(generation))

    def draw(self, key: Key, count: int, space: Space, memory: Success) -> Draws:
        choosing, placing = random.split(key, 2)
        operator = drawn_operators(choosing, count, memory, [0.01] * 6, power=2)
        return Draws(operator, PermutationMutation(rate=1).draw(placing, count, space)[:2])

    def vary(self, draws: Draws, parents: tuple[Rows, ...], space: Space, memory: Success) -> Rows:
        operator, ends = draws.operator[:, None], draws.noise
        move, guided = operator % 3, guided_ends(parents[0], parents[1], ends[0], ends[1], operator % 3)
        is_guided = (operator >= 3) & (guided[0] != guided[1])
        here, there = (jnp.where(is_guided, *pair) for pair in zip(guided, ends, strict=True))
        return PermutationMutation().apply((here, there, move), parents[:1], space)


def _check_space(variation: Variation, space: Space, kind: type[Space], words: str) -> None:
    if not isinstance(space, kind):
        raise TypeError(
            f"{type(variation).__name__} needs {words}, got a {type(space).__name__} space; "
            "leave variation out to get one that fits"
        )
