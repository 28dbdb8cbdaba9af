"""Gives each row of a warm start to a subproblem that it suits."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int

from jmoead._cpu.kernels import raise_at, row, write_rows
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.replacement import Merit, best_candidate


def assigned_rows(scored: Solutions, subproblems: Subproblem) -> Int[Array, " pop_size"]:
    """A different row for each subproblem.

    Replacement is local, so a good row at the wrong subproblem would soon be lost. Every row that is the best
    for some subproblem goes to one of those; the other subproblems then take the best rows left.
    """
    costs, count = columns(scored.costs), len(subproblems.weight)
    index = jnp.arange(count, dtype=np.int32)
    violation = jnp.minimum(scored.violation, jnp.finfo(scored.violation.dtype).max)

    def best(subproblem: Array, taken: Array) -> Array:
        value = subproblems.with_weight(row(subproblems.weight, subproblem)).value_of_columns(costs)
        return best_candidate(Merit(jnp.where(taken, jnp.inf, violation), value))

    favourite = lax.map(lambda i: best(i, jnp.zeros(len(violation), bool)), index)
    claimant = raise_at(jnp.full(len(violation), -1, np.int32), favourite, index)

    def assign(taken: Array, i: Array) -> tuple[Array, Array]:
        chosen = jnp.where(claimant[favourite[i]] == i, favourite[i], best(i, taken))
        return write_rows(taken, chosen, jnp.ones(1, bool)), chosen

    return lax.scan(assign, claimant >= 0, index)[1]
