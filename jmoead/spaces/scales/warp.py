"""The one way in which operators for a plain box serve spaces that are not one."""

import abc
from collections.abc import Sequence

from jaxtyping import Array, Float

Rows = Float[Array, "*batch n_var"]


class Warp(abc.ABC):
    """Between the rows X of a space and the rows Z of its `relaxed()` form, in which they are varied."""

    def forward(self, X: Rows) -> Rows:
        return X

    @abc.abstractmethod
    def back(self, Z: Rows, parents: Sequence[Rows] = ()) -> Rows:
        """Rows inside the space. What was copied from a parent keeps that parent's bits."""

    def back_from_mutation(self, Z: Rows, parent: Rows) -> Rows:
        return self.back(Z, (parent,))

    @abc.abstractmethod
    def pulled_back(self, gradient: Rows, X: Rows) -> Rows:
        """A gradient at X as one with respect to Z."""
