"""Runs of traceable problems, grouped into chunks that advance together in compiled code."""

import time
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jmoead.run import programs
from jmoead.run.cell import UNLIMITED, Cell
from jmoead.run.control import Control
from jmoead.run.ledger import Ledger, state_leaves
from jmoead.run.programs import Layout, Tape

_TAPE_BYTES = 2**24
_LONGEST_TAPE = 256
# When populations are wanted more rarely than this, ending a segment there costs less than taping them all.
_SPARSEST_TAPED_HISTORY = 8


class Chunk:
    """The places beyond its ledgers, and those of runs that have stopped, compute on and are ignored."""

    def __init__(
        self, ledgers: Sequence[Ledger], layout: Layout, shared: list[Any], own: list[Any], parks: bool
    ) -> None:
        self.ledgers, self._shared, self._own, self._parks = ledgers, shared, own, parks
        cell, size = ledgers[0].cell, len(own[0])
        self._padded = padded(ledgers, size)
        initial = cell.initial_of(0)
        rows = None if initial is None else (initial.shape, initial.dtype)
        self._start = programs.starting(layout, rows, bool(cell.algorithm.archive))
        shapes, self._structure = jax.tree.flatten(self._start.outputs[0])
        self._tape = _tape(cell, layout.width)
        self._advance = programs.advancing(layout, self._tape, self._structure, tuple(shapes))
        is_watched = (cell.judge or cell.recorded) and not self._tape.population
        self._pause_every = cell.every if is_watched else UNLIMITED
        self._has_indicator = bool(cell.charted or cell.judge)
        self.pace = None if self._has_indicator else self._advance.pace
        self._live = [(place, ledger) for place, ledger in enumerate(ledgers) if not ledger.stopped]
        self._state: Any = None
        if ledgers[0].state:
            paths = self._start.paths
            expected = {path: (leaf.shape[1:], leaf.dtype) for path, leaf in zip(paths, shapes, strict=True)}
            saved = zip(*(state_leaves(ledger, expected) for ledger in self._padded), strict=True)
            self._state = jax.tree.unflatten(self._structure, [np.stack(leaves) for leaves in saved])

    def prepare(self) -> None:
        self._start.compiled()
        self._advance.compiled()

    def advance(self, generations: int, control: Control) -> None:
        if self.ledgers[0].generation < 0:
            self._begin()
        began, made = time.perf_counter(), 0
        while self._live and made < generations and not control.halted:
            steps = min(generations - made, self._tape.length, *(self._room(own) for _, own in self._live))
            arguments = (np.int32(steps), self._shared), self._own, self._state
            self._state, tape = self._advance.compiled()(*arguments)
            offspring, populations = jax.tree.map(np.asarray, tape)
            if self._pause_every < UNLIMITED:
                self._record(steps, offspring, _one_step(self._state.population), 1)
            else:
                self._state.generation.block_until_ready()
                self._record(steps, offspring, populations, steps)
            made += steps
        if made:
            self.pace = (time.perf_counter() - began) / made
            if not self._has_indicator:
                self._advance.pace = self.pace
        if self._parks:
            self._state = jax.tree.map(np.array, self._state)

    def settle(self) -> None:
        """Brings the states in the ledgers up to date."""
        self._copy_out(self._live)

    def _begin(self) -> None:
        rows = [ledger.cell.initial_of(ledger.run) for ledger in self._padded]
        initial = None if rows[0] is None else np.array(rows)
        self._state, scored = self._start.compiled()(self._shared, self._own, initial)
        self._record(1, _one_step(scored), _one_step(self._state.population), 1)

    def _room(self, ledger: Ledger) -> int:
        """Generations until the host has to look at this run."""
        until_pause = self._pause_every - ledger.generation % self._pause_every
        return min(ledger.cell.limit - ledger.generation, until_pause)

    def _record(self, steps: int, offspring: Any, populations: Any, populations_known: int) -> None:
        for place, ledger in self._live:
            ledger.record(steps, _of(offspring, place, steps), _of(populations, place, populations_known))
        self._copy_out([(place, ledger) for place, ledger in self._live if ledger.stopped])
        self._live = [(place, ledger) for place, ledger in self._live if not ledger.stopped]
        if not self._live:
            self._state = None

    def _copy_out(self, runs: list[tuple[int, Ledger]]) -> None:
        if runs and self._state is not None:
            leaves = dict(zip(self._start.paths, map(np.asarray, jax.tree.leaves(self._state)), strict=True))
            for place, ledger in runs:
                ledger.state = {path: leaf[place, ...].copy() for path, leaf in leaves.items()}


def _one_step(solutions: Any) -> Any:
    return jax.tree.map(lambda leaf: np.asarray(leaf)[:, None], solutions)


def _of(solutions: Any, place: int, steps: int) -> Any:
    return solutions and solutions._make(None if leaf is None else leaf[place, :steps] for leaf in solutions)


def padded(items: Sequence[Any], size: int) -> list[Any]:
    return [*items, *[items[-1]] * (size - len(items))]


def _tape(cell: Cell, width: int) -> Tape:
    offspring, with_X = bool(cell.algorithm.archive), "X" in cell.recorded
    population = bool(cell.recorded) and not cell.judge and cell.every <= _SPARSEST_TAPED_HISTORY
    entry_bytes = (
        width * cell.effort.pop_size * (offspring * cell.row_bytes() + population * cell.row_bytes(with_X))
    )
    if not entry_bytes:
        return Tape(UNLIMITED, False, False, False)
    length = max(
        1, min(_TAPE_BYTES // entry_bytes, cell.every if cell.judge else _LONGEST_TAPE, _LONGEST_TAPE)
    )
    return Tape(length, offspring, population, population and with_X)
