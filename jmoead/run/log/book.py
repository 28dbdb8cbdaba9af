"""The log of one run while it grows."""

import numpy as np
from jaxtyping import Shaped

from jmoead.core.base_problem import BaseProblem
from jmoead.results.log import Entries

# Each call of a simulator is a block, and many small ones take much memory.
_MOST_BLOCKS = 4096


def row_key(row: Shaped[np.ndarray, " n_var"]) -> bytes:
    """Equal for equal rows of one type, though one may hold -0.0."""
    return (row + 0 if row.dtype.kind == "f" else row).tobytes()


class Logbook:
    def __init__(self, problem: BaseProblem) -> None:
        X = np.empty((0, problem.n_var), problem.space.dtype)
        F, G = (np.empty((0, width), np.float32) for width in (problem.n_obj, problem.n_constraints))
        self._merged, self._blocks = [Entries.of(X, F, G, run=0, generation=0, place=0)], list[Entries]()

    def add(self, entries: Entries) -> None:
        self._blocks.append(entries)
        if len(self._blocks) >= _MOST_BLOCKS:
            self._merged, self._blocks = [*self._merged, Entries.joined(self._blocks)], []

    def entries(self) -> Entries:
        """In the order in which they were asked for, whenever their values came."""
        if self._blocks or len(self._merged) > 1:
            joined = Entries.joined([*self._merged, *self._blocks])
            self._merged, self._blocks = [joined.take(np.lexsort((joined.place, joined.generation)))], []
        return self._merged[0]
