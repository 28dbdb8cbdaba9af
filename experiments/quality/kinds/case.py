"""A problem with its budget."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

Points = Float[np.ndarray, "points n_obj"]


class Figure(NamedTuple):
    """A measure of one run that matters for one kind of problem."""

    name: str
    measure: Callable[[Points, Points], float]
    """Takes the run's distinct non-dominated points and the true front, with every objective minimised."""
    worst: float = np.inf
    """What a run with no feasible point scores. It also tells which way is better."""


class Case(NamedTuple):
    kind: str
    name: str
    is_held_out: bool
    problem: Callable[[], Any]
    pop_size: int
    evaluations: int
    figures: tuple[Figure, ...] = ()
    twin: Callable[[], Any] | None = None
    """A problem with the same front and without the difficulty."""
    long_evaluations: int | None = None
    """A second budget, which the other libraries are too slow for."""
    in_numpy: Callable[[], Callable[[np.ndarray], Points]] | None = None
    """Builds a host problem's bare function, for libraries that evaluate one point at a time."""
