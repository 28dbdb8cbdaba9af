"""Running means of the evaluations of each solution."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int, Shaped

from jmoead._cpu.kernels import raise_at, settle
from jmoead.core.solutions import Solutions, is_pending

# A solution counts as feasible if at most a quarter of its evaluations were not. The rest is for rounding.
_MOST_INFEASIBLE = 0.2501


def readings(evaluated: Solutions) -> Float[Array, "n_obj+2 rows"]:
    """What is averaged: the costs, then 1 for an infeasible row, then the violation."""
    violation = evaluated.violation[None]
    return settle(jnp.concatenate([evaluated.costs.T, jnp.sign(violation), violation]))


class Samples(NamedTuple):
    successes: Int[Array, " rows"]
    """The evaluations that did not fail."""
    failures: Int[Array, " rows"]
    mean: Float[Array, "n_obj+2 rows"]
    """Of their `readings`."""
    squares: Float[Array, "n_obj+2 rows"]
    """The sum of their squared deviations from the mean."""

    @classmethod
    def none(cls, believed: Solutions) -> Self:
        """These values stand in for the means until there is a sample."""
        mean, count = readings(believed), jnp.zeros(len(believed.X), np.int32)
        return cls(count, count, mean, jnp.zeros_like(mean))

    @classmethod
    def one(cls, evaluated: Solutions) -> Self:
        count, failures = (flags.astype(np.int32) for flags in (~evaluated.failed, evaluated.failed))
        return cls.none(evaluated)._replace(successes=count, failures=failures)

    @property
    def failed(self) -> Bool[Array, " rows"]:
        return (self.failures > self.successes) | ((self.successes == 0) & (self.mean[-1] == jnp.inf))

    def solutions(self, X: Shaped[Array, "rows n_var"]) -> Solutions:
        failed, violation = settle(self.failed), jnp.minimum(self.mean[-1], jnp.finfo(self.mean.dtype).max)
        violation = jnp.where(failed, jnp.inf, jnp.where(self.mean[-2] > _MOST_INFEASIBLE, violation, 0))
        return Solutions(X, settle(jnp.where(failed[None], 0, self.mean[:-2])).T, violation)

    def take(self, rows: Int[Array, " picks"]) -> "Samples":
        return settle(Samples(*(_picked(field, rows) for field in settle(self))))

    def join(self, *others: "Samples") -> "Samples":
        return Samples(*(jnp.concatenate(fields, axis=-1) for fields in zip(self, *others, strict=True)))

    def added(self, evaluated: Solutions, owners: Int[Array, " evaluated"]) -> "Samples":
        """With each evaluation counted for its owner. One whose owner lies beyond these rows is left out."""
        values, size = readings(evaluated), len(self.successes)
        at, is_sound, has_failed = settle(
            (
                jnp.minimum(owners, size - 1),
                (owners < size) & ~evaluated.failed,
                (owners < size) & evaluated.failed & ~is_pending(evaluated),
            )
        )
        # Deviations from a value of the row's own lose no digits, and are exactly 0 without noise.
        one = raise_at(jnp.full_like(self.successes, -1), at, np.arange(len(at)), is_sound)
        is_first = (self.successes == 0) & (one >= 0)
        base = settle(jnp.where(is_first[None], _picked(values, jnp.maximum(one, 0)), self.mean))
        gaps = settle(jnp.where(is_sound[None], values - _picked(base, at), 0))
        terms = jnp.concatenate([is_sound[None], has_failed[None], gaps, gaps**2])
        totals = settle(jax.vmap(lambda term: jax.ops.segment_sum(term, at, size))(terms))
        count, failures = (
            self.successes + totals[0].astype(np.int32),
            self.failures + totals[1].astype(np.int32),
        )
        gap, square = jnp.split(totals[2:], 2)
        move = gap / jnp.maximum(count, 1).astype(gap.dtype)[None]
        return settle(Samples(count, failures, base + move, self.squares + jnp.fmax(square - gap * move, 0)))


def _picked(
    field: Shaped[Array, "*fields rows"], rows: Int[Array, " picks"]
) -> Shaped[Array, "*fields picks"]:
    return field.at[..., settle(rows).astype(np.uint32)].get(mode="promise_in_bounds")
