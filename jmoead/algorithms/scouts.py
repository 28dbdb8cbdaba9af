"""A second solution for each subproblem, chosen as if there were no constraints.

Feasibility first stops at the near side of an infeasible region. Scouts walk through it, and those of their
children that are feasible on the far side compete like any other.
"""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Int

from jmoead._cpu.kernels import settle
from jmoead.algorithms.pool import Pool
from jmoead.algorithms.updates import Contest, generational
from jmoead.core import random
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.subproblem import Subproblem

_MOST_REPLACED = 2


def unconstrained(scored: Solutions) -> Solutions:
    return scored._replace(violation=jnp.where(scored.failed, scored.violation, 0))


def updated_scouts(
    key: random.Stream,
    scouts: Solutions,
    children: Solutions,
    made_for: Int[Array, " children"],
    subproblems: Subproblem,
    neighbors: Int[ArrayLike, "pop_size neighbors"],
) -> Solutions:
    (count, n_var), children = scouts.X.shape, unconstrained(children)
    pool = Pool.around(scouts, len(children.X), n_var).holding(count, children)
    ideal = settle(ideal_point(children, ideal_point(scouts, subproblems.ideal)))
    rows = count + jnp.arange(len(children.X), dtype=np.int32)
    contest = Contest(
        pool, changed(subproblems, ideal=ideal), neighbors, rows, made_for, None, is_constrained=False
    )
    return pool._replace(members=generational(key, contest, _MOST_REPLACED)).population(n_var)
