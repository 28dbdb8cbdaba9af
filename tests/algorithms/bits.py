"""A small problem in exact integers, with a maximised objective, a constraint and failures."""

import jax.numpy as jnp
import numpy as np

import jmoead as jm

N_VAR = 20
_TABLE = np.random.default_rng(0).integers(10_000, 99_999, (3, N_VAR))
_LIMIT = _TABLE[2].sum() // 2


def _objectives(x):
    return jnp.where(x[:3].all(), jnp.nan, jnp.where(x[None], _TABLE[:2], 0).sum(1))


PROBLEM = jm.Problem(
    _objectives,
    jm.Binary(N_VAR),
    constraints=lambda x: _LIMIT - jnp.where(x, _TABLE[2], 0).sum(),
    maximize=[False, True],
)


def scores(X):
    """Costs and violations in NumPy. A failure has zero costs and an infinite violation."""
    X = np.asarray(X)
    sums, failed = X @ _TABLE.T.astype(float), X[..., :3].all(-1)
    costs = np.where(failed[..., None], 0, sums[..., :2] * [1, -1])
    return costs, np.where(failed, np.inf, np.maximum(_LIMIT - sums[..., 2], 0))
