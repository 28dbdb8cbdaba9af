"""Runs of traceable problems that advance together in compiled code."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from jmoead.core.algorithm import State
from jmoead.core.solutions import Solutions
from jmoead.results.snapshot import Scored
from jmoead.run.compiled import programs
from jmoead.run.compiled.programs import Layout, Program, Recording
from jmoead.run.control import Control
from jmoead.run.job import Job
from jmoead.run.record import RunRecord, rows_of
from jmoead.run.states import for_device, on_host
from jmoead.run.stopping import UNLIMITED

# A run's recording stays in the cache, and a device's recordings together stay small beside its memory.
_RECORDING_BYTES_IN_A_RUN = 2**21
_RECORDING_BYTES = 2**27
_LONGEST_RECORDING = 256
# When populations are wanted more rarely than this, ending a call there costs less than recording them all.
_SPARSEST_RECORDED_HISTORY = 8


class Schedule(NamedTuple):
    """What like batches share: their programs, and when the host has to look at a run."""

    start: Program
    advance: Program
    recording: Recording
    pause_every: int
    """Generations between the ends of calls at which the host reads the population."""
    has_indicator: bool

    @classmethod
    def of(cls, job: Job, layout: Layout) -> "Schedule":
        initial = job.initial_of(0)
        rows = None if initial is None else (initial.shape, initial.dtype)
        start, recording = (
            programs.starting(layout, rows, bool(job.algorithm.archive)),
            _recording(job, layout.width),
        )
        shapes, structure = jax.tree.flatten(start.outputs[0])
        advance = programs.advancing(layout, recording, structure, tuple(shapes))
        pause_every = (
            job.watch.every
            if (job.watch.judge or job.watch.recorded) and not recording.population
            else UNLIMITED
        )
        return cls(start, advance, recording, pause_every, bool(job.watch.charted or job.watch.judge))


class CompiledBatch:
    """The places beyond its records, and those of runs that have stopped, compute on and are ignored."""

    def __init__(
        self,
        records: Sequence[RunRecord],
        schedule: Schedule,
        shared: list[Any],
        own: list[Any],
        parks: bool,
        device: str,
    ) -> None:
        self.records, self._schedule = records, schedule
        self.device = device
        self._shared, self._own, self._parks = shared, own, parks
        self._padded = padded(records, len(own[0]))
        # An indicator is the user's code, so the pace of an earlier call says nothing about this one.
        self.pace = None if schedule.has_indicator else schedule.advance.pace
        self._live = [(place, record) for place, record in enumerate(records) if not record.stopped]
        self._state: Any = self._saved_state() if records[0].state else None

    def prepare(self) -> None:
        self._schedule.start.compiled()
        self._schedule.advance.compiled()

    def advance(self, generations: int, control: Control) -> None:
        schedule = self._schedule
        if self.records[0].generation < 0:
            self._begin()
        began, made = time.perf_counter(), 0
        while self._live and made < generations and not control.halted:
            steps = min(
                generations - made, schedule.recording.length, *(self._room(own) for _, own in self._live)
            )
            arguments = (np.int32(steps), self._shared), self._own, self._state
            self._state, (offspring, populations) = schedule.advance.compiled()(*arguments)
            self._state.generation.block_until_ready()
            if schedule.pause_every < UNLIMITED:
                self._record(steps, _recorded(offspring, steps), _one_step(self._state.population))
            else:
                self._record(steps, _recorded(offspring, steps), _recorded(populations, steps))
            made += steps
        if made:
            self.pace = (time.perf_counter() - began) / made
            if not schedule.has_indicator:
                schedule.advance.pace = self.pace
        if self._parks:
            self._state = jax.tree.map(np.array, self._state)

    def settle(self) -> None:
        """Brings the states in the records up to date."""
        self._copy_out(self._live)

    def _saved_state(self) -> State:
        like = jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype), self._schedule.start.outputs[0]
        )
        states = [for_device(record.state, like) for record in self._padded if record.state]
        return jax.tree.map(lambda *leaves: np.stack(leaves), *states)

    def _begin(self) -> None:
        rows = [record.job.initial_of(record.run) for record in self._padded]
        initial = None if rows[0] is None else np.array(rows)
        self._state, scored = self._schedule.start.compiled()(self._shared, self._own, initial)
        self._record(1, _one_step(scored), _one_step(self._state.population))

    def _room(self, record: RunRecord) -> int:
        """Generations until the host has to look at this run."""
        every = self._schedule.pause_every
        return min(record.job.limit - record.generation, every - record.generation % every)

    def _record(self, steps: int, offspring: Scored | None, populations: Scored | None) -> None:
        for place, record in self._live:
            record.add(
                steps, offspring and rows_of(offspring, place), populations and rows_of(populations, place)
            )
        if stopped := [(place, record) for place, record in self._live if record.stopped]:
            self._copy_out(stopped)
            self._live = [run for run in self._live if not run[1].stopped]
        if not self._live:
            self._state = None

    def _copy_out(self, runs: list[tuple[int, RunRecord]]) -> None:
        if runs and self._state is not None:
            leaves, structure = jax.tree.flatten(self._state)
            leaves = list(map(np.asarray, leaves))
            for place, record in runs:
                record.state = on_host(
                    jax.tree.unflatten(structure, [leaf[place, ...].copy() for leaf in leaves])
                )


def _one_step(solutions: Solutions | None) -> Scored | None:
    return solutions and rows_of(solutions, np.s_[:, None])


def _recorded(solutions: Solutions | None, steps: int) -> Scored | None:
    return solutions and rows_of(solutions, np.s_[:, :steps])


def padded(items: Sequence[Any], size: int) -> list[Any]:
    return [*items, *[items[-1]] * (size - len(items))]


def _recording(job: Job, width: int) -> Recording:
    offspring, with_X = bool(job.algorithm.archive), "X" in job.watch.recorded
    population = (
        bool(job.watch.recorded) and not job.watch.judge and job.watch.every <= _SPARSEST_RECORDED_HISTORY
    )
    entry_bytes = offspring * job.effort.evaluations * job.row_bytes()
    entry_bytes += population * job.effort.pop_size * job.row_bytes(with_X)
    if not entry_bytes:
        return Recording(UNLIMITED, False, False, False)
    length = min(_RECORDING_BYTES_IN_A_RUN, _RECORDING_BYTES // width) // entry_bytes
    length = min(length, _LONGEST_RECORDING, job.watch.every if job.watch.judge else UNLIMITED)
    return Recording(max(1, length), offspring, population, population and with_X)
