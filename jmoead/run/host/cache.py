"""The values that a run need not pay for again, and new points to take the place of repeats."""

import math
from typing import TypeAlias

import jax
import numpy as np
from jaxtyping import Array, Shaped

from jmoead.core import random
from jmoead.results.log import Entries
from jmoead.run.job import Job
from jmoead.run.log.book import row_key
from jmoead.run.states import generation_key
from jmoead.spaces.base import Space

Scores: TypeAlias = tuple[np.ndarray, np.ndarray]
"""F and G of one row."""
Slot: TypeAlias = tuple[int, int]
"""A round's number, and a row of it."""

_SAMPLE = 4096
# A last unseen point of a uniform space escapes this many draws for each seen one with a chance of e**-50.
_DRAWS_FOR_EACH_SEEN = 50
# Beyond the streams that an algorithm and the noise take from a generation's key.
_STREAMS = 2**30 + 1


@jax.jit
def _sample(space: Space, seed: tuple[Array, Array], generation: Array, attempt: Array) -> Array:
    return space.sampled(random.fold(generation_key(*seed, generation), _STREAMS + attempt), _SAMPLE)


class Cache:
    def __init__(self, job: Job, run: int) -> None:
        self._job, self._seed = job, (job.seed_words, np.int32(run))
        self.scores: dict[bytes, Scores] = {}
        self.waiting: dict[bytes, list[Slot]] = {}
        """For each row that is being evaluated, its repeats."""
        self._unseen, self._drawn_at = np.empty((0, job.problem.n_var)), -1

    def __contains__(self, key: bytes) -> bool:
        return key in self.scores or key in self.waiting

    def remember(self, entries: Entries) -> None:
        self.scores.update(zip(map(row_key, entries.X), zip(entries.F, entries.G, strict=True), strict=True))

    def unseen_near(self, x: Shaped[np.ndarray, " n_var"], generation: int) -> np.ndarray | None:
        """The nearest new point of a random sample, or None if the space is used up."""
        while True:
            if self._drawn_at != generation or not len(self._unseen):
                self._unseen, self._drawn_at = self._drawn(generation), generation
            if not len(self._unseen):
                return None
            gaps = abs(self._unseen - x.astype(float))
            nearest = (gaps / np.maximum(gaps.max(0), np.finfo(float).tiny)).sum(1).argmin()
            row, self._unseen = self._unseen[nearest], np.delete(self._unseen, nearest, 0)
            if row_key(row) not in self:
                return row

    def _drawn(self, generation: int) -> np.ndarray:
        seen = len(self.scores) + len(self.waiting)
        for attempt in range(1 + math.ceil(_DRAWS_FOR_EACH_SEEN * seen / _SAMPLE)):
            X = np.asarray(
                _sample(self._job.problem.space, self._seed, np.int32(generation), np.int32(attempt))
            )
            if new := {key: row for row in X if (key := row_key(row)) not in self}:
                return np.array(list(new.values()))
        return X[:0]
