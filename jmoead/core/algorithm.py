"""The algorithm protocol, and the one loop that every algorithm runs in.

    start:       work, rows = first(...)        then  state = adopt(work, scored rows)
    generation:  work = begin(key, state)
                 for each round:  rows = ask(work)  then  work = tell(work, scored rows)
                 state = finish(work)

A generational algorithm has one round of many rows, a sequential one many rounds of one row. `init` and
`step` score the rows in compiled code; a host problem has them scored between the same calls.
"""

import abc
from typing import Any, NamedTuple, Self, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, PyTree, Shaped

from jmoead._cpu.kernels import settle
from jmoead.core import random
from jmoead.core.checks import is_traced, whole_number
from jmoead.core.problem import BaseProblem, Problem, flip
from jmoead.core.solutions import Solutions

# Rows to be scored, or Solutions when an improvement step has scored them on its way.
Asked: TypeAlias = Shaped[Array, "rows n_var"] | Solutions


class State(eqx.Module):
    """A run between two generations. `X`, `F`, `violation` and `generation` are public."""

    population: Solutions
    offspring: Solutions
    """All that the latest generation evaluated, for the archive; at the start, the first population."""
    memory: PyTree[Array]
    """The algorithm's own arrays."""
    generation: Int[Array, "*runs"]
    failures: Int[Array, "*runs"]
    maximize: tuple[bool, ...] = eqx.field(static=True)

    @property
    def X(self) -> Shaped[Array, "*runs pop_size n_var"]:
        return self.population.X

    @property
    def F(self) -> Float[Array, "*runs pop_size n_obj"]:
        """Objectives in the user's signs. A failed evaluation reads as the worst value there is."""
        costs = jnp.where(self.population.failed[..., None], jnp.inf, self.population.costs)
        return flip(costs, self.maximize)

    @property
    def violation(self) -> Float[Array, "*runs pop_size"]:
        return self.population.violation


class Outcome(NamedTuple):
    """What an algorithm hands back. Shapes are the same at the start and after every generation."""

    population: Solutions
    offspring: Solutions
    memory: PyTree[Array]


class Effort(NamedTuple):
    """The fixed sizes of an algorithm's work."""

    pop_size: int
    rounds: int
    """Calls of ask and tell in a generation."""
    first_evaluations: int
    evaluations: int
    """Objective calls in each later generation."""
    first_gradients: int = 0
    gradients: int = 0


class Algorithm(eqx.Module):
    """Every method but `_resolve` is called on the resolved algorithm, and all of them can be traced."""

    archive: eqx.AbstractVar[bool | int]
    """Whether `solve` keeps the external population, or the most points that it may hold."""

    @abc.abstractmethod
    def _resolve(self, problem: BaseProblem) -> Self:
        """A copy with every default filled in, or an error if it does not fit the problem. Idempotent."""

    @abc.abstractmethod
    def _effort(self, problem: BaseProblem) -> Effort: ...

    @abc.abstractmethod
    def _first(
        self, key: random.Stream, problem: BaseProblem, X: Shaped[Array, "rows n_var"]
    ) -> tuple[Any, Asked]:
        """Takes `pop_size` starting rows, or more from a large warm start."""

    def _warm(self, work: Any) -> Any:
        """Notes in the work from `_first` that its rows hold a warm start."""
        return work

    @abc.abstractmethod
    def _adopt(self, work: Any, scored: Solutions, problem: BaseProblem) -> Outcome: ...

    @abc.abstractmethod
    def _begin(self, key: random.Stream, state: State, problem: BaseProblem) -> Any: ...

    @abc.abstractmethod
    def _ask(self, work: Any, turn: Int[ArrayLike, ""], problem: BaseProblem) -> Asked: ...

    @abc.abstractmethod
    def _tell(self, work: Any, turn: Int[ArrayLike, ""], scored: Solutions, problem: BaseProblem) -> Any: ...

    @abc.abstractmethod
    def _finish(self, work: Any, problem: BaseProblem) -> Outcome: ...


def checked_archive(archive: bool | int) -> bool | int:
    # A bound of 1 would equal True, and share its compiled programs and checkpoints.
    return archive if isinstance(archive, bool) else whole_number("archive", archive, least=2)


def resolve(problem: BaseProblem, algorithm: Algorithm) -> Algorithm:
    if not isinstance(problem, BaseProblem):
        raise TypeError(f"problem must be a jm.Problem or come from jm.problems.get(name), got {problem!r}")
    if not isinstance(algorithm, Algorithm):
        raise TypeError(f"algorithm must be an algorithm such as jm.MOEAD(), got {algorithm!r}")
    return algorithm._resolve(problem)


def first(
    key: random.Key, problem: BaseProblem, algorithm: Algorithm, initial: Shaped[Array, "rows n_var"] | None
) -> tuple[Any, Asked]:
    """The rows of the first population: the warm start, topped up with random ones."""
    sampling, own = random.split(key, 2)
    X = problem.space.sample(sampling, algorithm._effort(problem).pop_size)
    if initial is None:
        return algorithm._first(own, problem, X)
    work, asked = algorithm._first(own, problem, jnp.concatenate([initial, X[len(initial) :]]))
    return algorithm._warm(work), asked


def adopt(work: Any, scored: Solutions, problem: BaseProblem, algorithm: Algorithm) -> State:
    outcome = algorithm._adopt(work, scored, problem)
    return State(*outcome, jnp.zeros((), jnp.int32), scored.failed.sum(dtype=jnp.int32), problem.maximize)


def finish(work: Any, state: State, problem: BaseProblem, algorithm: Algorithm) -> State:
    outcome = algorithm._finish(work, problem)
    failures = state.failures + outcome.offspring.failed.sum(dtype=jnp.int32)
    return State(*outcome, state.generation + 1, failures, problem.maximize)


def start(
    key: random.Key, problem: Problem, algorithm: Algorithm, initial: Shaped[Array, "rows n_var"] | None
) -> tuple[State, Solutions]:
    """The first state under a resolved algorithm, and all that was evaluated for it."""
    work, asked = first(key, problem, algorithm, initial)
    scored = _scored(asked, problem)
    return adopt(work, scored, problem, algorithm), scored


def advance(key: random.Key, state: State, problem: Problem, algorithm: Algorithm) -> State:
    """One generation of a resolved algorithm."""

    def play(turn: Int[ArrayLike, ""], work: Any) -> Any:
        return algorithm._tell(work, turn, _scored(algorithm._ask(work, turn, problem), problem), problem)

    work = algorithm._begin(random.stream(key), state, problem)
    rounds = algorithm._effort(problem).rounds
    work = play(0, work) if rounds == 1 else lax.fori_loop(jnp.int32(0), jnp.int32(rounds), play, work)
    return finish(work, state, problem, algorithm)


def _scored(asked: Asked, problem: Problem) -> Solutions:
    return asked if isinstance(asked, Solutions) else settle(problem._score(asked))


def _resolve_traceable(problem: Problem, algorithm: Algorithm) -> Algorithm:
    resolved = resolve(problem, algorithm)
    if not isinstance(problem, Problem):
        raise TypeError("init and step need a problem that JAX can trace; use jm.solve or jm.Search instead")
    return resolved


_start, _advance = jax.jit(start), jax.jit(advance)


def init(
    key: Array,
    problem: Problem,
    algorithm: Algorithm,
    *,
    initial: Shaped[ArrayLike, "rows n_var"] | None = None,
) -> State:
    """Draws and evaluates the first population. Rows of `initial` take the place of random ones."""
    resolved = _resolve_traceable(problem, algorithm)
    if initial is not None and not is_traced(initial, problem.space):
        initial = problem.space._checked("initial", initial)
    rows = None if initial is None else jnp.asarray(initial, problem.space.dtype)
    return _start(_checked_key(key), problem, resolved, rows)[0]


def step(key: Array, state: State, problem: Problem, algorithm: Algorithm) -> State:
    """One generation. Give each call a fresh key."""
    resolved = _resolve_traceable(problem, algorithm)
    if not isinstance(state, State):
        raise TypeError(f"state must come from jm.init or jm.step, got {type(state).__name__}")
    expected = (resolved._effort(problem).pop_size, problem.n_var)
    if state.X.shape != expected:
        raise ValueError(
            f"the state holds X of shape {state.X.shape}, but this problem and algorithm need {expected}; "
            "use the ones that it was made with, and jax.vmap for a batch of states"
        )
    return _advance(_checked_key(key), state, problem, resolved)


def _checked_key(key: Array) -> Array:
    if not isinstance(key, random.Stream) and not hasattr(key, "dtype"):
        raise TypeError(f"key must be a JAX random key, got {key!r}; make one with jax.random.key(seed)")
    return key
