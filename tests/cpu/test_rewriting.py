"""A rewritten program gives exactly what XLA's own operations give, and can be one kernel."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jmoead._cpu.compiler import fits_one_kernel
from jmoead._cpu.jaxprs import all_equations
from jmoead._cpu.rewriting import rewritten
from jmoead._cpu.spellings import SPELLINGS

AWKWARD = np.array([-np.inf, -2, -1e-30, -0.0, 0, 1, 1, 3e38, np.inf, np.nan, -np.nan], np.float32)

FUNCTIONS = {
    "sort": lambda x, i: (jnp.sort(x, axis=0), jnp.sort(x), jnp.sort(x, descending=True), jnp.sort(x > 0)),
    "argsort": lambda x, i: (jnp.argsort(x), jnp.argsort(x.ravel()), jnp.argsort(i.astype(np.uint32))),
    "lexsort": lambda x, i: jnp.lexsort([x[0], x[1], x[2] > 0]),
    "top_k": lambda x, i: (lax.top_k(x, 3), lax.top_k(i, 2)),
    "argmin": lambda x, i: (x.argmin(0), x.argmax(1), x.argmin(), (x > 0).argmax(1)),
    "set one": lambda x, i: (x.at[i[0]].set(7.0), x.at[2, i[1]].set(7.0), x.at[:, 1:4].set(x[:, :3])),
    "clip": lambda x, i: x.at[i[0]].set(7.0, mode="clip"),
    "several": lambda x, i: (
        x.at[i].add(1.0),
        x.at[i, i[::-1]].max(2.0),
        x.at[:, i].mul(2.0),
        x.at[i].min(0.5),
    ),
    "batched": lambda x, i: jax.vmap(lambda row, at: row.at[at].set(5.0).at[1].subtract(1.0))(x, i),
    "running": lambda x, i: (i.cumsum(), lax.cummax(x, 1), lax.cummin(x, reverse=True), i.cumprod()),
    "sum": lambda x, i: jnp.tile(i, 5).astype(float).sum(),
    "counts": lambda x, i: jnp.bincount(abs(i), length=6),
    "in a loop": lambda x, i: lax.fori_loop(0, 2, lambda k, x: lax.cond(k > 0, jnp.sort, jnp.negative, x), x),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_results_are_the_same(name):
    plain, ours, rng = jax.jit(FUNCTIONS[name]), jax.jit(rewritten(FUNCTIONS[name])), np.random.default_rng(0)
    for trial in range(20):
        x, i = rng.choice(AWKWARD[: 9 + 2 * (trial % 2)], (5, 9)), rng.integers(-7, 11, 5, np.int32)
        jax.tree.map(np.testing.assert_array_equal, ours(x, i), plain(x, i))
    before, after = (function.trace(x, i).jaxpr for function in (plain, ours))
    assert {equation.primitive.name for equation in all_equations(before)} & set(SPELLINGS)
    assert not {equation.primitive.name for equation in all_equations(after)} & set(SPELLINGS)
    assert fits_one_kernel(after.jaxpr)
