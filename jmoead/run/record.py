"""The host's record of one run: its archive, its history, and whether it should stop.

Everything here is decided at generations that the settings fix, never at the ends of compiled calls, so the
outcome is the same however the work was cut up.
"""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import ArrayLike, Float, Int

from jmoead.core.problem import Problem
from jmoead.core.thinning import spread
from jmoead.results.assemble import in_own_signs, objectives
from jmoead.results.result import History
from jmoead.results.snapshot import Round, RunState, Scored, Snapshot
from jmoead.run.archive import Archive
from jmoead.run.cautions import comparable_costs
from jmoead.run.job import Job
from jmoead.run.log import traced
from jmoead.run.log.book import Logbook
from jmoead.run.log.outputs import extra_outputs
from jmoead.run.noise import standard_errors
from jmoead.run.stopping import UNLIMITED, Indicator, Progress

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
        archive = job.algorithm.archive
        self.archive = Archive(job.problem.n_var, self._allowance) if archive else None
        self._bound = 0 if isinstance(archive, bool) else int(archive)
        self._thin_every = UNLIMITED
        if self._bound:
            rows = max(_LEAST_ROWS_BETWEEN_THINNINGS, _ROWS_FOR_EACH_PLACE * self._bound)
            self._thin_every = math.ceil(rows / job.effort.pop_size)
        self._history: dict[str, list[np.ndarray]] = {name: [] for name in job.watch.recorded}
        self._lows: list[tuple[float, float]] = []
        self._latest = math.inf
        self._first_costs = np.empty(0)

    @property
    def stopped(self) -> str | None:
        watch = self.job.watch
        if self._lows:
            found_at, lowest = self._lows[-1]
            if watch.target is not None and lowest <= watch.target:
                return "target"
            checked_at = self.generation - self.generation % watch.every
            if watch.stagnation is not None and checked_at - found_at >= watch.stagnation:
                return "stagnation"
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

    @property
    def lowest(self) -> tuple[float, float]:
        """The judging indicator's best value, and its generation. Stagnation counts only once it has one."""
        return self._lows[-1][::-1] if self._lows else (math.inf, UNLIMITED)

    def judged(self, population: Scored) -> float:
        return _score(self.job.watch.judge, self._feasible(population))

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
        if "F" in self._history and populations is not None and (skipped := -first % watch.every) < steps:
            looked_at = slice(len(populations.costs) - steps + skipped, None, watch.every)
            for name, block in self._population_record(rows_of(populations, looked_at)).items():
                self._history[name].append(block)
        if self.log and offspring is not None and isinstance(self.job.problem, Problem):
            self.log.add(traced.logged(self.job, self.run, first, offspring))
        judge, chart = watch.judge, watch.charted
        if judged is not None:
            self._take_judged(np.arange(first, last + 1), judged)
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
                charted, latest = self._scores(population, chart, judge)
                if chart:
                    self._history["indicator"].append(np.array([charted]))
                if judge:
                    self._latest = latest
                    self._note(latest)
        if watch.callback and last % watch.every == 0 and populations is not None:
            X, costs, violation = rows_of(populations, -1)
            F = objectives(costs, violation, self.job.problem.maximize)
            with _ONE_CALLBACK_AT_A_TIME:
                answer = watch.callback(Progress(self.run, last, self._paid, X.copy(), F, violation.copy()))
            self._is_called_off = bool(answer)

    def snapshot(self) -> Snapshot:
        entries = self.log.entries() if self.log else None
        if self.state is None:
            return Snapshot(journal=tuple(self.journal), log=entries)
        job, watch, generation, lows, latest = (
            self.job,
            self.job.watch,
            self.generation,
            self._lows,
            self._latest,
        )
        history = {name: list(blocks) for name, blocks in self._history.items()}
        steps = np.arange(0, generation + 1, watch.every) if history else np.empty(0, int)
        if generation % watch.every and (history or watch.judge):
            # The last generation is always shown, but a run that goes on must not remember it.
            charted, latest = self._scores(self.state.population, watch.charted, watch.judge)
            now = self._population_record(rows_of(self.state.population, None))
            now["indicator"] = np.array([charted] if watch.charted else [])
            history = {name: [*blocks, now[name]] for name, blocks in history.items()}
            steps, lows = np.append(steps, generation), [*lows, (generation, latest)]
        joined = {name: np.concatenate(blocks) for name, blocks in history.items()}
        if "indicator" in joined:
            joined["indicator"] = _filled(joined["indicator"], len(steps))
        met = self._evaluations_at(np.array([at for at, value in lows if value <= (watch.target or 0)], int))
        archive = self.archive.snapshot(self._bound) if self.archive else None
        return Snapshot(
            state=self.state,
            journal=tuple(self.journal),
            evaluations=self.evaluations(with_journal=job.asynchronous),
            gradients=generation * job.effort.gradients,
            stopped=self.stopped or "",
            history=History(steps, self._evaluations_at(steps), **joined, _names=None) if joined else None,
            archive=archive,
            free_rows=np.array(list(self.free_rows.items())) if self.free_rows else None,
            log=entries,
            aux=extra_outputs(job, self.run, self.state, archive, entries),
            standard_errors=standard_errors(job, self.state),
            first_costs=self._first_costs,
            lows=tuple(self._lows),
            latest=latest if watch.judge else None,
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
        self.state, watch = snapshot.state, self.job.watch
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
        steps = self.generation // watch.every + 1
        saved = {} if snapshot.history is None else vars(snapshot.history)
        self._history = {name: [saved[name][:steps]] for name in self._history if name != "indicator"}
        # An indicator may come or go between calls. Its history is NaN where there was none.
        if watch.charted or saved.get("indicator") is not None:
            earlier = saved.get("indicator")
            self._history["indicator"] = [_filled(np.empty(0) if earlier is None else earlier[:steps], steps)]
        if watch.judge:
            self._latest = self._scores(self.state.population, None, watch.judge)[1]
            is_same = (
                bool(snapshot.lows)
                if snapshot.latest is None
                else math.isclose(snapshot.latest, self._latest, rel_tol=1e-4)
            )
            if is_same:
                self._lows = list(snapshot.lows)
            else:
                self._note(self._latest)

    def _take_judged(
        self, generations: Int[np.ndarray, " steps"], judged: Float[np.ndarray, " steps"]
    ) -> None:
        watch = self.job.watch
        is_check = generations % watch.every == 0
        if not len(judged := judged[is_check]):
            return
        is_lower = judged < np.fmin.accumulate(np.append(self.lowest[0], judged[:-1]))
        self._lows += zip(generations[is_check][is_lower].tolist(), judged[is_lower].tolist(), strict=True)
        self._latest = float(judged[-1])
        if watch.charted is watch.judge:
            self._history["indicator"].append(judged)

    def _note(self, judged: float) -> None:
        if judged < (self._lows[-1][1] if self._lows else math.inf):
            self._lows.append((self.generation, judged))

    def _population_record(self, populations: Scored) -> dict[str, np.ndarray]:
        X, costs, violation = populations
        record = {"F": objectives(costs, violation, self.job.problem.maximize), "violation": violation.copy()}
        return record | ({"X": X.copy()} if "X" in self._history else {})

    def _scores(
        self, population: Scored | None, chart: Indicator | None, judge: Indicator | None
    ) -> tuple[float, float]:
        """Each is infinite where there is no such indicator, or nothing feasible."""
        if not (chart or judge):
            return math.inf, math.inf
        F = self._feasible(population)
        charted = _score(chart, F)
        return charted, charted if judge is chart else _score(judge, F)

    def _feasible(self, population: Scored | None) -> Float[np.ndarray, "rows n_obj"]:
        if self.archive:
            costs = self.archive.costs()
            costs = costs[spread(costs, self._bound)] if self._bound else costs
        else:
            assert population is not None
            costs = population.costs[population.violation == 0]
        return in_own_signs(costs, self.job.problem.maximize)


def _filled(values: np.ndarray, count: int) -> np.ndarray:
    return np.pad(values, (0, count - len(values)), constant_values=np.nan)


def rows_of(
    scored: Sequence[ArrayLike], index: int | slice | tuple[int | slice | None, ...] | None
) -> Scored:
    """Solutions indexed in NumPy. X may be None."""
    return Scored(*(field if field is None else np.asarray(field)[index] for field in scored))


def _score(indicator: Indicator | None, F: np.ndarray) -> float:
    if indicator is None or not len(F):
        return math.inf
    value = np.asarray(indicator(F.copy()))
    if value.size != 1 or value.dtype.kind not in "fiu":
        raise TypeError(f"an indicator must return one number for a run's F, got {value!r}")
    return float(value.item())
