"""The log and the extra outputs of a traced problem.

A compiled run keeps only costs and the total violation. The constraints and the extra outputs are worked out
again here, with the same keys, so a run that does not ask for them carries none.
"""

import jax
import numpy as np
from jaxtyping import Array, Int, PyTree, Shaped

from jmoead.core.loop import noise_key
from jmoead.core.problem import Problem
from jmoead.results import aux
from jmoead.results.assemble import objectives
from jmoead.results.log import Entries
from jmoead.results.snapshot import Scored
from jmoead.run.job import Job
from jmoead.run.states import generation_key

# Rounds go in blocks of one size, so that one program serves them all.
_VALUES_AT_ONCE, _MOST_ROWS_AT_ONCE = 2**18, 1024


@jax.jit
def _details(
    problem: Problem,
    seed: tuple[Array, Array],
    X: Shaped[Array, "rounds rows n_var"],
    at: Int[Array, "rounds 2"],
) -> tuple[Array, PyTree]:
    def one_round(rows: Array, generation: Array, turn: Array) -> tuple[Array, PyTree]:
        key = noise_key(generation_key(*seed, generation), turn) if problem.noisy else None
        return problem.evaluate_constraints(rows, key), problem.evaluate_aux(rows, key)

    return jax.vmap(one_round)(X, at[:, 0], at[:, 1])


def _of_rounds(
    job: Job, run: int, X: Shaped[np.ndarray, "rounds rows n_var"], at: Int[np.ndarray, "rounds 2"], size: int
) -> tuple[np.ndarray, aux.Columns]:
    """G and the extra outputs, with one row for each row of each round."""
    constraints, blocks = [], []
    for first in range(0, len(X), size):
        picks = np.minimum(np.arange(first, first + size), len(X) - 1)
        count = min(size, len(X) - first) * X.shape[1]
        found = _details(job.problem, (job.seed_words, np.int32(run)), X[picks], at[picks].astype(np.int32))
        G, extra = jax.tree.map(
            lambda leaf, count=count: np.asarray(leaf).reshape(size * X.shape[1], *leaf.shape[2:])[:count],
            found,
        )
        constraints.append(G)
        blocks.append((count, dict(aux.leaves(_with_tuples(extra)))))
    return np.concatenate(constraints), aux.joined(blocks)


def _with_tuples(tree: PyTree) -> PyTree:
    """A list of columns is not a list of numbers."""
    return jax.tree.map(
        lambda node: tuple(map(_with_tuples, node)) if isinstance(node, list) else node,
        tree,
        is_leaf=lambda node: isinstance(node, list),
    )


def _block_size(job: Job, rows: int) -> int:
    return max(1, min(_MOST_ROWS_AT_ONCE, _VALUES_AT_ONCE // job.problem.n_var) // rows)


def logged(job: Job, run: int, first: int, offspring: Scored) -> Entries:
    """Of the generations from `first` on, which are on the leading axis."""
    problem = job.problem
    assert isinstance(problem, Problem)
    known = job.known_count if first == 0 else 0
    X, costs, violation = (field[:, known:] for field in offspring)
    (steps, count), rounds = violation.shape, 1 if first == 0 else job.effort.rounds
    G, extra = np.empty((steps * count, problem.n_constraints), costs.dtype), aux.Columns()
    if count and (problem.n_constraints or problem.has_aux):
        at = np.indices((steps, rounds)).reshape(2, -1).T + np.array([first, 0])
        size = 1 if first == 0 else _block_size(job, count // rounds)
        G, extra = _of_rounds(job, run, X.reshape(len(at), -1, problem.n_var), at, size)
    F = objectives(costs, violation, problem.maximize).reshape(-1, problem.n_obj)
    step, place = np.indices((steps, count)).reshape(2, -1)
    rows = X.reshape(-1, problem.n_var).copy()
    return Entries.of(rows, F, G, run=run, generation=first + step, place=place, extra=extra)


def outputs_again(job: Job, run: int, X: Shaped[np.ndarray, "rows n_var"], generation: int) -> aux.Columns:
    """The extra outputs of any rows. Those of a noisy problem come from one more draw for each."""
    at = np.stack([np.full(len(X), generation), job.effort.rounds + np.arange(len(X))], 1)
    return _of_rounds(job, run, X[:, None], at, min(job.effort.pop_size, _block_size(job, 1)))[1]
