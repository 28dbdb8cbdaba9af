"""Runs of traceable problems that advance together in compiled code."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from jmoead.core.solutions import Solutions
from jmoead.run.compiled import programs
from jmoead.run.compiled.programs import Layout, Program, Tape
from jmoead.run.control import Control
from jmoead.run.job import UNLIMITED, Job
from jmoead.run.record import RunRecord, rows_of, state_leaves

# A run's tape stays in the cache, and a device's tapes together stay small beside its memory.
_TAPE_BYTES_IN_A_RUN = 2**21
_TAPE_BYTES = 2**27
_LONGEST_TAPE = 256
# When populations are wanted more rarely than this, ending a segment there costs less than taping them all.
_SPARSEST_TAPED_HISTORY = 8


class Schedule(NamedTuple):
    """What like chunks share: their programs, and when the host has to look at a run."""

    start: Program
    advance: Program
    tape: Tape
    pause_every: int
    """Generations between the ends of segments at which the host reads the population."""
    has_indicator: bool

    @classmethod
    def of(cls, cell: Job, layout: Layout) -> "Schedule":
        initial = cell.initial_of(0)
        rows = None if initial is None else (initial.shape, initial.dtype)
        start, tape = programs.starting(layout, rows, bool(cell.archive)), _tape(cell, layout.width)
        shapes, structure = jax.tree.flatten(start.outputs[0])
        advance = programs.advancing(layout, tape, structure, tuple(shapes))
        pause_every = cell.every if (cell.judge or cell.recorded) and not tape.population else UNLIMITED
        return cls(start, advance, tape, pause_every, bool(cell.charted or cell.judge))


class CompiledBatch:
    """The places beyond its ledgers, and those of runs that have stopped, compute on and are ignored."""

    def __init__(
        self, ledgers: Sequence[RunRecord], schedule: Schedule, shared: list[Any], own: list[Any], parks: bool
    ) -> None:
        self.ledgers, self._schedule = ledgers, schedule
        self._shared, self._own, self._parks = shared, own, parks
        self._padded = padded(ledgers, len(own[0]))
        # An indicator is the user's code, so the pace of an earlier call says nothing about this one.
        self.pace = None if schedule.has_indicator else schedule.advance.pace
        self._live = [(place, ledger) for place, ledger in enumerate(ledgers) if not ledger.stopped]
        self._state: Any = self._saved_state() if ledgers[0].state else None

    def prepare(self) -> None:
        self._schedule.start.compiled()
        self._schedule.advance.compiled()

    def advance(self, generations: int, control: Control) -> None:
        schedule = self._schedule
        if self.ledgers[0].generation < 0:
            self._begin()
        began, made = time.perf_counter(), 0
        while self._live and made < generations and not control.halted:
            steps = min(generations - made, schedule.tape.length, *(self._room(own) for _, own in self._live))
            arguments = (np.int32(steps), self._shared), self._own, self._state
            self._state, (offspring, populations) = schedule.advance.compiled()(*arguments)
            self._state.generation.block_until_ready()
            if schedule.pause_every < UNLIMITED:
                self._record(steps, _taped(offspring, steps), _one_step(self._state.population))
            else:
                self._record(steps, _taped(offspring, steps), _taped(populations, steps))
            made += steps
        if made:
            self.pace = (time.perf_counter() - began) / made
            if not schedule.has_indicator:
                schedule.advance.pace = self.pace
        if self._parks:
            self._state = jax.tree.map(np.array, self._state)

    def settle(self) -> None:
        """Brings the states in the ledgers up to date."""
        self._copy_out(self._live)

    def _saved_state(self) -> Any:
        shapes, structure = jax.tree.flatten(self._schedule.start.outputs[0])
        named = zip(self._schedule.start.paths, shapes, strict=True)
        expected = {path: (leaf.shape[1:], leaf.dtype) for path, leaf in named}
        saved = zip(*(state_leaves(ledger, expected) for ledger in self._padded), strict=True)
        return jax.tree.unflatten(structure, [np.stack(leaves) for leaves in saved])

    def _begin(self) -> None:
        rows = [ledger.cell.initial_of(ledger.run) for ledger in self._padded]
        initial = None if rows[0] is None else np.array(rows)
        self._state, scored = self._schedule.start.compiled()(self._shared, self._own, initial)
        self._record(1, _one_step(scored), _one_step(self._state.population))

    def _room(self, ledger: RunRecord) -> int:
        """Generations until the host has to look at this run."""
        every = self._schedule.pause_every
        return min(ledger.cell.limit - ledger.generation, every - ledger.generation % every)

    def _record(self, steps: int, offspring: Solutions | None, populations: Solutions | None) -> None:
        for place, ledger in self._live:
            ledger.record(steps, rows_of(offspring, place), rows_of(populations, place))
        if stopped := [(place, ledger) for place, ledger in self._live if ledger.stopped]:
            self._copy_out(stopped)
            self._live = [run for run in self._live if not run[1].stopped]
        if not self._live:
            self._state = None

    def _copy_out(self, runs: list[tuple[int, RunRecord]]) -> None:
        if runs and self._state is not None:
            leaves = map(np.asarray, jax.tree.leaves(self._state))
            named = dict(zip(self._schedule.start.paths, leaves, strict=True))
            for place, ledger in runs:
                ledger.state = {path: leaf[place, ...].copy() for path, leaf in named.items()}


def _one_step(solutions: Solutions | None) -> Solutions | None:
    return rows_of(solutions, np.s_[:, None])


def _taped(solutions: Solutions | None, steps: int) -> Solutions | None:
    return rows_of(solutions, np.s_[:, :steps])


def padded(items: Sequence[Any], size: int) -> list[Any]:
    return [*items, *[items[-1]] * (size - len(items))]


def _tape(cell: Job, width: int) -> Tape:
    offspring, with_X = bool(cell.archive), "X" in cell.recorded
    population = bool(cell.recorded) and not cell.judge and cell.every <= _SPARSEST_TAPED_HISTORY
    entry_bytes = offspring * cell.effort.evaluations * cell.row_bytes()
    entry_bytes += population * cell.effort.pop_size * cell.row_bytes(with_X)
    if not entry_bytes:
        return Tape(UNLIMITED, False, False, False)
    length = min(_TAPE_BYTES_IN_A_RUN, _TAPE_BYTES // width) // entry_bytes
    length = min(length, _LONGEST_TAPE, cell.every if cell.judge else UNLIMITED)
    return Tape(max(1, length), offspring, population, population and with_X)
