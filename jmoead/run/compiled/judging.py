"""`target` and `stagnation`, checked inside the compiled loop."""

import warnings
from typing import NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core.base_problem import flip
from jmoead.core.checks import float_dtype
from jmoead.core.loop import UNLIMITED, Loop
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.core.tracing.freezing import frozen, self_contained
from jmoead.core.tracing.function import UserFunction
from jmoead.run.stopping import DistanceToFront, Indicator, Watch
from jmoead.selection.nearest import least_squared_distances

# Fronts are padded to a multiple of this, so that those of like size share a program.
_FRONT_ROWS = 128
# A score this close to the target, in units of rounding, is left to the host.
_ROUNDINGS = 256


class Standing(NamedTuple):
    """Of one run."""

    lowest: Float[ArrayLike, ""]
    found_at: Int[ArrayLike, ""]
    goes_on: Bool[ArrayLike, ""]


class _Front(eqx.Module):
    """IGD, of the feasible rows."""

    columns: Float[ArrayLike, "n_obj points"]
    shares: Float[ArrayLike, " points"]
    """Of each point in the mean, times the unit."""
    unit: Float[ArrayLike, ""]
    """A power of two, in which no square overflows."""

    @classmethod
    def of(cls, points: Float[np.ndarray, "points n_obj"]) -> Self:
        unit, padding = np.ldexp(1.0, np.frexp(np.abs(points).max())[1]), -len(points) % _FRONT_ROWS
        columns = np.pad(points / unit, [(0, padding), (0, 0)], "edge").T
        shares = np.pad(np.full(len(points), unit / len(points)), (0, padding))
        return cls(*(np.array(own, float_dtype(), order="C") for own in (columns, shares, unit)))

    def __call__(self, F: Float[Array, "pop_size n_obj"], is_feasible: Bool[Array, " pop_size"]) -> Array:
        rows = jnp.where(is_feasible[:, None], F / self.unit, jnp.inf)
        shares = jnp.sqrt(least_squared_distances(self.columns, rows)) * self.shares
        return shares.reshape(-1, 32).sum(0).sum()


class _Own(eqx.Module):
    """A user's indicator. It was traced for a whole population, so it cannot score fewer rows."""

    function: UserFunction

    def __call__(self, F: Float[Array, "pop_size n_obj"], is_feasible: Bool[Array, " pop_size"]) -> Array:
        return jnp.where(is_feasible.all(), jnp.asarray(self.function(F), F.dtype).reshape(()), jnp.nan)


class Judge(eqx.Module):
    indicator: _Front | _Own
    near_target: Float[ArrayLike, ""]
    stagnation: Int[ArrayLike, ""]
    every: Int[ArrayLike, ""]

    @classmethod
    def of(cls, loop: Loop, watch: Watch) -> Self | None:
        """None if there is nothing to judge, or if the host has to: it alone holds an archive."""
        if (
            watch.judge is None
            or watch.callback
            or loop.algorithm.archive
            or not isinstance(loop.problem, Problem)
        ):
            return None
        indicator: _Front | _Own | None
        target = -np.inf if watch.target is None else watch.target
        size = 0.0 if watch.target is None else _ROUNDINGS * abs(target)
        if isinstance(watch.judge, DistanceToFront):
            if not (len(points := watch.judge.points) and np.isfinite(points).all()):
                return None
            indicator, size = _Front.of(points), size + points.shape[1] * np.abs(points).max()
        elif (indicator := _traced(watch.judge, (loop.effort.pop_size, loop.problem.n_obj))) is None:
            return None
        with np.errstate(over="ignore"):
            near_target = np.array(target + size * float(np.finfo(float_dtype()).eps), float_dtype())
        counts = (np.int32(min(count or UNLIMITED, UNLIMITED)) for count in (watch.stagnation, watch.every))
        return cls(indicator, near_target, *counts)

    def score(self, population: Solutions, maximize: tuple[bool, ...]) -> Float[Array, ""]:
        """NaN leaves it to the host, which in particular confirms that a target is met."""
        is_feasible = population.violation == 0
        found = self.indicator(flip(population.costs, maximize), is_feasible)
        found = jnp.where((found > self.near_target) & (found < jnp.inf), found, jnp.nan)
        return jnp.where(is_feasible.any(), found, jnp.inf)

    def checked(
        self,
        standing: Standing,
        generation: Int[Array, ""],
        population: Solutions,
        maximize: tuple[bool, ...],
    ) -> tuple[Standing, Float[Array, ""]]:
        """After a generation. The score is infinite between checks."""
        is_due = generation % self.every == 0
        found = lax.cond(
            is_due, lambda: self.score(population, maximize), lambda: jnp.array(jnp.inf, float_dtype())
        )
        is_lower = found < standing.lowest
        found_at = jnp.where(is_lower, generation, standing.found_at)
        pauses = jnp.isnan(found) | (is_due & (generation - found_at >= self.stagnation))
        return Standing(
            jnp.where(is_lower, found, standing.lowest), found_at, standing.goes_on & ~pauses
        ), found


def _traced(indicator: Indicator, shape: tuple[int, int]) -> _Own | None:
    """None unless it only computes: whatever else a function does, it would do just once."""
    if (twin := self_contained(indicator)) is None:
        return None
    before = frozen(twin)[1]
    try:
        with warnings.catch_warnings(action="error"):
            like = jax.ShapeDtypeStruct(shape, float_dtype())
            function = UserFunction.of(twin, like, what="the indicator", is_users=True)
            result = jax.eval_shape(function.__call__, like)
    except Exception:
        return None
    is_number = isinstance(result, jax.ShapeDtypeStruct) and result.size == 1 and result.dtype.kind in "fiu"
    is_pure = frozen(twin)[1] == before and function.fingerprint and not function.fingerprint.callbacks
    return _Own(function) if is_number and is_pure else None
