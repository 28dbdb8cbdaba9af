"""Deals out the rows of one run that have to be evaluated, and takes their values back in any order."""

import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Int, Shaped

from jmoead.results.log import Entries
from jmoead.results.snapshot import ASKED, REPEAT, SKIPPED, SUSPECT, UNASKED, Round
from jmoead.run.host.answers import Answer
from jmoead.run.host.cache import Cache, Scores, Slot
from jmoead.run.host.stepper import Stepper
from jmoead.run.log.book import row_key


class Hand(NamedTuple):
    """Rows of one round. Rounds are numbered through the run, and the first population is round 0."""

    number: int
    rows: Int[np.ndarray, " rows"]


class Dealer:
    """A round is the rows that the algorithm asks for together: a generation's children, or just one of them.

    The journal holds the rounds that the algorithm has not taken in yet. A row that repeats a known one, or
    that the budget has no room for, gets its values here and is never dealt out.
    """

    def __init__(self, stepper: Stepper) -> None:
        """Goes on from the record's journal, whose open rows are then in `unanswered()`."""
        self._stepper, self.record = stepper, stepper.record
        record, job = self.record, self.record.job
        self._rounds = job.effort.rounds
        self._cache = Cache(job, record.run)
        if job.known is not None and not job.problem.noisy:
            self._cache.remember(job.known)
        if job.caches and record.log:
            self._cache.remember(record.log.entries())
        self._dealing = self._complete = self._first
        """The first round that has rows to deal, and the first that lacks values."""
        self._spent = record.evaluations(with_journal=True)
        self._is_used_up = False
        for number, each in enumerate(record.journal, self._first):
            self._dealing += self._dealing == number and UNASKED not in each.status
            for row in np.flatnonzero(~each.done & (each.status != UNASKED)).tolist():
                was = each.status[row]
                if self._claim((number, row), may_skip=False) and was == SUSPECT:
                    each.status[row] = SUSPECT

    def round(self, number: int) -> Round:
        return self.record.journal[number - self._first]

    def X(self, hand: Hand) -> Shaped[np.ndarray, "rows n_var"]:
        return self.round(hand.number).X[hand.rows]

    def generation(self, number: int) -> int:
        return -(-number // self._rounds)

    def unanswered(self, status: int = ASKED) -> list[Hand]:
        found = [
            Hand(number, np.flatnonzero(~each.done & (each.status == status)))
            for number, each in enumerate(self.record.journal, self._first)
        ]
        return [hand for hand in found if len(hand.rows)]

    def deal(self, most: float, last_generation: float, looks_ahead: bool) -> Hand | None:
        """The next rows that need a call. Without `looks_ahead`, a round waits for all those before it."""
        while True:
            self.catch_up()
            number, journal = self._dealing, self.record.journal
            if self.record.stopped or (number > self._complete and not looks_ahead):
                return None
            if number - self._first == len(journal):
                is_over = self._is_used_up or self._spent >= self.record.job.allowance
                if self._begins_a_generation(number) and (
                    is_over or self.generation(number) > last_generation
                ):
                    self.record.is_exhausted = self._is_used_up and not journal
                    return None
                self._stepper.open_round()
            each, dealt = self.round(number), list[int]()
            rows = np.flatnonzero(each.status == UNASKED)
            each.X[rows] = self._stepper.proposed(number - self._first)[rows]
            for row in rows.tolist():
                if len(dealt) < most and self._claim((number, row), may_skip=True):
                    dealt.append(row)
            self._dealing += UNASKED not in each.status
            if dealt:
                return Hand(number, np.array(dealt))

    def enter(self, hand: Hand, answer: Answer, seconds: float) -> None:
        record, each, (number, rows) = self.record, self.round(hand.number), hand
        each.F[rows], each.G[rows], each.done[rows], each.status[rows] = answer.F, answer.G, True, ASKED
        self._stepper.changed(number - self._first)
        if record.log:
            record.log.add(
                Entries.of(
                    each.X[rows],
                    answer.F,
                    answer.G,
                    run=record.run,
                    generation=self.generation(number),
                    place=(number - 1) % self._rounds * len(each.X) * (number > 0) + rows,
                    seconds=seconds / len(rows),
                    cause=answer.cause,
                    extra=answer.aux,
                )
            )
        if record.job.caches:
            for key, *scores in zip(map(row_key, each.X[rows]), answer.F, answer.G, strict=True):
                self._cache.scores[key] = scores[0], scores[1]
                for slot in self._cache.waiting.pop(key, ()):
                    self._fill(slot, self._cache.scores[key], REPEAT)

    def catch_up(self) -> None:
        """Hands the algorithm every generation that has all its values."""
        record = self.record
        while not record.stopped and self._complete < self._dealing and self.round(self._complete).done.all():
            self._complete += 1
            if self._begins_a_generation(self._complete):
                self._stepper.finish_generation(self._complete - self._first)

    def close(self) -> None:
        """Ends the generations that have any values, without the rows that have none."""
        answered = [number for number, each in enumerate(self.record.journal, self._first) if each.done.any()]
        last = self.generation(answered[-1]) if answered else -1
        while self.record.generation < last and not self.record.stopped:
            if (number := self._complete) - self._first == len(self.record.journal):
                self._stepper.open_round()
            for row in np.flatnonzero(~self.round(number).done).tolist():
                self._fill((number, row), None, SKIPPED)
            self._dealing = number + 1
            self.catch_up()

    @property
    def _first(self) -> int:
        """The number of the journal's first round."""
        return 1 + self.record.generation * self._rounds if self.record.generation >= 0 else 0

    def _begins_a_generation(self, number: int) -> bool:
        return number == 0 or (number - 1) % self._rounds == 0

    def _claim(self, slot: Slot, may_skip: bool) -> bool:
        """Whether a row needs a call. If not, it gets its values now, or with the row that it repeats."""
        (number, row), job, cache = slot, self.record.job, self._cache
        each = self.round(number)
        key = row_key(each.X[row])
        has_room = not may_skip or self._spent < job.allowance
        if key in cache and job.caches and may_skip and has_room and self._is_stale(number):
            other = cache.unseen_near(each.X[row], self.generation(number))
            self._is_used_up = other is None
            if other is not None:
                each.X[row], key = other, row_key(other)
        if key in cache.scores:
            self._fill(slot, cache.scores[key], REPEAT)
        elif key in cache.waiting:
            each.status[row] = REPEAT
            cache.waiting[key].append(slot)
        elif not has_room:
            self._fill(slot, None, SKIPPED)
        else:
            each.status[row], self._spent = ASKED, self._spent + 1
            if job.caches:
                cache.waiting[key] = []
        return each.status[row] == ASKED

    def _is_stale(self, number: int) -> bool:
        """Whether the generation before brought no new point, so that the algorithm needs help."""
        record, before = self.record, self.generation(number) - 1
        if self._is_used_up or before < 1:
            return False
        if before <= record.generation:
            return record.free_rows.get(before) == record.job.effort.evaluations
        last = before * self._rounds
        return all(self.round(own).is_free.all() for own in range(last - self._rounds + 1, last + 1))

    def _fill(self, slot: Slot, scores: Scores | None, status: int) -> None:
        number, row = slot
        each = self.round(number)
        each.F[row], each.G[row] = scores or (math.nan, math.nan)
        each.done[row], each.status[row] = True, status
        self._stepper.changed(number - self._first)
