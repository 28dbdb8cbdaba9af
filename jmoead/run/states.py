"""A run's state between the device and the host."""

import warnings

import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike, Float, Int, UInt32

from jmoead.core import random
from jmoead.core.algorithm import State
from jmoead.core.checks import float_dtype
from jmoead.core.moves import as_count, as_tally
from jmoead.core.remedies import enable_float64
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.results.snapshot import RunState, Scored
from jmoead.run.checkpoint.memory import live_memory


def generation_key(
    seed_words: UInt32[ArrayLike, "2"], run: Int[ArrayLike, ""], generation: Int[ArrayLike, ""]
) -> random.Stream:
    """Depends on nothing else, so run k is the same in any batch. The first population is generation 0."""
    return random.fold(random.fold(random.jax_key(jnp.asarray(seed_words)), run), generation)


def without_offspring(state: State) -> State:
    """A state as it is carried and saved. No generation reads the offspring of the one before."""
    return changed(state, offspring=None)


def on_host(state: State) -> RunState:
    """Of one run, whose arrays are in NumPy."""
    population = Scored(*map(np.asarray, state.population))
    return RunState(
        int(state.generation), population, state.memory, int(state.failures), as_count(state.tally)
    )


def for_device(state: RunState, like: State) -> State:
    """`like` has the shapes of one run's state."""
    population = Solutions(*state.population)  # type: ignore[arg-type]
    counts = {"generation": np.int32(state.generation), "failures": np.int32(state.failures)}
    memory, tally = (
        live_memory(state.memory, like.memory),
        None if like.tally is None else as_tally(state.moves),
    )
    return changed(like, population=population, memory=memory, tally=tally, **counts)


def narrowed(
    F: Float[np.ndarray, "rows n_obj"], G: Float[np.ndarray, "rows n_constraints"]
) -> tuple[np.ndarray, np.ndarray]:
    """A user's values in the precision of the run."""
    with np.errstate(over="ignore"):
        objectives, constraints = F.astype(float_dtype()), G.astype(float_dtype())
    if G.size:
        # A finite constraint keeps its sign however large or small it is.
        limits = np.finfo(constraints.dtype)
        least = np.where(G > 0, limits.tiny, limits.min)
        constraints = np.where(np.isfinite(G), constraints.clip(least, limits.max), constraints)
    if (np.isfinite(F) & ~np.isfinite(objectives)).any():
        message = f"objectives too large for float32 count as failed; rescale them, or {enable_float64()}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
    return objectives, constraints
