"""`init` and `step`: one generation at a time, in a user's own loop."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Shaped

from jmoead.core import random
from jmoead.core.algorithm import Algorithm, State
from jmoead.core.checks import is_traced
from jmoead.core.loop import Loop
from jmoead.core.problem import Problem

_start, _advance = jax.jit(Loop.start), jax.jit(Loop.advance)


def init(
    key: Array,
    problem: Problem,
    algorithm: Algorithm,
    *,
    initial: Shaped[ArrayLike, "rows n_var"] | None = None,
) -> State:
    """Draws and evaluates the first population. Rows of `initial` take the place of random ones."""
    loop = _traceable(problem, algorithm)
    if initial is not None and not is_traced(initial, problem.space):
        initial = problem.space.checked("initial", initial)
    rows = None if initial is None else jnp.asarray(initial, problem.space.dtype)
    return _start(loop, _checked_key(key), rows)[0]


def step(key: Array, state: State, problem: Problem, algorithm: Algorithm) -> State:
    """One generation. Give each call a fresh key."""
    loop = _traceable(problem, algorithm)
    if not isinstance(state, State):
        raise TypeError(f"state must come from jm.init or jm.step, got {type(state).__name__}")
    expected = (loop.effort.pop_size, problem.n_var)
    if state.X.shape != expected:
        raise ValueError(
            f"the state holds X of shape {state.X.shape}, but this problem and algorithm need {expected}; "
            "use the ones that it was made with, and jax.vmap for a batch of states"
        )
    return _advance(loop, _checked_key(key), state)


def _traceable(problem: Problem, algorithm: Algorithm) -> Loop:
    loop = Loop.of(problem, algorithm)
    if not isinstance(problem, Problem):
        raise TypeError("init and step need a problem that JAX can trace; use jm.solve or jm.Search instead")
    return loop


def _checked_key(key: Array) -> Array:
    if not isinstance(key, random.Stream) and not hasattr(key, "dtype"):
        raise TypeError(f"key must be a JAX random key, got {key!r}; make one with jax.random.key(seed)")
    return key
