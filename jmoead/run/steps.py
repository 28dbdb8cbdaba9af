"""`init` and `step`: one generation at a time, in a user's own loop."""

import functools
import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.tree_util import PyTreeDef
from jaxtyping import Array, ArrayLike, PyTree, Shaped

from jmoead._cpu.lanes import lane_by_lane
from jmoead.algorithms.resampling import for_noise
from jmoead.core import random
from jmoead.core.algorithm import Algorithm, State
from jmoead.core.checks import is_traced, is_tracing
from jmoead.core.loop import Loop
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.run.compiled.jit import jit

_REMEMBERED_PAIRS = 16


class _Steps:
    """The compiled functions of all loops of one structure. Each takes a loop's leaves."""

    def __init__(self, structure: PyTreeDef) -> None:
        def start(leaves: list[Array], key: Array, rows: Shaped[Array, "rows n_var"] | None) -> State:
            return jax.tree.unflatten(structure, leaves).start(key, rows)[0]

        def advance(leaves: list[Array], key: Array, fields: _Fields) -> tuple[Solutions, _Fields]:
            loop: Loop = jax.tree.unflatten(structure, leaves)
            state = loop.advance(key, _state(fields.population, fields, loop.problem.maximize))
            return state.offspring, _Fields(*_fields_of(vars(state)))

        self.start, self.advance = jit(lane_by_lane(start)), jit(lane_by_lane(advance))


_steps_for = functools.lru_cache(128)(_Steps)


class _Fields(NamedTuple):
    """What a generation reads of a state. As a tuple it is quicker to take apart than a module."""

    population: Solutions
    memory: PyTree[Array]
    generation: Array
    failures: Array
    tally: Array | None


_fields_of = operator.itemgetter(*_Fields._fields)


class _Pair(NamedTuple):
    """A problem and an algorithm, checked and resolved."""

    given: tuple[Problem, Algorithm]
    shape: tuple[int, int]
    leaves: list[Array]
    steps: _Steps


# Resolving takes a hundred times as long as a generation, so a Python loop does it once.
_recent: dict[tuple[int, int, bool], _Pair] = {}


def init(
    key: Array,
    problem: Problem,
    algorithm: Algorithm,
    *,
    initial: Shaped[ArrayLike, "rows n_var"] | None = None,
) -> State:
    """Draws and evaluates the first population. Rows of `initial` take the place of random ones."""
    pair = _resolved(problem, algorithm, anew=True)
    if initial is not None and not is_traced(initial, problem.space):
        initial = problem.space.checked("initial", initial)
    rows = None if initial is None else jnp.asarray(initial, problem.space.dtype)
    return pair.steps.start(pair.leaves, _checked_key(key), rows)


def step(key: Array, state: State, problem: Problem, algorithm: Algorithm) -> State:
    """Makes one generation, and returns the next state. Give each call a fresh key."""
    pair = _resolved(problem, algorithm, anew=False)
    if not isinstance(state, State):
        raise TypeError(f"state must come from jm.init or jm.step, got {type(state).__name__}")
    fields = _Fields(*_fields_of(vars(state)))
    if (shape := fields.population.X.shape) != pair.shape:
        raise ValueError(
            f"the state holds X of shape {shape}, but this problem and algorithm need {pair.shape}; "
            "use the ones that it was made with, and jax.vmap for a batch of states"
        )
    return _state(*pair.steps.advance(pair.leaves, _checked_key(key), fields), problem.maximize)


def _state(offspring: Solutions, fields: _Fields, maximize: tuple[bool, ...]) -> State:
    """Without the constructor's checks, which take longer than a generation."""
    state = object.__new__(State)
    vars(state).update(zip(_Fields._fields, fields, strict=True), offspring=offspring, maximize=maximize)
    return state


def _resolved(problem: Problem, algorithm: Algorithm, anew: bool) -> _Pair:
    name, is_concrete = (id(problem), id(algorithm), jax.enable_x64.value), not is_tracing()
    if is_concrete and not anew and (pair := _recent.get(name)):
        return pair
    loop = for_noise(Loop.of(problem, algorithm))
    if not isinstance(problem, Problem):
        raise TypeError("init and step need a problem that JAX can trace; use jm.solve or jm.Search instead")
    leaves, structure = jax.tree.flatten(loop)
    pair = _Pair(
        (problem, algorithm),
        (loop.effort.pop_size, problem.n_var),
        jax.device_put(leaves) if is_concrete else leaves,
        _steps_for(structure),
    )
    if is_concrete:
        if len(_recent) >= _REMEMBERED_PAIRS:
            _recent.clear()
        _recent[name] = pair
    return pair


def _checked_key(key: Array) -> Array:
    if not isinstance(key, random.Stream) and not hasattr(key, "dtype"):
        raise TypeError(f"key must be a JAX random key, got {key!r}; make one with jax.random.key(seed)")
    return key
