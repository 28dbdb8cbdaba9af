"""A run's state between the device and the host."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike, Int, UInt32

from jmoead.core import random
from jmoead.core.algorithm import State
from jmoead.core.moves import as_count, as_tally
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
