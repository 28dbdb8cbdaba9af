"""Telling a penalty, such as 1e12 for a design that cannot be built, from an objective's true values.

A penalty is one or two fixed values far above all the others, or a group of huge values beyond a very wide
gap. A long tail is not: its highest values differ, and lie close to one another.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jmoead._cpu.kernels import greater, largest, lesser, settle, write_rows
from jmoead.core.solutions import Solutions
from jmoead.decomposition.frame import unseen

# A fixed value is far at this many times the range of the others. A group needs more, and a large size too.
_FAR, _PLAINLY_FAR, _VERY_FAR, _HUGE = 30, 1e3, 1e5, 1e5
# Values within this share of each other are one level, and levels within the next are packed.
_ONE_LEVEL, _PACKED = 0.999, 0.25
_HIGHEST_LEVELS, _LEVELS_BELOW_A_GAP = 5, 2


class Fence(NamedTuple):
    least: Float[Array, " n_obj"]
    """Of all feasible values so far."""
    levels: Float[Array, "n_obj levels"]
    """The highest of them, falling; then the highest of those below a hundredth of the range."""
    top: Float[Array, " n_obj"]
    """The highest that is no penalty."""
    limit: Float[Array, " n_obj"]
    """Any value above it is taken for a penalty."""
    is_repeated: Bool[Array, " n_obj"]
    """Whether such values have come in more than one generation."""


def first_fence(evaluated: Solutions) -> Fence:
    nothing = jnp.full(evaluated.costs.shape[1], unseen(evaluated.costs) / 8, evaluated.costs.dtype)
    levels = jnp.tile(-nothing[:, None], _HIGHEST_LEVELS + _LEVELS_BELOW_A_GAP)
    return updated_fence(Fence(nothing, levels, nothing, nothing, nothing < 0), evaluated)


def updated_fence(fence: Fence, evaluated: Solutions) -> Fence:
    most, is_feasible = unseen(fence.least) / 8, evaluated.violation == 0
    costs = settle(jnp.clip(evaluated.costs.T, -most, most))
    least = settle(lesser(jnp.where(is_feasible[None], costs, most).min(1), fence.least))
    values = jnp.concatenate([fence.levels, jnp.where(is_feasible[None], costs, -most)], axis=1)
    gaps = settle(greater(values - least[:, None], 0))

    found = _levels(gaps)
    levels = list(jnp.unstack(found))
    under = levels[_HIGHEST_LEVELS]

    def is_packed(first: int, last: int) -> Bool[Array, " n_obj"]:
        return levels[last] > _PACKED * levels[first]

    top, is_known = levels[0], is_packed(0, 2)
    for rest, is_penalty in (
        (levels[1], (levels[0] / _FAR > levels[1]) & is_packed(1, 3)),
        (levels[2], (levels[1] / _FAR > levels[2]) & is_packed(2, 4)),
        (under, (levels[0] / _VERY_FAR > under) & (least + levels[0] >= _HUGE) & is_packed(-2, -1)),
    ):
        top, is_known = jnp.where(is_penalty, rest, top), is_known | is_penalty
    limit = jnp.where(is_known, least + _FAR * lesser(top, most / _FAR), unseen(least))
    is_again = (fence.levels[:, 0] > limit) & (largest(gaps[:, len(levels) :]) > limit - least)
    kept = least[:, None] + found.T
    return settle(Fence(least, kept, least + top, limit, fence.is_repeated | is_again))


def _levels(gaps: Float[Array, "n_obj values"]) -> Float[Array, "levels n_obj"]:
    """Each is the highest below the one before. A loop compiles sooner than a pass for each."""

    def add(k: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        levels, bound = state
        level = largest(jnp.where(gaps < bound[:, None], gaps, 0))
        levels = write_rows(levels, k, level[None])
        return levels, jnp.where(k + 1 == _HIGHEST_LEVELS, levels[0] / 100, _ONE_LEVEL * level)

    count, unbounded = _HIGHEST_LEVELS + _LEVELS_BELOW_A_GAP, jnp.full_like(gaps[:, 0], jnp.inf)
    blank = jnp.zeros((count, len(gaps)), gaps.dtype)
    return lax.fori_loop(np.int32(0), np.int32(count), add, (blank, unbounded))[0]


def doubtful_penalties(fence: Fence) -> Bool[np.ndarray, " n_obj"]:
    """On the host: the objectives in which a value was left out that may be a true one."""
    highest = np.asarray(fence.levels[:, 0])
    # One value beyond the limit is more likely the end of a long tail, with nothing near it yet.
    is_left_out = (highest > fence.limit) & fence.is_repeated
    if not is_left_out.any():
        return is_left_out
    is_plain = (highest >= _HUGE) & ((highest - fence.least) / _PLAINLY_FAR >= fence.top - fence.least)
    return is_left_out & ~is_plain


def without_penalties(solutions: Solutions, fence: Fence) -> Solutions:
    """A feasible row that has one counts as failed."""
    is_beyond = solutions.costs[:, 0] > fence.limit[0]
    for k in range(1, len(fence.limit)):
        is_beyond |= solutions.costs[:, k] > fence.limit[k]
    violation = jnp.where(is_beyond & (solutions.violation == 0), jnp.inf, solutions.violation)
    return solutions._replace(violation=violation)
