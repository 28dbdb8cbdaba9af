"""One problem and one algorithm with all that was asked of them, checked before any work."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeAlias

import jax
import numpy as np

import jmoead
from jmoead.algorithms.moead import MOEAD
from jmoead.core.algorithm import Algorithm, resolve
from jmoead.core.checks import float_dtype, real_number, whole_number
from jmoead.core.problem import BaseProblem
from jmoead.results.store import Header
from jmoead.run.checkpoint.describe import describe

Indicator: TypeAlias = Callable[[np.ndarray], Any]
HistoryOption: TypeAlias = bool | Literal["X"] | Indicator | None

DEFAULT_GENERATIONS = 250
# A state counts its generations in 32 bits.
UNLIMITED = 2**31 - 1
# Records are gathered in pieces, joined for each run, then stacked over runs.
_COPIES = 3


class Job:
    """`solve` has one cell, and `sweep` one for each pair. The arguments are those of `solve`."""

    def __init__(
        self,
        problem: BaseProblem,
        algorithm: Algorithm | None,
        *,
        generations: int | None = None,
        evaluations: int | None = None,
        seconds: float | None = None,
        target: float | None = None,
        indicator: Indicator | None = None,
        stagnation: int | None = None,
        runs: int | None = None,
        seed: int = 0,
        initial: Any = None,
        history: HistoryOption = False,
        history_every: int = 1,
    ) -> None:
        self.problem = problem
        self.algorithm = resolve(problem, MOEAD() if algorithm is None else algorithm)  # type: ignore[call-arg]
        self.effort = self.algorithm._effort(problem)
        self.archive, self.maximize = self.algorithm.archive, problem.maximize
        self.runs = None if runs is None else whole_number("runs", runs)
        self.seed = whole_number("seed", seed, least=0)
        if self.seed >= 2**64:
            raise ValueError(f"seed must be below 2**64, got {seed}")
        self.seed_words = np.array(divmod(self.seed, 2**32), np.uint32)
        self.initial = None if initial is None else self._checked_initial(initial)
        self.first_rows = max(self.effort.pop_size, 0 if self.initial is None else self.initial.shape[-2])
        self._set_budget(generations, evaluations, seconds)
        self._set_watch(target, indicator, stagnation, history, history_every)
        self.seconds = self.compile_seconds = 0.0
        self.device = "cpu"

    def evaluations_at(self, generation: Any) -> Any:
        beyond_the_population = self.first_rows - self.effort.pop_size
        return self.effort.first_evaluations + beyond_the_population + generation * self.effort.evaluations

    def gradients_at(self, generation: int) -> int:
        return self.effort.first_gradients + generation * self.effort.gradients

    def initial_of(self, run: int) -> np.ndarray | None:
        return self.initial if self.initial is None or self.initial.ndim == 2 else self.initial[run]

    def row_bytes(self, with_X: bool = True) -> int:
        scores = (self.problem.n_obj + 1) * float_dtype().itemsize
        return scores + with_X * self.problem.n_var * self.problem.space.dtype.itemsize

    def categories(self) -> dict[int, tuple[Any, ...]]:
        return {column: tuple(map(_label, own)) for column, own in self.problem.space._categories.items()}

    def header(self) -> Header:
        """What a Result says of all its runs."""
        problem = self.problem
        settings = {"algorithm": describe(self.algorithm), **self.budget}
        settings |= {"target": self.target, "stagnation": self.stagnation, "history_every": self.every}
        settings["versions"] = {"jmoead": jmoead.__version__, "jax": jax.__version__, "numpy": np.__version__}
        return {
            "runs": self.runs,
            "seed": self.seed,
            "problem_name": problem.name,
            "maximize": problem.maximize,
            "objective_names": problem.objective_names,
            "variable_names": problem.space.names,
            "categories": self.categories(),
            "seconds": self.seconds,
            "compile_seconds": self.compile_seconds,
            "device": self.device,
            "settings": settings,
        }

    def _checked_initial(self, initial: Any) -> np.ndarray:
        """Rows for all runs, or a set of them for each. A Front or a Result stands for its X."""
        rows, space = getattr(initial, "X", initial), self.problem.space
        try:
            rows = np.asarray(rows, np.float64)
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"initial must be rows of numbers, a Front or a Result, got {initial!r:.200}; "
                "space.encode makes rows from named values"
            ) from error
        if rows.ndim != 3:
            return space._checked("initial", rows)
        if len(rows) != self.runs:
            raise ValueError(
                f"initial holds rows for {len(rows)} runs, but runs={self.runs}; "
                f"pass runs={len(rows)}, or one (rows, n_var) array for all"
            )
        return np.stack([space._checked(f"initial[{run}]", own) for run, own in enumerate(rows)])

    def _set_budget(self, generations: int | None, evaluations: int | None, seconds: float | None) -> None:
        if generations is None and evaluations is None and seconds is None:
            generations = DEFAULT_GENERATIONS
        limits = {}
        if generations is not None:
            limits["generations"] = generations = whole_number("generations", generations, least=0)
        if evaluations is not None:
            evaluations, first = whole_number("evaluations", evaluations), self.evaluations_at(0)
            if evaluations < first:
                raise ValueError(
                    f"evaluations={evaluations} is less than the {first} that the first population takes; "
                    "raise the budget or lower pop_size"
                )
            limits["evaluations"] = (evaluations - first) // self.effort.evaluations
        if seconds is not None:
            seconds = real_number("seconds", seconds, least=0)
        self.budget: dict[str, Any] = {"generations": generations, "evaluations": evaluations}
        self.budget["seconds"] = seconds
        self.limited_by = min(limits, key=limits.__getitem__, default="generations")
        self.limit = min(limits.get(self.limited_by, UNLIMITED), UNLIMITED)

    def _set_watch(
        self,
        target: float | None,
        indicator: Indicator | None,
        stagnation: int | None,
        history: HistoryOption,
        every: int,
    ) -> None:
        """`judge` is the indicator that stops runs, `charted` the one that the history records."""
        if indicator is not None and not callable(indicator):
            raise TypeError(f"indicator must be a function from a run's F to a number, got {indicator!r}")
        is_switch = isinstance(history, bool | str | None) and history in (None, False, True, "X")
        if not (is_switch or callable(history)):
            raise ValueError(f"history must be True, False, 'X' or an indicator function, got {history!r}")
        self.target = None if target is None else real_number("target", target)
        self.stagnation = None if stagnation is None else whole_number("stagnation", stagnation)
        self.every = whole_number("history_every", every)
        self.charted = history if callable(history) else indicator
        self.judge = None
        if target is not None or stagnation is not None:
            self.judge = indicator or self.charted or _distance_to_front(self.problem)
        self.recorded = ["F", "violation"] * (history in (True, "X")) + ["X"] * (history == "X")
        if self.charted is not None:
            self.recorded.append("indicator")

    def memory_needed(self) -> tuple[int, int]:
        """Bytes for the populations of all runs, and for their history."""
        rows = (self.runs or 1) * self.effort.pop_size * _COPIES
        steps = 1 if self.limit == UNLIMITED else self.limit // self.every + 1
        step_bytes = self.row_bytes("X" in self.recorded) if "F" in self.recorded else 0
        return rows * self.row_bytes(), rows * steps * step_bytes


def check_memory(cells: list[Job]) -> None:
    populations, history = map(sum, zip(*(cell.memory_needed() for cell in cells), strict=True))
    # Small jobs, which are the ones timed in milliseconds, do not ask the system.
    if populations + history > 2**28 and populations + history > (available := _memory_bytes()):
        what, remedy = "the populations", "use fewer runs or a smaller population"
        if history > populations:
            what, remedy = "the history", "raise history_every, or record an indicator instead"
        raise ValueError(
            f"{what} would take about {(populations + history) / 1e9:,.1f} GB of memory, "
            f"and this machine has {available / 1e9:,.1f} GB; {remedy}"
        )


def _memory_bytes() -> float:
    if not hasattr(os, "sysconf"):
        return math.inf
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    container = Path("/sys/fs/cgroup/memory.max")
    allowed = container.read_text().strip() if os.access(container, os.R_OK) else ""
    return min(physical, int(allowed)) if allowed.isdigit() else physical


def _distance_to_front(problem: BaseProblem) -> Indicator:
    import moocore

    if not problem.has_front:
        raise ValueError(
            f"target and stagnation need an indicator, and {problem.name} has no reference front for the "
            "default, IGD; pass indicator=function, which takes a run's F and is lower when better"
        )
    reference = problem.pareto_front()
    return lambda F: moocore.igd(F, reference)


def _label(label: Any) -> Any:
    label = label.item() if isinstance(label, np.generic) else label
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)
