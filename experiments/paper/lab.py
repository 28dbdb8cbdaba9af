"""The measurements behind the tables and figures. Each is a cell, computed once and kept as a file."""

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

TIMED_ROUNDS = 2
_CURVE_POINTS = 10


@dataclass(frozen=True)
class Scale:
    """How much is run. The defaults are the paper's, but for the runs that are timed."""

    runs: int = 30
    mogls_runs: int = 30
    timed_runs: int = 10
    instances: tuple[str, ...] = published.INSTANCES
    problems: tuple[str, ...] = tuple(published.CONTINUOUS)
    neighbors: tuple[int, ...] = (1, 2, 3, 5, *range(10, 101, 10))
    variables: tuple[int, ...] = tuple(published.EVALUATIONS)
    generations: int = 250
    repairs: int = 500
    """A knapsack run's budget, as a multiple of the paper's S."""


QUICK = Scale(
    runs=5,
    mogls_runs=2,
    timed_runs=2,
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


class Outcome(NamedTuple):
    """For each run, the archive or else the last population, and its D."""

    sets: list[np.ndarray]
    distances: np.ndarray
    evaluations: np.ndarray
    curve: np.ndarray
    """The mean D after so many evaluations."""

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
            is_continuous = name in published.CONTINUOUS
            self._problems[name] = jm.problems.get(name) if is_continuous else self._knapsack(name)
        return self._problems[name]

    def _knapsack(self, name: str) -> Any:
        n_items, n_obj = map(int, name.split("-"))
        if self.instances is None:
            return jm.problems.get("knapsack", n_items=n_items, n_obj=n_obj)
        problem = jm.io.read_knapsack(instance_file(self.instances, name))
        if (problem.n_var, problem.n_obj) != (n_items, n_obj):
            raise ValueError(f"it has {problem.n_var} items and {problem.n_obj} knapsacks")
        return problem

    def moead(self, name: str, label: str, **settings: Any) -> Trial:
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
        sizes = "".join(f" {key}={value}" for key, value in settings.items())
        moead = self.moead(name, f"MOEA/D{sizes}", **settings)
        rival = jm.presets.nsga2_2007(moead.problem, **settings)
        nsga2 = moead._replace(label=f"{name} NSGA-II{sizes}", algorithm=rival)
        return Contest(name, "Tchebycheff", {"MOEA/D": moead, "NSGA-II": nsga2}, published.CONTINUOUS[name])

    def reference(self, problem: Any) -> np.ndarray:
        """For a knapsack problem this takes a linear program for each point."""
        label = f"{problem.name} reference set"
        return self._cell(label, _numbers(problem), lambda: {"F": problem.pareto_front()})["F"]

    def outcome(self, trial: Trial) -> Outcome:
        def measure() -> Arrays:
            reference, budget = self.reference(trial.problem), trial.budget
            generations = budget.get("generations") or budget["evaluations"] // trial.algorithm.pop_size
            result = trial.solve(
                history=lambda F: jm.metrics.igd(F, reference), history_every=-(-generations // _CURVE_POINTS)
            )
            sets = list(result.F)
            if trial.algorithm.archive:
                sets = [result.front(run).F for run in range(trial.runs)]
            return {
                "F": np.concatenate(sets),
                "sizes": np.array([*map(len, sets)]),
                "D": np.array([jm.metrics.igd(F, reference) for F in sets]),
                "evaluations": result.history.evaluations[0],
                "curve": result.history.indicator.mean(0),
            }

        cell = self._cell(trial.label, self._identity(trial), measure)
        sets = np.split(cell["F"], cell["sizes"].cumsum()[:-1])
        return Outcome(sets, cell["D"], cell["evaluations"], cell["curve"])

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

        return self._cell(f"{first.label} coverage", self._identity(first, second), measure)["C"]

    def reached(self, trial: Trial) -> np.ndarray:
        """For each run, the evaluations until it met the target in the trial's budget, or infinity."""
        return self._cell(trial.label, self._identity(trial), lambda: {"at": trial.solve().reached})["at"]

    def seconds(self, contest: Contest) -> np.ndarray:
        """Process CPU time for a run of each algorithm, archive included. They take turns."""
        runs = 1 if contest.name in published.INSTANCES else self.scale.timed_runs
        trials = [trial._replace(runs=runs) for trial in contest.trials.values()]

        def timed(trial: Trial) -> float:
            began = time.process_time()
            trial.solve(progress=False)
            return (time.process_time() - began) / runs

        def measure() -> Arrays:
            for trial in trials:
                trial._replace(budget={"generations": 1}).solve(progress=False)  # compiles
            return {"seconds": np.min([[*map(timed, trials)] for _ in range(TIMED_ROUNDS)], axis=0)}

        return self._cell(f"{trials[0].label} time", self._identity(*trials), measure, self.retime)["seconds"]

    def _identity(self, *trials: Trial) -> list[Any]:
        """A label stands for its algorithm, since presets never change."""
        return [
            [label, budget, runs, self.as_printed and algorithm.archive, *_numbers(problem)]
            for label, problem, algorithm, budget, runs in trials
        ]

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
    """The instance data and the precision."""
    return [leaf.tolist() for leaf in jax.tree.leaves(problem.data)] + [jax.config.read("jax_enable_x64")]
