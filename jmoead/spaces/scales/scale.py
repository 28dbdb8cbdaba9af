"""Variables that are searched in the logarithm, or that lie on a grid."""

import dataclasses
from collections.abc import Sequence
from typing import Self, TypeAlias

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from jmoead._cpu.kernels import greater, lesser, settle
from jmoead.core.checks import float_dtype, is_traced
from jmoead.spaces.base import Values, along, library, share_of_range
from jmoead.spaces.bounds import refuse_bounds
from jmoead.spaces.scales.grid import NO_STEP, Grid, Terms
from jmoead.spaces.scales.warp import Rows, Warp

Flags: TypeAlias = bool | Sequence[bool] | np.ndarray

# The logarithms of two bounds must leave room for this many numbers between them.
_FEWEST_LOGARITHMS = 2**10


@dataclasses.dataclass(frozen=True)
class Scale(Warp):
    """Column by column. One that is neither in the logarithm nor stepped is left as it is."""

    lower: Float[Values, " n_var"]
    upper: Float[Values, " n_var"]
    log: Bool[np.ndarray, " n_var"]
    stepped: Bool[np.ndarray, " n_var"]
    terms: Float[Values, "7 n_var"]

    @classmethod
    def of(
        cls, lower: Values, upper: Values, log: tuple[bool, ...] | None = None, grid: Grid | None = None
    ) -> Self:
        none = np.zeros(len(lower), bool)
        terms = np.tile(np.array(NO_STEP, float_dtype())[:, None], len(lower)) if grid is None else grid.terms
        return cls(lower, upper, none | (log or False), none | (grid.stepped if grid else False), terms)

    @classmethod
    def joined(cls, scales: Sequence["Scale"]) -> Self:
        columns = ([getattr(own, field.name) for own in scales] for field in dataclasses.fields(cls))
        return cls(*(library(pieces).concatenate(pieces, -1) for pieces in columns))

    def bounds(self) -> tuple[Float[Values, " n_var"], Float[Values, " n_var"]]:
        """Of Z. Each value of a grid, the ends too, stands for a stretch of one step."""
        xp, terms = library(self.lower, self.upper, self.terms), Terms(*self.terms)
        low, high = (logarithms(bound, self.log) for bound in (self.lower, self.upper))
        if not self.stepped.any():
            return low, high
        start = low - terms.step / 2
        end = start + (terms.last + 1) * terms.step
        return xp.where(self.stepped, start, low), xp.where(self.stepped, end, high)

    def forward(self, X: Rows) -> Rows:
        # Settled, so that `back` compares with the very numbers that the operator was given.
        return settle(jnp.asarray(logarithms(X, self.log))) if self.log.any() else X

    def back(self, Z: Rows, parents: Sequence[Rows] = ()) -> Rows:
        X = Z
        if self.log.any():
            lower, upper, low, high = (along(own, Z) for own in (self.lower, self.upper, *self.bounds()))
            inside = lesser(greater(jnp.exp(Z), lower), upper)
            inside = jnp.where(low >= Z, lower, jnp.where(high <= Z, upper, inside))
            for parent in parents:
                inside = jnp.where(self.forward(parent) == Z, parent, inside)
            X = jnp.where(along(self.log, Z), inside, X)
        if self.stepped.any():
            terms = Terms.along(self.terms, Z)
            X = jnp.where(along(self.stepped, Z), terms.value(terms.position(Z)), X)
        return settle(X)

    def back_from_mutation(self, Z: Rows, parent: Rows) -> Rows:
        """The variable that has moved furthest moves at least one step, or a coarse grid would hold it."""
        if self.stepped.any():
            low, high = (along(bound, Z) for bound in self.bounds())
            terms, move = Terms.along(self.terms, Z), Z - self.forward(parent)
            share: Array = settle(abs(move) / jnp.where(high > low, high - low, 1))
            is_furthest = (share > 0) & (share == share.max(-1, keepdims=True))
            k = terms.position(parent)
            is_upward = (k == 0) | ((move > 0) & (k < terms.last))
            is_held = along(self.stepped, Z) & is_furthest & (terms.position(Z) == k)
            Z = jnp.where(is_held, parent + jnp.where(is_upward, terms.step, -terms.step), Z)
        return self.back(Z, (parent,))

    def pulled_back(self, gradient: Rows, X: Rows) -> Rows:
        return jnp.where(along(self.log, X), gradient * X, gradient)


def logarithms(X: Values, log: Sequence[bool] | np.ndarray) -> Values:
    """Of the flagged columns. The others stay."""
    xp, flags = np if isinstance(X, np.ndarray) else jnp, along(np.asarray(log), X)
    return xp.where(flags, xp.log(xp.where(flags, X, 1)), X) if flags.any() else X


def unit_on_scale(X: ArrayLike, lower: Values, upper: Values, log: tuple[bool, ...] | None) -> Rows:
    """Each column's share of its range, or of the range of its logarithm."""
    rows, low, high = (jnp.asarray(own).astype(float_dtype()) for own in (X, lower, upper))
    if log is not None:
        rows, low, high = (jnp.asarray(logarithms(own, log)) for own in (rows, low, high))
    return share_of_range(rows, low, high)


def checked_log(log: Flags, lower: Values, upper: Values) -> tuple[bool, ...] | None:
    """A flag for each variable, or None if none is set."""
    flags = np.asarray(log)
    if flags.dtype != bool or flags.shape not in ((), lower.shape):
        raise ValueError(
            f"log must be True, False or a list with one of them for each of the {lower.size} variables, "
            f"got {log!r:.200}"
        )
    if not flags.any():
        return None
    if not is_traced(lower, upper):
        cause = "must be above 0 for log=True; raise the lower one, or leave log out"
        refuse_bounds(lower, upper, flags & (lower <= 0), cause)
        limits = np.finfo(float_dtype())
        cause = f"are too small for {limits.dtype}; rescale the variable or enable float64"
        refuse_bounds(lower, upper, flags & (lower < limits.tiny), cause)
        low, high = (np.log(np.where(flags, bound, 1)) for bound in (lower, upper))
        least = _FEWEST_LOGARITHMS * limits.eps * np.maximum(-low, high)
        cause = f"are too close for {limits.dtype} to tell their logarithms apart; leave log out"
        refuse_bounds(lower, upper, flags & (lower < upper) & (high - low < least), cause)
    return tuple(np.broadcast_to(flags, lower.shape).ravel().tolist())
