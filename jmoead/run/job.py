"""One problem and one algorithm with all that was asked of them, checked before any work."""

import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeAlias, TypeVar

import jax
import numpy as np
from jaxtyping import ArrayLike, Shaped, UInt32

from jmoead._cpu.compiler import ORDINARY
from jmoead._version import __version__
from jmoead.algorithms.moead.algorithm import MOEAD
from jmoead.algorithms.resampling import for_noise
from jmoead.core.algorithm import Algorithm, Effort
from jmoead.core.checks import float_dtype, whole_number
from jmoead.core.loop import Loop
from jmoead.core.problem import BaseProblem
from jmoead.core.tracing.function import UserFunction
from jmoead.results.result import Front, Result
from jmoead.results.snapshot import Account
from jmoead.run.checkpoint.describe import describe
from jmoead.run.compiled.judging import Judge
from jmoead.run.stopping import UNLIMITED, Budget, HistoryOption, Indicator, Watch
from jmoead.spaces.base import Space

Initial: TypeAlias = ArrayLike | Sequence[ArrayLike | Sequence[float]] | Front | Result | None
Count = TypeVar("Count", int, np.ndarray)

# Records are gathered in pieces, joined for each run, then stacked over runs.
_COPIES = 3


@dataclass
class Usage:
    """What a job has cost so far."""

    seconds: float = 0.0
    compile_seconds: float = 0.0
    device: str = "cpu"
    compilation: str = ORDINARY


@dataclass(frozen=True, eq=False)
class Job:
    """`solve` has one job, and `sweep` one for each pair."""

    loop: Loop
    runs: int | None
    seed: int
    initial: Shaped[np.ndarray, "*runs rows n_var"] | None
    budget: Budget
    watch: Watch
    given: Algorithm
    """Before its defaults were chosen."""
    weights_rule: int = 2
    """The saved format in whose release the weights were spread."""

    def __post_init__(self) -> None:
        # Here, so that a copy with another budget closes at another generation.
        object.__setattr__(self, "loop", for_noise(self.loop, self.limit))

    @classmethod
    def of(
        cls,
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
        initial: Initial = None,
        history: HistoryOption = False,
        history_every: int = 1,
    ) -> Self:
        """From the arguments of `solve`."""
        algorithm = MOEAD() if algorithm is None else algorithm
        loop = Loop.of(problem, algorithm)
        runs = None if runs is None else whole_number("runs", runs)
        if (seed := whole_number("seed", seed, least=0)) >= 2**64:
            raise ValueError(f"seed must be below 2**64, got {seed}")
        rows = None if initial is None else _checked_initial(initial, problem.space, runs)
        first = _first_evaluations(loop.effort, rows)
        budget = Budget.of(generations, evaluations, seconds, first, loop.effort.evaluations)
        return cls(
            loop,
            runs,
            seed,
            rows,
            budget,
            Watch.of(problem, target, indicator, stagnation, history, history_every),
            algorithm,
        )

    @property
    def problem(self) -> BaseProblem:
        return self.loop.problem

    @property
    def algorithm(self) -> Algorithm:
        return self.loop.algorithm

    @property
    def effort(self) -> Effort:
        return self.loop.effort

    @functools.cached_property
    def judge(self) -> Judge | None:
        """The stopping rules, if the compiled loop can check them."""
        return Judge.of(self.loop, self.watch)

    @property
    def limit(self) -> int:
        return self.budget.limit

    @property
    def seed_words(self) -> UInt32[np.ndarray, "2"]:
        return np.array(divmod(self.seed, 2**32), np.uint32)

    @property
    def has_own_code(self) -> bool:
        """Whether any of the algorithm or the space is a user's."""
        leaves = jax.tree.leaves(self.algorithm, is_leaf=lambda node: isinstance(node, UserFunction))
        return self.loop.own_code is not None or any(isinstance(leaf, UserFunction) for leaf in leaves)

    def evaluations_at(self, generation: Count) -> Count:
        return _first_evaluations(self.effort, self.initial) + generation * self.effort.evaluations

    def initial_of(self, run: int) -> np.ndarray | None:
        return self.initial if self.initial is None or self.initial.ndim == 2 else self.initial[run]

    def row_bytes(self, with_X: bool = True) -> int:
        scores = (self.problem.n_obj + 1) * float_dtype().itemsize
        return scores + with_X * self.problem.n_var * np.dtype(self.problem.space.dtype).itemsize

    def categories(self) -> dict[int, tuple[object, ...]]:
        return {column: tuple(map(_label, own)) for column, own in self.problem.space.categories.items()}

    def account(self, usage: Usage) -> Account:
        problem, budget, watch = self.problem, self.budget, self.watch
        settings = {
            "algorithm": describe(self.algorithm),
            "generations": budget.generations,
            "evaluations": budget.evaluations,
            "seconds": budget.seconds,
            "target": watch.target,
            "stagnation": watch.stagnation,
            "history_every": watch.every,
            "compilation": usage.compilation,
            "versions": {"jmoead": __version__, "jax": jax.__version__, "numpy": np.__version__},
        }
        names = (
            problem.name,
            problem.maximize,
            problem.objective_names,
            problem.space.names,
            self.categories(),
        )
        return Account(
            self.runs,
            self.seed,
            *names,
            usage.seconds,
            usage.compile_seconds,
            usage.device,
            settings,
        )

    def memory_needed(self) -> tuple[int, int]:
        """Bytes for the populations of all runs, and for their history."""
        rows, recorded = (self.runs or 1) * self.effort.pop_size * _COPIES, self.watch.recorded
        steps = 1 if self.limit == UNLIMITED else self.limit // self.watch.every + 1
        step_bytes = self.row_bytes("X" in recorded) if "F" in recorded else 0
        return rows * self.row_bytes(), rows * steps * step_bytes


def _first_evaluations(effort: Effort, initial: np.ndarray | None) -> int:
    return max(effort.pop_size, 0 if initial is None else initial.shape[-2]) + effort.extra_first_evaluations


def _checked_initial(initial: Initial, space: Space, runs: int | None) -> np.ndarray:
    """Rows for all runs, or a set of them for each. A Front or a Result stands for its X."""
    try:
        rows = np.asarray(getattr(initial, "X", initial), np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"initial must be rows of numbers, a Front or a Result, got {initial!r:.200}; "
            "space.encode makes rows from named values"
        ) from error
    if rows.ndim != 3:
        return space.checked("initial", rows)
    if len(rows) != runs:
        raise ValueError(
            f"initial holds rows for {len(rows)} runs, but runs={runs}; "
            f"pass runs={len(rows)}, or one (rows, n_var) array for all"
        )
    return np.stack([space.checked(f"initial[{run}]", own) for run, own in enumerate(rows)])


def check_memory(jobs: Sequence[Job]) -> None:
    populations, history = map(sum, zip(*(job.memory_needed() for job in jobs), strict=True))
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


def _label(label: object) -> object:
    label = label.item() if isinstance(label, np.generic) else label
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)
