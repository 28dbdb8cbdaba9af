"""The host's record of one run: its archive, its history, and whether it should stop.

Everything here is decided at generations that the settings fix, never at the ends of compiled calls, so the
outcome is the same however the work was cut up.
"""

import math
import threading
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jmoead.core.loop import UNLIMITED
from jmoead.core.problem import Problem
from jmoead.core.thinning import spread
from jmoead.results.assemble import in_own_signs, objectives
from jmoead.results.result import History
from jmoead.results.snapshot import Round, RunState, Scored, Snapshot, rows_of
from jmoead.run.cautions import comparable_costs
from jmoead.run.job import Job
from jmoead.run.log import traced
from jmoead.run.log.book import Logbook
from jmoead.run.log.outputs import extra_outputs
from jmoead.run.noise import standard_errors
from jmoead.run.records.archive import Archive
from jmoead.run.records.observer import Observer
from jmoead.run.stopping import Callback, Progress

# A bounded archive is thinned whenever this many rows for each of its places have been evaluated.
_ROWS_FOR_EACH_PLACE = 10
_LEAST_ROWS_BETWEEN_THINNINGS = 2000
# Runs advance on several threads, which a user's callback need not know.
_ONE_CALLBACK_AT_A_TIME = threading.RLock()


class Glimpse(NamedTuple):
    """Enough of a run for the progress bar."""

    failures: int
    costs: Float[np.ndarray, "pop_size n_obj"]
    violation: Float[np.ndarray, " pop_size"]


class RunRecord:
    def __init__(self, job: Job, run: int, allowance: int = 2**25) -> None:
        self.job, self.run, self._allowance = job, run, allowance
        self._restored: Snapshot | None = None
        self._clear()

    def _clear(self) -> None:
        job = self.job
        self.generation = -1
        """0 once the first population is known."""
        self.state: RunState | None = None
        """Whoever advances the run brings it up to date before a snapshot."""
        self.journal: list[Round] = []
        """A host problem's rounds beyond its state."""
        self.free_rows: dict[int, int] = {}
        """By generation, the rows that cost no evaluation."""
        self._free_so_far = 0
        self.log = Logbook(job.problem) if job.logs else None
        self.is_exhausted = self._is_called_off = False
        self.error: Exception | None = None
        """What the callback has raised. It stops the call, but not before all runs are saved."""
        archive = job.algorithm.archive
        self.archive = Archive(job.problem.n_var, self._allowance) if archive else None
        self._bound = 0 if isinstance(archive, bool) else int(archive)
        self._thin_every = UNLIMITED
        if self._bound:
            rows = max(_LEAST_ROWS_BETWEEN_THINNINGS, _ROWS_FOR_EACH_PLACE * self._bound)
            self._thin_every = math.ceil(rows / job.effort.pop_size)
        self.observer = Observer(job.watch, job.problem.maximize, self._feasible)
        self._first_costs = np.empty(0)

    @property
    def stopped(self) -> str | None:
        if reason := self.observer.stopped(self.generation):
            return reason
        if self._is_called_off or self.is_exhausted:
            return "callback" if self._is_called_off else "exhausted"
        if self.generation >= self.job.limit:
            return self.job.budget.limited_by
        return "evaluations" if self._paid >= self.job.allowance and self.generation >= 0 else None

    def note_free_rows(self, count: int) -> None:
        """Of the generation that is about to be added."""
        if count:
            self.free_rows[self.generation + 1] = count
            self._free_so_far += count

    @property
    def _paid(self) -> int:
        return self.job.evaluations_at(self.generation) - self._free_so_far if self.generation >= 0 else 0

    def evaluations(self, with_journal: bool) -> int:
        """Paid for in whole generations, and perhaps since."""
        return self._paid + sum(
            int((each.done & ~each.is_free).sum()) for each in self.journal if with_journal
        )

    def _evaluations_at(self, generations: Int[np.ndarray, " steps"]) -> Int[np.ndarray, " steps"]:
        free = np.cumsum([0, *self.free_rows.values()])
        return (
            self.job.evaluations_at(generations)
            - free[np.searchsorted(list(self.free_rows), generations, "right")]
        )

    def fraction_done(self) -> float:
        job = self.job
        most = min(job.allowance, job.evaluations_at(job.limit) - self._free_so_far)
        return 1.0 if self.stopped else self.evaluations(with_journal=True) / max(1, most)

    def glimpse(self) -> Glimpse:
        """As far as the host knows."""
        if self.state is None:
            return Glimpse(self._failures_in_journal(), np.empty((0, self.job.problem.n_obj)), np.empty(0))
        return Glimpse(self.state.failures + self._failures_in_journal(), *self.state.population[1:])

    def _failures_in_journal(self) -> int:
        return sum(int(each.failures.sum()) for each in self.journal)

    def add(
        self,
        steps: int,
        offspring: Scored | None,
        populations: Scored | None,
        judged: Float[np.ndarray, " steps"] | None = None,
    ) -> None:
        """Takes in `steps` generations, on the leading axis. `populations` may hold only the last of them.

        `judged` holds the judging indicator, if the compiled loop has worked it out.
        """
        watch, first, last = self.job.watch, self.generation + 1, self.generation + steps
        if first == 0 and populations is not None:
            self._first_costs = comparable_costs(rows_of(populations, 0))
        if populations is not None:
            self.observer.take_populations(first, steps, populations)
        if self.log and offspring is not None and isinstance(self.job.problem, Problem):
            self.log.add(traced.logged(self.job, self.run, first, offspring))
        judge, chart = watch.judge, watch.charted
        if judged is not None:
            self.observer.take_judged(first, judged)
            judge, chart = None, None if chart is judge else chart
        score_every = watch.every if chart or judge else UNLIMITED
        while self.generation < last:
            until = min(last, *((self.generation // k + 1) * k for k in (score_every, self._thin_every)))
            if self.archive and offspring is not None:
                self.archive.add(*rows_of(offspring, slice(self.generation + 1 - first, until + 1 - first)))
                if self._bound and until % self._thin_every == 0:
                    self.archive.thin(self._bound)
            self.generation = until
            if score_every < UNLIMITED and until % score_every == 0:
                population = (
                    None if self.archive or not populations else rows_of(populations, until - last - 1)
                )
                self.observer.score(until, population, chart, judge)
        if watch.callback and last % watch.every == 0 and populations is not None and self.error is None:
            self._call_back(watch.callback, rows_of(populations, -1))

    def _call_back(self, callback: Callback, population: Scored) -> None:
        X, costs, violation = population
        F = objectives(costs, violation, self.job.problem.maximize)
        seen = Progress(self.run, self.generation, self._paid, X.copy(), F, violation.copy())
        try:
            with _ONE_CALLBACK_AT_A_TIME:
                self._is_called_off = bool(callback(seen))
        except Exception as error:
            self._is_called_off, self.error = True, error

    def snapshot(self) -> Snapshot:
        entries = self.log.entries() if self.log else None
        if self.state is None:
            return Snapshot(journal=tuple(self.journal), log=entries)
        job, watch = self.job, self.job.watch
        steps, history, lows, latest = self.observer.so_far(self.generation, self.state.population)
        met = self._evaluations_at(np.array([at for at, value in lows if value <= (watch.target or 0)], int))
        archive = self.archive.snapshot(self._bound) if self.archive else None
        return Snapshot(
            state=self.state,
            journal=tuple(self.journal),
            evaluations=self.evaluations(with_journal=job.asynchronous),
            gradients=self.generation * job.effort.gradients,
            stopped="" if self.error else self.stopped or "",
            history=History(steps, self._evaluations_at(steps), **history, _names=None) if history else None,
            archive=archive,
            free_rows=np.array(list(self.free_rows.items())) if self.free_rows else None,
            log=entries,
            aux=extra_outputs(job, self.run, self.state, archive, entries),
            standard_errors=standard_errors(job, self.state),
            first_costs=self._first_costs,
            lows=self.observer.lows,
            latest=latest,
            reached=None if watch.target is None else float(next(iter(met), math.inf)),
        )

    def rewind(self) -> None:
        """Back to where this call began. A run is deterministic, so it can make the same way again."""
        self._clear()
        if self._restored:
            self.restore(self._restored)

    def restore(self, snapshot: Snapshot) -> None:
        self._restored = snapshot
        self.journal = [Round(*(array.copy() for array in each)) for each in snapshot.journal]
        self.state = snapshot.state
        if snapshot.log is not None:  # kept even if this call asks for none, so that none is lost
            self.log = Logbook(self.job.problem)
            self.log.add(snapshot.log)
        if self.state is None:
            return
        self.free_rows = {} if snapshot.free_rows is None else dict(snapshot.free_rows.tolist())
        self._free_so_far = sum(self.free_rows.values())
        self.is_exhausted = self.job.caches and snapshot.stopped == "exhausted"
        self.generation, self._first_costs = self.state.generation, snapshot.first_costs
        if self.archive and snapshot.archive:
            self.archive.restore(snapshot.archive)
        self.observer.restore(snapshot, self.generation, self.state.population)

    def _feasible(self, population: Scored | None) -> Float[np.ndarray, "rows n_obj"]:
        if self.archive:
            costs = self.archive.costs()
            costs = costs[spread(costs, self._bound)] if self._bound else costs
        else:
            assert population is not None
            costs = population.costs[population.violation == 0]
        return in_own_signs(costs, self.job.problem.maximize)
