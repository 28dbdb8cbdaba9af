"""One run with the host in the middle: the compiled pieces between one evaluation and the next.

Only whole generations have a state. Within one, the ledger's journal holds each round's rows and the scores
known so far; since the pieces are deterministic, playing the journal again leads back to the same place.
"""

import warnings
from typing import Any

import jax
import numpy as np

from jmoead.core import algorithm as protocol
from jmoead.core.checks import float_dtype
from jmoead.core.remedies import enable_float64
from jmoead.core.solutions import Solutions
from jmoead.results.store import Arrays
from jmoead.run.compiled.programs import generation_key, without_offspring
from jmoead.run.record import RunRecord, state_leaves, state_paths


def _rows_only(asked: protocol.Asked) -> jax.Array:
    if isinstance(asked, Solutions):
        raise TypeError(
            "this algorithm's improvement step needs a problem that JAX can trace; use jm.Problem"
        )
    return asked


def _scored(problem: Any, told: tuple[Any, Any, Any]) -> Solutions:
    X, F, G = told
    return problem._solutions(X, F, G if problem.n_constraints else None)


@jax.jit
def _first(problem: Any, algorithm: Any, seed_words: Any, run: Any, initial: Any) -> tuple[Any, jax.Array]:
    work, asked = protocol.first(generation_key(seed_words, run, 0), problem, algorithm, initial)
    return work, _rows_only(asked)


@jax.jit
def _adopt(problem: Any, algorithm: Any, work: Any, told: Any) -> tuple[protocol.State, Solutions]:
    scored = _scored(problem, told)
    return without_offspring(protocol.adopt(work, scored, problem, algorithm)), scored


@jax.jit
def _begin(problem: Any, algorithm: Any, seed_words: Any, run: Any, state: Any) -> tuple[Any, jax.Array]:
    work = algorithm._begin(generation_key(seed_words, run, state.generation + 1), state, problem)
    return work, _rows_only(algorithm._ask(work, 0, problem))


@jax.jit
def _next_round(problem: Any, algorithm: Any, work: Any, turn: Any, told: Any) -> tuple[Any, jax.Array]:
    work = algorithm._tell(work, turn, _scored(problem, told), problem)
    return work, algorithm._ask(work, turn + 1, problem)


@jax.jit
def _finish(
    problem: Any, algorithm: Any, work: Any, state: Any, told: Any
) -> tuple[protocol.State, Solutions]:
    last = algorithm._effort(problem).rounds - 1
    state = protocol.finish(
        algorithm._tell(work, last, _scored(problem, told), problem), state, problem, algorithm
    )
    return without_offspring(state), state.offspring


class Stepper:
    def __init__(self, ledger: RunRecord) -> None:
        self.ledger, cell = ledger, ledger.cell
        self._pair = cell.problem, cell.algorithm
        self._seed = cell.seed_words, np.int32(ledger.run)
        self._state: Any = None
        self._work: Any = None
        self._turn: int | None = None
        """The round that has been asked for, if a generation is under way."""

    def rehearse(self) -> protocol.State:
        """Compiles every piece on made-up scores, so that nothing fails after evaluations are paid for."""
        cell = self.ledger.cell
        work, X = _first(*self._pair, *self._seed, cell.initial_of(self.ledger.run))
        state, _ = _adopt(*self._pair, work, self._told(self._blank(X)))
        state = jax.device_get(state)
        work, X = _begin(*self._pair, *self._seed, state)
        if cell.effort.rounds > 1:
            work, X = _next_round(*self._pair, work, np.int32(0), self._told(self._blank(X)))
        jax.block_until_ready(_finish(*self._pair, work, state, self._told(self._blank(X))))
        return state

    def resume(self, like: protocol.State) -> None:
        """Takes up the ledger's state, if it has one."""
        if self.ledger.state:
            leaves, structure = jax.tree.flatten(like)
            shapes = [(leaf.shape, leaf.dtype) for leaf in leaves]
            expected = dict(zip(state_paths(like), shapes, strict=True))
            self._state = jax.tree.unflatten(structure, state_leaves(self.ledger, expected))

    def ask(self) -> Arrays:
        """The round under way: X, with F and G to be filled in and `done` to be set for each row."""
        if self._turn is None:
            if self._state is None:
                self._enter(
                    0, *_first(*self._pair, *self._seed, self.ledger.cell.initial_of(self.ledger.run))
                )
            else:
                self._enter(0, *_begin(*self._pair, *self._seed, self._state))
        return self.ledger.journal[self._turn or 0]

    def tell(self) -> None:
        """Hands the algorithm the round under way, once all its rows are done."""
        ledger, told, turn = self.ledger, self._told(self.ask()), self._turn or 0
        if self._state is not None and turn + 1 < ledger.cell.effort.rounds:
            self._enter(turn + 1, *_next_round(*self._pair, self._work, np.int32(turn), told))
            return
        if self._state is None:
            outcome = _adopt(*self._pair, self._work, told)
        else:
            outcome = _finish(*self._pair, self._work, self._state, told)
        self._state, offspring = jax.device_get(outcome)
        self._turn, ledger.journal = None, []
        ledger.state = dict(zip(state_paths(self._state), jax.tree.leaves(self._state), strict=True))
        ledger.record(1, *jax.tree.map(lambda leaf: leaf[None], (offspring, self._state.population)))

    def _enter(self, turn: int, work: Any, X: jax.Array) -> None:
        self._turn, self._work = turn, work
        if turn == len(self.ledger.journal):
            self.ledger.journal.append(self._blank(X))

    def _blank(self, X: jax.Array) -> Arrays:
        problem, rows = self.ledger.cell.problem, len(X)
        F, G = np.zeros((rows, problem.n_obj)), np.zeros((rows, problem.n_constraints))
        return {"X": np.array(X), "F": F, "G": G, "done": np.zeros(rows, bool)}

    def _told(self, round_: Arrays) -> tuple[np.ndarray, ...]:
        with np.errstate(over="ignore"):
            F, G = (round_[key].astype(float_dtype()) for key in "FG")
        # A finite constraint keeps its sign however large or small it is.
        limits = np.finfo(G.dtype)
        least = np.where(round_["G"] > 0, limits.tiny, limits.min)
        G = np.where(np.isfinite(round_["G"]), G.clip(least, limits.max), G)
        if (np.isfinite(round_["F"]) & ~np.isfinite(F)).any():
            message = f"objectives too large for float32 count as failed; rescale them, or {enable_float64()}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return round_["X"], F, G
