"""The latest evaluations, which tell how large the noise is and how much luck there is in the population."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jmoead._cpu.kernels import settle
from jmoead.core.solutions import Solutions
from jmoead.selection.noise.samples import Samples, readings

# The mean surprise, in deviations, from which on luck is taken to decide the search.
_FULL_LUCK = 0.4
_ENOUGH_REPEATS = 8


class Window(NamedTuple):
    """A ring of whole generations."""

    points: Float[Array, "n_var rows"]
    """The variables, in the unit interval."""
    costs: Float[Array, "n_obj rows"]
    is_sound: Bool[Array, " rows"]
    is_repeat: Bool[Array, " rows"]
    surprises: Float[Array, "n_obj+1 rows"]
    """How much worse a repeat was than its solution's mean, in costs and in feasibility.

    They are scaled to have the variance of one evaluation.
    """

    @classmethod
    def of(cls, points: Float[Array, "n_var rows"], evaluated: Solutions, before: Samples) -> Self:
        """`before` holds each row's earlier samples."""
        values, is_sound, count = (
            readings(evaluated),
            ~evaluated.failed,
            before.successes.astype(points.dtype),
        )
        is_repeat = is_sound & (count > 0)
        gaps = (values - before.mean)[:-1] * jnp.sqrt(count / (count + 1))[None]
        return cls(points, values[:-2], is_sound, is_repeat, jnp.where(is_repeat[None], gaps, 0))

    def resized(self, rows: int) -> "Window":
        """These rows at the end, which is overwritten last."""
        spare = max(rows - len(self.is_sound), 0)
        return Window(*(jnp.pad(own[..., -rows:], [(0, 0)] * (own.ndim - 1) + [(spare, 0)]) for own in self))

    def holding(self, generation: Int[Array, ""], new: "Window") -> "Window":
        rows = len(new.is_sound)
        start = lax.rem(generation, np.int32(len(self.is_sound) // rows)) * rows
        return jax.tree.map(
            lambda ring, own: lax.dynamic_update_slice_in_dim(ring, own, start, -1), self, settle(new)
        )


class Noise(NamedTuple):
    variance: Float[Array, " n_obj"]
    """Of one evaluation; 0 while there is no repeat."""
    luck: Float[Array, ""]
    """From 0, where repeats bear out what was believed, to 1. It is 1 until it is known."""
    is_feasibility_sure: Bool[Array, ""]
    is_known: Bool[Array, ""]
    """Whether there were enough repeats to rely on the rest."""

    @classmethod
    def of(cls, window: Window) -> Self:
        repeats, surprises = window.is_repeat.sum(dtype=np.int32), window.surprises
        count = jnp.maximum(repeats, 1).astype(surprises.dtype)
        mean, square = settle((surprises.sum(1) / count, (surprises**2).sum(1) / count))
        # One that has overflowed tells nothing.
        mean, square = (jnp.where(jnp.isfinite(square), moment, 0) for moment in (mean, square))
        # The mean of a few surprises is mostly their own noise, and not luck.
        variance = jnp.maximum(square - mean**2 * (count - 1) / (count + 1), 0)
        luck = jnp.where(square > 0, mean * lax.rsqrt(square), 0).max() / _FULL_LUCK
        is_known = repeats >= _ENOUGH_REPEATS
        luck = jnp.where(is_known, jnp.clip(luck, 0, 1), 1)
        return settle(cls(variance[:-1], luck, square[-1] == 0, is_known))
