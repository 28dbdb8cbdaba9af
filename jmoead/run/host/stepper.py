"""One run with the host in the middle: the compiled pieces between one evaluation and the next.

Only whole generations have a state. Beyond it, the record's journal holds each round's rows and the scores
known so far; since the pieces are deterministic, playing the journal again leads back to the same place.

A round may also be played before all its scores are in, with the missing rows as pending. That leads to a
provisional place, from which an asynchronous run asks for more rows, and which is dropped when a score comes.
"""

import functools
from dataclasses import dataclass
from typing import TypeAlias

import jax
import numpy as np
from jaxtyping import Array, PyTree, Shaped

from jmoead.core.algorithm import Asked, State
from jmoead.core.loop import Loop
from jmoead.core.moves import Searched
from jmoead.core.solutions import Solutions, as_pending
from jmoead.results.snapshot import SKIPPED, UNASKED, Round, rows_of
from jmoead.run.records.record import RunRecord
from jmoead.run.states import for_device, generation_key, narrowed, on_host, without_offspring

Rows: TypeAlias = Shaped[Array, "rows n_var"]
Seed: TypeAlias = tuple[np.ndarray, np.int32]
"""The seed's two words, and the run's number."""
Told: TypeAlias = tuple[Array, Array, Array, Array]
"""X, F, G, and which rows are pending."""


def _rows_only(asked: Asked) -> Rows:
    if isinstance(asked, Solutions | Searched):
        raise TypeError(
            "this algorithm's improvement step needs a problem that JAX can trace; use jm.Problem"
        )
    return asked


def _scored(loop: Loop, told: Told) -> Solutions:
    X, F, G, pending = told
    return as_pending(loop.problem.scored(X, F, G if loop.problem.n_constraints else None), pending)


@jax.jit
def _first_rows(loop: Loop, seed: Seed, initial: Rows | None) -> Rows:
    return _rows_only(loop.first_rows(generation_key(*seed, 0), initial))


@functools.partial(jax.jit, static_argnums=3)
def _first_state(loop: Loop, seed: Seed, told: Told, is_warm: bool) -> tuple[State, Solutions]:
    scored = loop.with_known(_scored(loop, told))
    return without_offspring(loop.first_state(generation_key(*seed, 0), scored, is_warm)), scored


@jax.jit
def _begin(loop: Loop, seed: Seed, state: State) -> tuple[PyTree, Rows]:
    """The work of a single round is left to `_finish`, so that a round is played without asking again."""
    work = loop.begin(generation_key(*seed, state.generation + 1), state)
    return work if loop.effort.rounds > 1 else None, _rows_only(loop.ask(work, 0))


@jax.jit
def _next_round(loop: Loop, work: PyTree, turn: Array, told: Told) -> tuple[PyTree, Rows]:
    work = loop.tell(work, turn, _scored(loop, told))
    return work, _rows_only(loop.ask(work, turn + 1))


@jax.jit
def _finish(loop: Loop, seed: Seed, work: PyTree, state: State, told: Told) -> tuple[State, Solutions]:
    if loop.effort.rounds == 1:
        work = loop.begin(generation_key(*seed, state.generation + 1), state)
    state = loop.finish(loop.tell(work, loop.effort.rounds - 1, _scored(loop, told)), state)
    return without_offspring(state), state.offspring


@dataclass
class _Place:
    """Before one round."""

    state: State | None
    turn: int = 0
    offspring: Solutions | None = None
    """Of the generation that has just ended, if one has."""
    work: PyTree = None
    X: Rows | np.ndarray | None = None
    """What the algorithm asks for here. With the work, it is found when it is first needed."""


class Stepper:
    def __init__(self, record: RunRecord) -> None:
        self.record, job = record, record.job
        self._loop, self._seed = job.loop, (job.seed_words, np.int32(record.run))
        self._initial = job.initial_of(record.run)
        self._places = [_Place(None)]
        """One before each round of the journal, as far as they hold."""

    def rehearse(self) -> State:
        """Compiles every piece on made-up scores, so that nothing fails after evaluations are paid for."""
        start = _Place(None)
        first = place = self._after(start, self._blank(self._asked(start)))
        if (rounds := self._loop.effort.rounds) > 1:
            place = self._after(first, self._blank(self._asked(first)))
            place.turn = rounds - 1
        last = self._after(place, self._blank(self._asked(place)))
        jax.block_until_ready(last.state)
        return jax.device_get(first.state)

    def resume(self, like: State) -> None:
        """Takes up the record's state, if it has one."""
        self._places = [_Place(self.record.state and for_device(self.record.state, like))]

    def open_round(self) -> None:
        journal = self.record.journal
        journal.append(self._blank(self.proposed(len(journal))))

    def proposed(self, index: int) -> Shaped[np.ndarray, "rows n_var"]:
        """For a round of the journal, given all that is known of the rounds before it."""
        return self._asked(self._place(index))

    def changed(self, index: int) -> None:
        """A round of the journal has new scores."""
        del self._places[index + 1 :]

    def finish_generation(self, rounds: int) -> None:
        """Moves the record past the journal's first rounds, which are all done."""
        record, place = self.record, self._place(rounds)
        state, offspring = jax.device_get((place.state, place.offspring))
        # The loop cannot tell which rows were paid for.
        failures, played = record.state.failures if record.state else 0, record.journal[:rounds]
        failures += sum(int(each._replace(F=narrowed(each.F, each.G)[0]).failures.sum()) for each in played)
        record.note_free_rows(sum(int(each.is_free.sum()) for each in played))
        del record.journal[:rounds], self._places[:rounds]
        record.state = on_host(state)._replace(failures=failures)
        record.add(1, rows_of(offspring, None), rows_of(state.population, None))

    def _place(self, index: int) -> _Place:
        places = self._places
        while len(places) <= index:
            places.append(self._after(places[-1], self.record.journal[len(places) - 1]))
        return places[index]

    def _asked(self, place: _Place) -> np.ndarray:
        if place.X is None and place.state is None:
            place.X = _first_rows(self._loop, self._seed, self._initial)
        elif place.X is None:
            place.work, place.X = _begin(self._loop, self._seed, place.state)
        place.X = np.asarray(place.X)
        return place.X

    def _after(self, place: _Place, each: Round) -> _Place:
        loop, seed = self._loop, self._seed
        told = each.X.copy(), *narrowed(each.F, each.G), ~each.done | (each.status == SKIPPED)
        if place.state is None:
            state, offspring = _first_state(loop, seed, told, self._initial is not None)
            return _Place(state, 0, offspring)
        if loop.effort.rounds > 1 and place.X is None:
            self._asked(place)
        if place.turn + 1 < loop.effort.rounds:
            work, X = _next_round(loop, place.work, np.int32(place.turn), told)
            return _Place(place.state, place.turn + 1, None, work, X)
        state, offspring = _finish(loop, seed, place.work, place.state, told)
        return _Place(state, 0, offspring)

    def _blank(self, X: np.ndarray) -> Round:
        problem, rows = self._loop.problem, len(X)
        F, G = np.zeros((rows, problem.n_obj)), np.zeros((rows, problem.n_constraints))
        return Round(X.copy(), F, G, np.zeros(rows, bool), np.full(rows, UNASKED, np.int8))
