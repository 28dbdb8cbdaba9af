"""Runs of traceable problems that advance together in compiled code."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import jax
import numpy as np
from jaxtyping import ArrayLike

from jmoead.core.checks import float_dtype
from jmoead.core.loop import UNLIMITED
from jmoead.core.solutions import Solutions
from jmoead.results.snapshot import Scored, rows_of
from jmoead.run.compiled import placement
from jmoead.run.compiled.placement import Placement
from jmoead.run.compiled.programs import Report
from jmoead.run.compiled.schedule import Schedule
from jmoead.run.control import Control
from jmoead.run.records.record import Glimpse, RunRecord
from jmoead.run.states import for_device, on_host

T = TypeVar("T")
Live: TypeAlias = tuple[int, RunRecord]
"""A run's place in the batch, and its record."""


class CompiledBatch:
    """The places beyond its records, and those of runs that have stopped, compute on and are ignored."""

    def __init__(
        self,
        records: Sequence[RunRecord],
        schedule: Schedule,
        shared: list[ArrayLike],
        own: list[ArrayLike],
        where: Placement,
        parks: bool,
    ) -> None:
        self.records, self._schedule, self.width = records, schedule, where.width
        self.device, self.compilation = placement.device_name(where.devices), ""
        self._shared, self._own, self._parks = shared, own, parks
        self._padded, self._has_lanes = padded(records, where.size), where.lanes > 1
        self._has_own_memory = placement.device_memory(where.devices[0]) is not None
        # An indicator is the user's code, so the pace of an earlier call says nothing about this one.
        self.pace = None if schedule.calls_an_indicator else schedule.advance.pace
        self._live = [(place, record) for place, record in enumerate(records) if not record.stopped]
        self._waiting: list[Live] = []
        """Runs that have stopped, and whose states are still on the device."""
        self._state: list[ArrayLike] = self._saved_state() if records[0].state else []

    def prepare(self) -> None:
        programs = self._schedule.start.program, self._schedule.advance.program
        self.compilation = [program.compilation.how for program in programs][-1]

    def advance(self, generations: int, control: Control) -> None:
        schedule = self._schedule
        if self.records[0].generation < 0:
            self._begin()
        began, made = time.perf_counter(), 0
        # Unless the next call depends on it, the host takes in one call's report during the next.
        overlaps = (
            self._has_own_memory and schedule.pause_every == UNLIMITED and not self.records[0].job.watch.judge
        )
        behind: tuple[int, Report] | None = None
        while self._live and made < generations and not control.halted:
            room = min(self._room(record) for _, record in self._live) - (behind[0] if behind else 0)
            steps = min(generations - made, schedule.recording.length, room)
            report = self._call(steps)
            if behind:
                self._record(*behind)
            report, behind = self._fetched(report), None
            if overlaps and steps < room:
                behind = steps, report
            else:
                self._record(steps, report)
            made += steps if report.made is None else int(np.max(report.made))
        if behind:
            self._record(*behind)
        if made:
            self.pace = (time.perf_counter() - began) / made
            if not schedule.calls_an_indicator:
                schedule.advance.pace = self.pace
        if self._parks:
            self._state = list(map(np.array, self._state))

    def settle(self) -> None:
        """Brings the states in the records up to date."""
        self._copy_out(self._live + self._waiting)
        self._waiting = []

    def glimpses(self) -> dict[RunRecord, Glimpse]:
        """Of the runs whose states are on the device, without copying their rows."""
        if not self._state:
            return {}
        state = jax.tree.unflatten(self._schedule.start.state_structure, self._state)
        fields = list(map(np.asarray, (state.failures, *state.population[1:])))
        return {
            record: Glimpse(*(field[place] for field in fields))
            for place, record in self._live + self._waiting
        }

    def _saved_state(self) -> list[ArrayLike]:
        like = jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype), self._schedule.start.state
        )
        states = [jax.tree.leaves(for_device(record.state, like)) for record in self._padded if record.state]
        return [np.stack(leaves) for leaves in zip(*states, strict=True)]

    def _begin(self) -> None:
        rows = [record.job.initial_of(record.run) for record in self._padded]
        state, report = self._schedule.start(
            self._shared, self._own_of(enumerate(self.records)), [] if rows[0] is None else [np.array(rows)]
        )
        self._state = list(state)
        self._record(1, self._fetched(report)._replace(population=self._population(with_X=True)))

    def _own_of(self, runs: Iterable[Live]) -> list[ArrayLike]:
        """The arguments that differ between runs. Lanes leave out all runs but these."""
        if not self._has_lanes:
            return self._own
        numbers = np.full(len(self._padded), -1, np.int32)
        for place, record in runs:
            numbers[place] = record.run
        return [numbers, *self._own[1:]]

    def _call(self, steps: int) -> Report:
        own = self._own_of(self._live)
        if self._schedule.recording.scores:
            lowest, found_at = zip(*(record.observer.lowest for record in self._padded), strict=True)
            goes_on = np.zeros(len(self._padded), bool)
            goes_on[[place for place, _ in self._live]] = True
            own = [*own, np.array(lowest, float_dtype()), np.array(found_at, np.int32), goes_on]
        state, report = self._schedule.advance([*self._shared, np.int32(steps)], own, self._state)
        self._state = list(state)
        return report

    def _fetched(self, report: Report) -> Report:
        """Waits for the call."""
        self._state[0].block_until_ready()  # type: ignore[union-attr]
        return jax.tree.map(np.asarray, report)

    def _population(self, with_X: bool) -> Solutions:
        """As one step of a recording."""
        X, *scores = self._state[: len(Solutions._fields)]
        return Solutions(*rows_of([X if with_X else None, *scores], np.s_[:, None]))  # type: ignore[arg-type, list-item]

    def _room(self, record: RunRecord) -> int:
        """Generations until the host has to look at this run."""
        every = self._schedule.pause_every
        return min(record.job.limit - record.generation, every - record.generation % every)

    def _record(self, steps: int, report: Report) -> None:
        offspring, populations, scores, made = report
        if populations is None and self._schedule.pause_every < UNLIMITED:
            watch = self.records[0].job.watch
            populations = self._population(with_X="X" in watch.recorded or watch.callback is not None)
        latest = self._population(with_X=False) if scores is not None and np.isnan(scores).any() else None

        def take_in(run: Live) -> None:
            place, record = run
            count = steps if made is None else int(np.asarray(made)[place])
            judged = None if scores is None else np.array(np.asarray(scores)[place, :count], np.float64)
            if judged is not None and latest and np.isnan(judged[-1]):
                judged[-1] = record.observer.judged(rows_of(latest, np.s_[place, 0]))
            record.add(
                count, _own_steps(offspring, place, count), _own_steps(populations, place, count), judged
            )

        # While a device computes, the host's cores are free to merge archives.
        merges = self._has_own_memory and offspring is not None and not self._schedule.calls_an_indicator
        each: Callable[..., object] = placement.on_all_cores if merges else map
        list(each(take_in, self._live))  # type: ignore[call-overload]
        self._waiting += [run for run in self._live if run[1].stopped]
        self._live = [run for run in self._live if not run[1].stopped]
        # A judge in the loop keeps a stopped run as it is, where it shares a device with others.
        if not (self._live and scores is not None and self.width > 1):
            self._copy_out(self._waiting)
            self._waiting = []
        if not self._live:
            self._state = []

    def _copy_out(self, runs: list[Live]) -> None:
        if not (runs and self._state):
            return
        places, leaves = [place for place, _ in runs], self._state
        if self._has_own_memory and 2 * len(runs) < len(self._padded):
            # Rounded up to a power of two, so that few gathers are compiled.
            rows = np.array(padded(places, 1 << (len(places) - 1).bit_length()))
            places, leaves = list(range(len(runs))), [leaf[rows] for leaf in leaves]  # type: ignore[index]
        fetched = list(map(np.asarray, leaves))
        for place, (_, record) in zip(places, runs, strict=True):
            own = [leaf[place, ...].copy() for leaf in fetched]
            record.state = on_host(jax.tree.unflatten(self._schedule.start.state_structure, own))


def _own_steps(solutions: Solutions | None, place: int, steps: int) -> Scored | None:
    return solutions and rows_of(solutions, np.s_[place, :steps])


def padded(items: Sequence[T], size: int) -> list[T]:
    return [*items, *[items[-1]] * (size - len(items))]
