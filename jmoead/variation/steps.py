"""Steps along differences: of a child's mates, and of the latest moves that subproblems have made."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jmoead._cpu.kernels import greater, lesser, narrowed, resize, settle, take, widened
from jmoead.decomposition.part import Generation
from jmoead.spaces.base import Space
from jmoead.spaces.real import Box
from jmoead.variation.operators.base import Rows

Moves = Float[Array, "pop_size width"]

# Operator 0 is the crossover. The others add to the child's own solution x these multiples of the difference
# of its mates a and b, of a - x, and of the difference of two subproblems' latest moves.
_FACTORS = np.array([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]])


def _searched(X: Rows, space: Space) -> Moves:
    warp = space.warp()
    return widened(X if warp is None else warp.forward(X))


def first_moves(X: Rows, space: Space) -> Moves:
    padded = _searched(X, space)
    return (padded - padded[::-1]) / 4


def latest_moves(moves: Moves, generation: Generation) -> Moves:
    space = generation.problem.space
    new = _searched(generation.population.X, space) - _searched(generation.previous.X, space)
    return settle(jnp.where(generation.winners[:, None] >= 0, new, moves))


def crossed_or_stepped(
    operator: Int[Array, " count"],
    crossed: Rows,
    parents: tuple[Rows, ...],
    moves: Moves,
    picks: Sequence[Int[Array, " count"]],
    space: Box,
) -> Rows:
    (x, a, b), (s, t) = map(widened, parents), (take(moves, settle(own)) for own in picks)
    across, towards, along = (settle(take(own, operator))[:, None] for own in _FACTORS.T.astype(x.dtype))
    lower, upper = (resize(bound, x.shape[1])[None] for bound in (space.lower, space.upper))
    stepped = lesser(greater(x + across * (a - b) + towards * (a - x) + along * (s - t), lower), upper)
    return narrowed(settle(jnp.where(operator[:, None] > 0, stepped, widened(crossed))), space.n_var)
