"""The optimiser that `GradientStep` uses unless it is given one. It needs no learning rate.

The first step is a probe of random length. Each later one is Newton's, with the curvature read from the
change in the gradient. A coin decides how: for each variable alone, as in Fahlman's Quickprop, which suits
badly scaled variables, or along the whole step, as Barzilai and Borwein do, which suits coupled ones.
Selection keeps whichever worked. All lengths are shares of a variable's range.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, UInt32

from jmoead.core import random

Row = Float[Array, " n_var"]

_SHORTEST_PROBE, _LONGEST_PROBE = 1e-4, 0.3
_GROWTH = 3.0


class Secant(NamedTuple):
    separate: Bool[Array, ""]
    started: Bool[Array, ""]
    x: Row
    gradient: Row
    reach: Row
    """The furthest that each variable could move in the latest step."""


def probe_length(words: UInt32[Array, "2"]) -> Float[Array, ""]:
    return _LONGEST_PROBE * jnp.exp(random.unit(words[0]) * np.log(_SHORTEST_PROBE / _LONGEST_PROBE).item())


def first_secant(words: UInt32[Array, "2"], x: Row) -> Secant:
    reach = jnp.full_like(x, probe_length(words) / _GROWTH)
    return Secant(words[1] < np.uint32(2**31), jnp.zeros((), bool), x, jnp.zeros_like(x), reach)


def secant_step(gradient: Row, state: Secant, x: Row, span: Row) -> tuple[Row, Secant]:
    """The change to make to x, and the next state."""
    gradient = gradient * span
    moved, change = (x - state.x) / jnp.where(span > 0, span, 1), gradient - state.gradient
    # A variable that has passed its optimum need not go back further than it came.
    reach = jnp.where(jnp.sign(gradient) * state.gradient < 0, abs(moved), _GROWTH * state.reach)
    bend = moved * change
    length = jnp.where(state.separate, moved * moved, jnp.where(state.started, moved * moved, reach).sum())
    rise = jnp.where(state.separate, bend, jnp.where(state.started, bend, _GROWTH * abs(gradient)).sum())
    step = jnp.where(rise > 0, jnp.clip(gradient / rise * length, -reach, reach), jnp.sign(gradient) * reach)
    return -step * span, Secant(state.separate, jnp.ones((), bool), x, gradient, reach)
