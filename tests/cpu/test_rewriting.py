"""A rewritten program gives exactly what XLA's own operations give, and can be one kernel."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jmoead._cpu.compiler import obstacle
from jmoead._cpu.jaxprs import all_equations
from jmoead._cpu.rewriting import rewritten
from jmoead._cpu.spellings import SPELLINGS, WITHOUT_OPTIONS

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
    assert obstacle(after) is None


@pytest.mark.parametrize(
    ("formula", "left", "right"),
    [
        ("ij,jk->ik", (10, 30), (30, 30)),
        ("ij,kj->ik", (12, 19), (3, 19)),
        ("ij,j->i", (30, 30), (30,)),
        ("j,jk->k", (17,), (17, 9)),
        ("j,j->", (40,), (40,)),
        ("bij,bjk->bik", (3, 2, 5), (3, 5, 9)),
        ("ibj,jcb->bic", (4, 3, 9), (9, 2, 3)),
        ("ijk,kjl->il", (2, 3, 4), (4, 3, 11)),
        ("i,j->ij", (3,), (9,)),
    ],
)
@pytest.mark.parametrize("dtype", [np.float32, np.int32])
def test_small_products_are_numpys(formula, left, right, dtype):
    a, b = (np.random.default_rng(0).integers(-9, 9, shape).astype(dtype) for shape in (left, right))
    ours = jax.jit(rewritten(lambda a, b: jnp.einsum(formula, a, b)))
    np.testing.assert_array_equal(ours(a, b), np.einsum(formula, a, b), strict=True)
    assert obstacle(ours.trace(a, b).jaxpr) is None


@pytest.mark.parametrize("name", ["sum", "min", "max", "all", "any"])
def test_long_reductions_are_numpys(name):
    x = np.random.default_rng(0).integers(-9, 9, (3, 70)).astype(np.float32)
    x[0, 5], x[1, 9] = np.nan, -np.inf
    for values in (x, x[2].astype(np.int32), x > -9, np.ones(50, bool), np.zeros(50, bool)):
        ours = jax.jit(rewritten(lambda x: getattr(x, name)(-1), WITHOUT_OPTIONS))
        np.testing.assert_array_equal(ours(values), getattr(values, name)(-1))
        single = [own for own in all_equations(ours.trace(values).jaxpr) if "reduce_" in own.primitive.name]
        assert all(own.invars[0].aval.shape[-1] <= 32 for own in single)
