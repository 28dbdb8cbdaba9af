"""One problem and one algorithm with all that was asked of them, checked before any work."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Self, TypeVar

import jax
import numpy as np
from jaxtyping import Shaped, UInt32

from jmoead._cpu.compiler import ORDINARY
from jmoead._version import __version__
from jmoead.algorithms.moead.algorithm import MOEAD
from jmoead.algorithms.resampling import for_noise
from jmoead.core.algorithm import Algorithm, Effort
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, one_of, whole_number
from jmoead.core.loop import Loop
from jmoead.core.static import changed
from jmoead.core.tracing.function import UserFunction
from jmoead.results.log import Entries
from jmoead.results.snapshot import Account
from jmoead.run.checkpoint.describe import describe
from jmoead.run.compiled.judging import Judge
from jmoead.run.host.problem import UNKNOWN_SIZE, HostProblem
from jmoead.run.host.simulator import capacity
from jmoead.run.log.known import Known, checked_known
from jmoead.run.stopping import Budget, Callback, HistoryOption, Indicator, Watch
from jmoead.run.warm_start import Initial, checked_initial, with_known

Count = TypeVar("Count", int, np.ndarray)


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
    known: Entries | None = None
    """They are the first rows of `initial` too."""
    asynchronous: bool = False
    logs: bool = False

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
        known: Known = None,
        asynchronous: bool = False,
        callback: Callback | None = None,
        log: bool | None = None,
    ) -> Self:
        """From the arguments of `solve`."""
        algorithm = MOEAD() if algorithm is None else algorithm
        if one_of("asynchronous", asynchronous, (False, True)):
            problem = _one_at_a_time(problem)
        loop = Loop.of(problem, algorithm)
        runs = None if runs is None else whole_number("runs", runs)
        if (seed := whole_number("seed", seed, least=0)) >= 2**64:
            raise ValueError(f"seed must be below 2**64, got {seed}")
        rows = None if initial is None else checked_initial(initial, problem.space, runs)
        if (entries := checked_known(known, problem)) is not None:
            loop, rows = with_known(loop, entries, rows)
        first = _first_evaluations(loop, rows)
        budget = Budget.of(
            generations, evaluations, seconds, first, None if _caches(problem) else loop.effort.evaluations
        )
        job = cls(
            loop,
            runs,
            seed,
            rows,
            budget,
            Watch.of(problem, target, indicator, stagnation, history, history_every, callback),
            algorithm,
            known=entries,
            asynchronous=asynchronous,
        )
        logs = isinstance(problem, HostProblem) if log is None else one_of("log", log, (False, True))
        return dataclasses.replace(job, logs=logs or job.needs_a_log)

    @property
    def problem(self) -> BaseProblem:
        return self.loop.problem

    @property
    def algorithm(self) -> Algorithm:
        return self.loop.algorithm

    @functools.cached_property
    def effort(self) -> Effort:
        return self.loop.effort

    @functools.cached_property
    def judge(self) -> Judge | None:
        """The stopping rules, if the compiled loop can check them."""
        return Judge.of(self.loop, self.watch)

    @functools.cached_property
    def limit(self) -> int:
        return self.budget.limit

    @functools.cached_property
    def caches(self) -> bool:
        return _caches(self.problem)

    @functools.cached_property
    def allowance(self) -> float:
        """The evaluations that a run may pay for, where no count of generations keeps it to its budget."""
        return (self.budget.evaluations or math.inf) if self.caches else math.inf

    @property
    def needs_a_log(self) -> bool:
        """The cache and a host problem's extra outputs are read from it."""
        return isinstance(self.problem, HostProblem) and (self.caches or self.problem.has_aux)

    @property
    def known_count(self) -> int:
        return 0 if self.known is None else len(self.known.X)

    @property
    def keeps_offspring(self) -> bool:
        return bool(self.algorithm.archive) or self.logs

    @property
    def seed_words(self) -> UInt32[np.ndarray, "2"]:
        return np.array(divmod(self.seed, 2**32), np.uint32)

    @property
    def has_own_code(self) -> bool:
        """Whether any of the algorithm or the space is a user's."""
        leaves = jax.tree.leaves(self.algorithm, is_leaf=lambda node: isinstance(node, UserFunction))
        return self.loop.own_code is not None or any(isinstance(leaf, UserFunction) for leaf in leaves)

    def evaluations_at(self, generation: Count) -> Count:
        """If every row is paid for."""
        return _first_evaluations(self.loop, self.initial) + generation * self.effort.evaluations

    def initial_of(self, run: int) -> np.ndarray | None:
        return self.initial if self.initial is None or self.initial.ndim == 2 else self.initial[run]

    def row_bytes(self, with_X: bool = True) -> int:
        scores = (self.problem.n_obj + 1) * float_dtype().itemsize
        return scores + with_X * self.problem.n_var * np.dtype(self.problem.space.dtype).itemsize

    def categories(self) -> dict[int, tuple[object, ...]]:
        return {column: tuple(map(_label, own)) for column, own in self.problem.space.categories.items()}

    def account(self, usage: Usage) -> Account:
        problem, space, budget, watch = self.problem, self.problem.space, self.budget, self.watch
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
            tuple(np.flatnonzero(space.integral).tolist()) if np.dtype(space.dtype).kind == "f" else (),
        )


def _first_evaluations(loop: Loop, initial: np.ndarray | None) -> int:
    rows = max(loop.effort.pop_size, 0 if initial is None else initial.shape[-2])
    return rows + loop.effort.extra_first_evaluations - (0 if loop.known is None else len(loop.known.X))


def _caches(problem: BaseProblem) -> bool:
    return isinstance(problem, HostProblem) and problem.simulator.cache


def _one_at_a_time(problem: BaseProblem) -> BaseProblem:
    """For an asynchronous run, where a worker that is free asks for one row."""
    if not isinstance(problem, HostProblem):
        raise ValueError(
            "asynchronous=True is for the workers of a jm.HostProblem, and this has none; leave it out"
        )
    if problem.executor is not None and not (problem.simulator.workers or capacity(problem.executor)):
        raise ValueError(f"an asynchronous run has to know when a worker is free, and {UNKNOWN_SIZE}")
    return changed(problem, workers=1)


def _label(label: object) -> object:
    label = label.item() if isinstance(label, np.generic) else label
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)
