import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import jmoead as jm

WEIGHTS = jm.decomposition.lattice(2, 8)
NEIGHBORS = jm.decomposition.neighborhoods(WEIGHTS, 3)
replace = jax.jit(
    lambda F, children: jm.selection.replace(F, children, WEIGHTS, NEIGHBORS, np.zeros(2), jm.WeightedSum())
)


@given(st.integers(0, 2**32 - 1))
def test_each_subproblem_takes_its_best_child_if_that_is_no_worse(seed):
    pool = np.random.default_rng(seed).choice([-1, 0, 1, 2, 3, 4, np.nan, np.inf], (18, 2))
    for j, row in enumerate(replace(pool[:9], pool[9:])):
        values = np.where(np.isfinite(pool).all(1), np.nan_to_num(pool, posinf=0) @ WEIGHTS[j], np.inf)
        assert row == min([*(9 + NEIGHBORS[j]), j], key=lambda r: values[r])
