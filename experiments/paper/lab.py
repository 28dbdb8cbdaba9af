"""The measurements that tables and figures are made from. Each is a cell, computed once and kept as a file."""

import hashlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

import jmoead as jm
from experiments.paper import published

Arrays = dict[str, np.ndarray]

_CURVE_POINTS = 10


@dataclass(frozen=True)
class Scale:
    """How much is run. The defaults are the paper's, but for the runs behind knapsack curves and times."""

    runs: int = 30
    mogls_runs: int = 30
    few_runs: int = 2
    instances: tuple[str, ...] = tuple(published.KNAPSACK["Tchebycheff"])
    problems: tuple[str, ...] = tuple(published.CONTINUOUS)
    neighbors: tuple[int, ...] = (1, 2, 3, 5, *range(10, 101, 10))
    variables: tuple[int, ...] = tuple(published.EVALUATIONS)
    generations: int = 250
    repairs: int = 500
    """A knapsack run's budget, as a multiple of the paper's S."""


QUICK = Scale(
    runs=5,
    mogls_runs=2,
    few_runs=1,
    instances=("250-2", "250-3"),
    neighbors=(1, 3, 10, 20, 100),
    variables=(10, 30, 100),
)


class Trial(NamedTuple):
    """Runs of one algorithm on one problem."""

    label: str
    problem: Any
    algorithm: Any
    budget: dict[str, Any]
    runs: int

    def solve(self, **options: Any) -> Any:
        result = jm.solve(self.problem, self.algorithm, runs=self.runs, **self.budget, **options)
        # Half a run must not be kept as a finished cell.
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result

    def identity(self) -> list[Any]:
        return [self.label, self.algorithm, self.budget, self.runs, *_numbers(self.problem)]


class Outcome(NamedTuple):
    """For each run, the archive or else the last population, and its D."""

    sets: list[np.ndarray]
    distances: np.ndarray

    @property
    def best(self) -> np.ndarray:
        return self.sets[self.distances.argmin()]


class Contest(NamedTuple):
    """MOEA/D and its rival on one problem."""

    name: str
    scalarizer: str
    trials: dict[str, Trial]
    paper: published.Match


@dataclass
class Lab:
    folder: Path
    scale: Scale
    instances: Path | None = None
    as_printed: bool = False
    retime: bool = False
    _problems: dict[str, Any] = field(default_factory=dict)

    def problem(self, name: str) -> Any:
        if name not in self._problems:
            if name in published.CONTINUOUS:
                problem = jm.problems.get(name)
            elif self.instances is not None:
                problem = jm.io.read_knapsack(instance_file(self.instances, name))
            else:
                n_items, n_obj = map(int, name.split("-"))
                problem = jm.problems.get("knapsack", n_items=n_items, n_obj=n_obj)
            self._problems[name] = problem
        return self._problems[name]

    def moead(self, name: str, label: str = "MOEA/D", **settings: Any) -> Trial:
        problem = self.problem(name)
        budget = {"generations": self.scale.generations}
        if name not in published.CONTINUOUS:
            budget = {"evaluations": self.scale.repairs * jm.presets.mogls_2007(problem).pop_size}
        algorithm = jm.presets.moead_2007(problem, as_printed=self.as_printed, **settings)
        return Trial(f"{name} {label}", problem, algorithm, budget, self.scale.runs)

    def knapsack_contest(self, name: str, scalarizer: str) -> Contest:
        settings = {"scalarizer": jm.WeightedSum()} if scalarizer == "weighted sum" else {}
        moead = self.moead(name, f"MOEA/D {scalarizer}", **settings)
        rival = jm.presets.mogls_2007(moead.problem, as_printed=self.as_printed, **settings)
        mogls = moead._replace(
            label=f"{name} MOGLS {scalarizer}", algorithm=rival, runs=self.scale.mogls_runs
        )
        return Contest(
            name, scalarizer, {"MOEA/D": moead, "MOGLS": mogls}, published.KNAPSACK[scalarizer][name]
        )

    def continuous_contest(self, name: str, **settings: Any) -> Contest:
        moead = self.moead(name, **settings)
        rival = jm.presets.nsga2_2007(moead.problem, **settings)
        trials = {"MOEA/D": moead, "NSGA-II": moead._replace(label=f"{name} NSGA-II", algorithm=rival)}
        return Contest(name, "Tchebycheff", trials, published.CONTINUOUS[name])

    def reference(self, problem: Any) -> np.ndarray:
        """For a knapsack problem this takes a linear program for each point."""
        label = f"{problem.name} reference set"
        return self._cell(label, _numbers(problem), lambda: {"F": problem.pareto_front()})["F"]

    def outcome(self, trial: Trial) -> Outcome:
        def measure() -> Arrays:
            result, reference = trial.solve(), self.reference(trial.problem)
            sets = [front.F for front in result.fronts()] if trial.algorithm.archive else list(result.F)
            distances = [jm.metrics.igd(F, reference) for F in sets]
            return {"F": np.concatenate(sets), "sizes": np.array([*map(len, sets)]), "D": np.array(distances)}

        cell = self._cell(trial.label, trial.identity(), measure)
        return Outcome(np.split(cell["F"], cell["sizes"].cumsum()[:-1]), cell["D"])

    def coverage(self, contest: Contest) -> np.ndarray:
        """C(MOEA/D, rival) and C(rival, MOEA/D) in per cent, over the runs of the same number."""
        first, second = contest.trials.values()

        def measure() -> Arrays:
            pairs = zip(self.outcome(first).sets, self.outcome(second).sets, strict=False)
            maximize = first.problem.maximize
            shares = [
                [jm.metrics.coverage(*AB, maximize=maximize) for AB in (pair, pair[::-1])] for pair in pairs
            ]
            return {"C": 100 * np.mean(shares, axis=0)}

        return self._cell(f"{first.label} coverage", first.identity() + second.identity(), measure)["C"]

    def curve(self, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
        """Evaluations, and the mean D after so many."""
        generations = (
            trial.budget.get("generations") or trial.budget["evaluations"] // trial.algorithm.pop_size
        )
        trial, every = self._shortened(trial), -(-generations // _CURVE_POINTS)

        def measure() -> Arrays:
            reference = self.reference(trial.problem)
            history = trial.solve(history=lambda F: jm.metrics.igd(F, reference), history_every=every).history
            return {"evaluations": history.evaluations[0], "D": history.indicator.mean(0)}

        cell = self._cell(f"{trial.label} curve", trial.identity(), measure)
        return cell["evaluations"], cell["D"]

    def reached(self, trial: Trial) -> np.ndarray:
        """For each run, the evaluations until it met the target in the trial's budget, or infinity."""
        return self._cell(trial.label, trial.identity(), lambda: {"at": trial.solve().reached})["at"]

    def seconds(self, contest: Contest) -> np.ndarray:
        """Process CPU time for a run of each algorithm, archive included, one straight after the other."""
        trials = [self._shortened(trial) for trial in contest.trials.values()]

        def timed(trial: Trial) -> float:
            began = time.process_time()
            trial.solve(progress=False)
            return (time.process_time() - began) / trial.runs

        def measure() -> Arrays:
            # The first round compiles.
            rounds = [[timed(trial) for trial in trials] for _ in range(2)]
            return {"seconds": np.array(rounds[-1])}

        identity = [part for trial in trials for part in trial.identity()]
        return self._cell(f"{trials[0].label} time", identity, measure, anew=self.retime)["seconds"]

    def _shortened(self, trial: Trial) -> Trial:
        """Following an archive is costly, so curves and times take few knapsack runs."""
        return trial._replace(runs=self.scale.few_runs) if trial.algorithm.archive else trial

    def _cell(
        self, label: str, identity: list[Any], measure: Callable[[], Arrays], anew: bool = False
    ) -> Arrays:
        """The file's name holds a digest of the settings, so that other settings never read it."""
        digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:12]
        path = self.folder / "cells" / f"{label.replace('/', '').replace(' ', '_')}-{digest}.npz"
        if anew or not path.exists():
            print(f"  {label}", file=sys.stderr, flush=True)
            arrays: dict[str, Any] = measure()
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.with_suffix(".part").open("wb") as file:
                np.savez(file, **arrays)
            path.with_suffix(".part").replace(path)
        with np.load(path) as saved:
            return dict(saved)


def instance_file(folder: Path, name: str) -> Path:
    return folder / f"knapsack.{name.replace('-', '.')}"


def _numbers(problem: Any) -> list[Any]:
    """The bounds and instance data, and with them the precision."""
    return [np.asarray(leaf).tolist() for leaf in jax.tree.leaves(problem)] + [jax.config.jax_enable_x64]
