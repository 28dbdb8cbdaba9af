"""A tiny algorithm and problems that compile in a moment. Test subprocesses import this too."""

import dataclasses

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

import jmoead as jm
from jmoead.core import random
from jmoead.core.algorithm import Algorithm, Effort, Outcome

POP_SIZE = 6
SPACE = jm.Real(0, 1, n_var=3)


class Climber(Algorithm):
    """Each member takes random steps downhill on its own weighted sum."""

    step: float = 0.2
    sequential: bool = eqx.field(static=True, default=False)
    archive: bool | int = eqx.field(static=True, default=False)
    weights: np.ndarray | None = None

    def _resolve(self, problem):
        share = np.linspace(0, 1, POP_SIZE, dtype=np.float32)
        return dataclasses.replace(self, weights=np.stack([share, 1 - share], 1))

    def _effort(self, problem):
        return Effort(POP_SIZE, POP_SIZE if self.sequential else 1, POP_SIZE, POP_SIZE)

    def _first(self, key, problem, X):
        return None, X

    def _adopt(self, work, scored, problem):
        population = scored.take(slice(-POP_SIZE, None))
        return Outcome(population, population, {"moves": jnp.zeros((), jnp.int32)})

    def _begin(self, key, state, problem):
        moves = self.step * (2 * random.uniform(key, state.X.shape) - 1)
        return Outcome(state.population, state.population, state.memory), moves

    def _rows(self, turn):
        return jnp.reshape(turn, 1) if self.sequential else slice(None)

    def _ask(self, work, turn, problem):
        # In turn, a member starts from the one before it, so that the order of rounds matters.
        parents = work[0].population.X[self._rows(turn - 1)]
        return jnp.clip(parents + work[1][self._rows(turn)], 0, 1)

    def _tell(self, work, turn, scored, problem):
        (population, offspring, memory), rows = work[0], self._rows(turn)
        old = population.take(rows)
        gain = ((old.costs - scored.costs) * jnp.asarray(self.weights)[rows]).sum(1)
        wins = (scored.violation < old.violation) | ((scored.violation == old.violation) & (gain > 0))
        best = jax.tree.map(lambda a, b: jnp.where(wins, a.T, b.T).T, scored, old)
        population, offspring = jax.tree.map(
            lambda a, b: a.at[rows].set(b), (population, offspring), (best, scored)
        )
        return Outcome(population, offspring, {"moves": memory["moves"] + wins.sum(dtype=jnp.int32)}), work[1]

    def _finish(self, work, problem):
        return work[0]


def bowls(x, data=1.0):
    """Works in NumPy and in JAX."""
    return [(x * x).sum(), ((x - data) * (x - data)).sum()]


def shifted(centre=1.0):
    t = np.linspace(0, centre, 50)
    front = np.stack([3 * t**2, 3 * (centre - t) ** 2], 1)
    return jm.Problem(bowls, SPACE, data=np.float32(centre), name="bowls", front=front)


PROBLEM = shifted()


def total(F):
    return float(F.sum(1).mean())


def assert_same(a, b):
    """Two results agree bit for bit, in all but their clocks."""
    for name in ("X", "F", "violation", "evaluations", "gradients", "failures", "feasible", "reached"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), strict=True, err_msg=name)
    assert (a.generations, a.thinned, a.runs, a.seed) == (b.generations, b.thinned, b.runs, b.seed)
    for mine, theirs in zip(a.fronts(), b.fronts(), strict=True):
        np.testing.assert_array_equal(mine.X, theirs.X, strict=True)
        np.testing.assert_array_equal(mine.F, theirs.F, strict=True)
    assert (a.history is None) == (b.history is None)
    for name, values in vars(a.history).items() if a.history else ():
        np.testing.assert_array_equal(values, getattr(b.history, name), strict=True, err_msg=name)
