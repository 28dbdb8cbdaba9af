"""The host's account of one run: its archive, its history, and whether it should stop.

Everything here is decided at generations that the settings fix, never at the ends of segments, so the
outcome is the same however the work was cut up.
"""

import math
from typing import Any

import jax
import numpy as np

from jmoead.core.algorithm import State
from jmoead.core.problem import flip
from jmoead.core.solutions import Solutions
from jmoead.results import store
from jmoead.results.assemble import comparable_costs, objectives
from jmoead.results.store import Arrays
from jmoead.run.archive import Archive, spread
from jmoead.run.job import UNLIMITED, Indicator, Job

# A bounded archive is thinned whenever this many rows for each of its places have been evaluated.
_ROWS_FOR_EACH_PLACE = 10
_LEAST_ROWS_BETWEEN_THINNINGS = 2000


class RunRecord:
    """Scored rows come as Solutions of NumPy arrays with a leading axis of generations."""

    def __init__(self, cell: Job, run: int, allowance: int = 2**25) -> None:
        self.cell, self.run = cell, run
        self.generation = -1
        """0 once the first population is known."""
        self.state: Arrays = {}
        """The State's leaves by their paths. Whoever advances the run brings it up to date."""
        self.journal: list[Arrays] = []
        """A host problem's rounds so far in the generation under way."""
        archive = cell.archive
        self.archive = Archive(cell.problem.n_var, allowance) if archive else None
        self._bound = None if isinstance(archive, bool) else int(archive)
        self._thin_every = UNLIMITED
        if self._bound:
            rows = max(_LEAST_ROWS_BETWEEN_THINNINGS, _ROWS_FOR_EACH_PLACE * self._bound)
            self._thin_every = math.ceil(rows / cell.effort.pop_size)
        self._history: dict[str, list[np.ndarray]] = {name: [] for name in cell.recorded}
        self._lows: list[tuple[float, float]] = []
        """Each generation at which the judging indicator was lower than ever, with that value."""
        self._first_costs = np.empty(0)

    @property
    def stopped(self) -> str | None:
        cell = self.cell
        if self._lows:
            found_at, lowest = self._lows[-1]
            if cell.target is not None and lowest <= cell.target:
                return "target"
            checked_at = self.generation - self.generation % cell.every
            if cell.stagnation is not None and checked_at - found_at >= cell.stagnation:
                return "stagnation"
        return cell.limited_by if self.generation >= cell.limit else None

    def record(self, steps: int, offspring: Any, populations: Any) -> None:
        """Takes in `steps` generations. `populations` may hold only the last, if no other is looked at."""
        cell, first, last = self.cell, self.generation + 1, self.generation + steps
        if first == 0:
            self._first_costs = comparable_costs(*rows_of(populations, 0))
        if "F" in self._history and (skipped := -first % cell.every) < steps:
            looked_at = slice(len(populations.costs) - steps + skipped, None, cell.every)
            for name, block in self._population_record(rows_of(populations, looked_at)).items():
                self._history[name].append(block)
        score_every = cell.every if cell.charted or cell.judge else UNLIMITED
        while self.generation < last:
            until = min(last, *((self.generation // k + 1) * k for k in (score_every, self._thin_every)))
            if self.archive:
                self.archive.add(*rows_of(offspring, slice(self.generation + 1 - first, until + 1 - first)))
                if self._bound and until % self._thin_every == 0:
                    self.archive.thin(self._bound)
            self.generation = until
            if score_every < UNLIMITED and until % score_every == 0:
                charted, judged = self._scores(
                    None if self.archive else rows_of(populations, until - last - 1)
                )
                if cell.charted:
                    self._history["indicator"].append(np.array([charted]))
                if judged < (self._lows[-1][1] if self._lows else math.inf):
                    self._lows.append((until, judged))

    def snapshot(self) -> Arrays:
        """All there is to know of the run, for a Result and for going on."""
        arrays = dict(self.state)
        if self.journal:
            rounds = {key: np.stack([each[key] for each in self.journal]) for key in self.journal[0]}
            arrays |= store.nest("journal", rounds)
        if self.generation < 0:
            return arrays
        cell, generation, lows = self.cell, self.generation, self._lows
        history = {name: list(blocks) for name, blocks in self._history.items()}
        steps = np.arange(0, generation + 1, cell.every) if history else np.empty(0, int)
        if generation % cell.every and (history or cell.judge):
            # The last generation is always shown, but a run that goes on must not remember it.
            population = _population(self.state)
            charted, judged = self._scores(population)
            latest = self._population_record(rows_of(population, None)) | {"indicator": np.array([charted])}
            history = {name: [*blocks, latest[name]] for name, blocks in history.items()}
            steps, lows = np.append(steps, generation), [*lows, (generation, judged)]
        if history:
            joined = {name: np.concatenate(blocks) for name, blocks in history.items()}
            arrays |= store.nest("history", joined)
            arrays |= {"history/generations": steps, "history/evaluations": cell.evaluations_at(steps)}
        if self.archive:
            arrays |= store.nest("archive", self.archive.snapshot() | {"bound": np.array(self._bound or 0)})
        if cell.target is not None:
            met = (cell.evaluations_at(at) for at, value in lows if value <= cell.target)
            arrays["reached"] = np.array(next(met, math.inf), float)
        if self._lows:
            arrays["lows"] = np.array(self._lows, float)
        return arrays | {
            "evaluations": np.array(cell.evaluations_at(generation)),
            "gradients": np.array(cell.gradients_at(generation)),
            "stopped": np.array(self.stopped or ""),
            "first_costs": self._first_costs,
        }

    def restore(self, snapshot: Arrays) -> None:
        journal = store.within("journal", snapshot)
        rounds = range(len(journal.get("X", ())))
        self.journal = [{key: array[turn].copy() for key, array in journal.items()} for turn in rounds]
        self.state = {key: array for key, array in snapshot.items() if key.startswith("state.")}
        if not self.state:
            return
        self.generation = int(self.state["state.generation"])
        steps = self.generation // self.cell.every + 1
        self._history = {name: [snapshot[f"history/{name}"][:steps]] for name in self._history}
        self._lows = [(at, value) for at, value in snapshot.get("lows", np.empty(0)).tolist()]
        self._first_costs = snapshot["first_costs"]
        if self.archive:
            self.archive.restore(store.within("archive", snapshot))

    def _population_record(self, populations: Any) -> Arrays:
        X, costs, violation = populations
        record = {"F": objectives(costs, violation, self.cell.maximize), "violation": violation.copy()}
        return record | ({"X": X.copy()} if "X" in self._history else {})

    def _scores(self, population: Any) -> tuple[float, float]:
        """The charted and the judging indicator: infinite where there is none, or nothing feasible."""
        cell = self.cell
        if not (cell.charted or cell.judge):
            return math.inf, math.inf
        if self.archive:
            costs = self.archive.costs()
            costs = costs[spread(costs, self._bound)] if self._bound else costs
        else:
            costs = population.costs[population.violation == 0]
        F = flip(costs, cell.maximize)
        charted = _score(cell.charted, F)
        return charted, charted if cell.judge is cell.charted else _score(cell.judge, F)


def state_paths(state: State) -> list[str]:
    """The names that a State's leaves are saved under."""
    return ["state" + jax.tree_util.keystr(path) for path, _ in jax.tree.leaves_with_path(state)]


def state_leaves(
    ledger: RunRecord, expected: dict[str, tuple[tuple[int, ...], np.dtype]]
) -> list[np.ndarray]:
    """A restored state's leaves, if they have the shapes and types that the algorithm works with."""
    found = {path: (leaf.shape, leaf.dtype) for path, leaf in ledger.state.items()}
    for path in {**expected, **found}:
        if found.get(path) != expected.get(path):
            raise ValueError(
                f"the saved run has {found.get(path)} as {path}, where this release needs "
                f"{expected.get(path)}; go on with the release that saved it, or warm-start from jm.load"
            )
    return [ledger.state[path] for path in expected]


def _population(state: Arrays) -> Any:
    return Solutions(*(state[f"state.population.{name}"] for name in Solutions._fields))  # type: ignore[arg-type]


def rows_of(solutions: Any, index: Any) -> Any:
    """Solutions indexed in NumPy. They, or any of their fields, may be None."""
    if solutions is None:
        return None
    return solutions._make([None if field is None else np.asarray(field)[index] for field in solutions])


def _score(indicator: Indicator | None, F: np.ndarray) -> float:
    if indicator is None or not len(F):
        return math.inf
    value = np.asarray(indicator(F.copy()))
    if value.size != 1 or value.dtype.kind not in "fiu":
        raise TypeError(f"an indicator must return one number for a run's F, got {value!r}")
    return float(value.item())
