"""One run with the host in the middle: the compiled pieces between one evaluation and the next.

Only whole generations have a state. Within one, the record's journal holds each round's rows and the scores
known so far; since the pieces are deterministic, playing the journal again leads back to the same place.
"""

import functools
import warnings
from typing import TypeAlias

import jax
import numpy as np
from jaxtyping import Array, PyTree, Shaped

from jmoead.core.algorithm import Asked, State
from jmoead.core.checks import float_dtype
from jmoead.core.loop import Loop
from jmoead.core.moves import Searched
from jmoead.core.remedies import enable_float64
from jmoead.core.solutions import Solutions
from jmoead.results.snapshot import Round
from jmoead.run.record import RunRecord, rows_of
from jmoead.run.states import for_device, generation_key, on_host, without_offspring

Rows: TypeAlias = Shaped[Array, "rows n_var"]
Seed: TypeAlias = tuple[np.ndarray, np.int32]
"""The seed's two words, and the run's number."""
Told: TypeAlias = tuple[Array, Array, Array]
"""X, F and G."""


def _rows_only(asked: Asked) -> Rows:
    if isinstance(asked, Solutions | Searched):
        raise TypeError(
            "this algorithm's improvement step needs a problem that JAX can trace; use jm.Problem"
        )
    return asked


def _scored(loop: Loop, told: Told) -> Solutions:
    X, F, G = told
    return loop.problem.scored(X, F, G if loop.problem.n_constraints else None)


@jax.jit
def _first_rows(loop: Loop, seed: Seed, initial: Rows | None) -> Rows:
    return _rows_only(loop.first_rows(generation_key(*seed, 0), initial))


@functools.partial(jax.jit, static_argnums=3)
def _first_state(loop: Loop, seed: Seed, told: Told, is_warm: bool) -> tuple[State, Solutions]:
    scored = _scored(loop, told)
    return without_offspring(loop.first_state(generation_key(*seed, 0), scored, is_warm)), scored


@jax.jit
def _begin(loop: Loop, seed: Seed, state: State) -> tuple[PyTree, Rows]:
    work = loop.begin(generation_key(*seed, state.generation + 1), state)
    return work, _rows_only(loop.ask(work, 0))


@jax.jit
def _next_round(loop: Loop, work: PyTree, turn: Array, told: Told) -> tuple[PyTree, Rows]:
    work = loop.tell(work, turn, _scored(loop, told))
    return work, _rows_only(loop.ask(work, turn + 1))


@jax.jit
def _finish(loop: Loop, work: PyTree, state: State, told: Told) -> tuple[State, Solutions]:
    state = loop.finish(loop.tell(work, loop.effort.rounds - 1, _scored(loop, told)), state)
    return without_offspring(state), state.offspring


class Stepper:
    def __init__(self, record: RunRecord) -> None:
        self.record, job = record, record.job
        self._loop, self._seed = job.loop, (job.seed_words, np.int32(record.run))
        self._initial = job.initial_of(record.run)
        self._state: State | None = None
        self._work: PyTree = None
        self._turn: int | None = None
        """The round that has been asked for, if a generation is under way."""

    def rehearse(self) -> State:
        """Compiles every piece on made-up scores, so that nothing fails after evaluations are paid for."""
        loop, seed = self._loop, self._seed
        X = _first_rows(loop, seed, self._initial)
        state = jax.device_get(
            _first_state(loop, seed, self._told(self._blank(X)), self._initial is not None)[0]
        )
        work, X = _begin(loop, seed, state)
        if loop.effort.rounds > 1:
            work, X = _next_round(loop, work, np.int32(0), self._told(self._blank(X)))
        jax.block_until_ready(_finish(loop, work, state, self._told(self._blank(X))))
        return state

    def resume(self, like: State) -> None:
        """Takes up the record's state, if it has one."""
        if self.record.state:
            self._state = for_device(self.record.state, like)

    def ask(self) -> Round:
        """The round under way."""
        if self._turn is None:
            if self._state is None:
                self._enter(0, None, _first_rows(self._loop, self._seed, self._initial))
            else:
                self._enter(0, *_begin(self._loop, self._seed, self._state))
        return self.record.journal[self._turn or 0]

    def tell(self) -> None:
        """Hands the algorithm the round under way, once all its rows are done."""
        record, loop, told, turn = self.record, self._loop, self._told(self.ask()), self._turn or 0
        if self._state is not None and turn + 1 < loop.effort.rounds:
            self._enter(turn + 1, *_next_round(loop, self._work, np.int32(turn), told))
            return
        if self._state is None:
            outcome = _first_state(loop, self._seed, told, self._initial is not None)
        else:
            outcome = _finish(loop, self._work, self._state, told)
        state, offspring = jax.device_get(outcome)
        self._state, self._turn, record.journal, record.state = state, None, [], on_host(state)
        record.add(1, rows_of(offspring, None), rows_of(state.population, None))

    def _enter(self, turn: int, work: PyTree, X: Rows) -> None:
        self._turn, self._work = turn, work
        if turn == len(self.record.journal):
            self.record.journal.append(self._blank(X))

    def _blank(self, X: Rows) -> Round:
        problem, rows = self._loop.problem, len(X)
        F, G = np.zeros((rows, problem.n_obj)), np.zeros((rows, problem.n_constraints))
        return Round(np.array(X), F, G, np.zeros(rows, bool))

    def _told(self, round_: Round) -> tuple[np.ndarray, ...]:
        with np.errstate(over="ignore"):
            F, G = round_.F.astype(float_dtype()), round_.G.astype(float_dtype())
        # A finite constraint keeps its sign however large or small it is.
        limits = np.finfo(G.dtype)
        least = np.where(round_.G > 0, limits.tiny, limits.min)
        G = np.where(np.isfinite(round_.G), G.clip(least, limits.max), G)
        if (np.isfinite(round_.F) & ~np.isfinite(F)).any():
            message = f"objectives too large for float32 count as failed; rescale them, or {enable_float64()}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return round_.X, F, G
