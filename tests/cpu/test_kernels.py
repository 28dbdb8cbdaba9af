import jax
import jax.numpy as jnp
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jmoead._cpu import kernels

seeds = st.integers(0, 2**32 - 1)
first_least = jax.jit(kernels.first_least, static_argnums=1)
raise_at, raise_each_at = jax.jit(kernels.raise_at), jax.jit(jax.vmap(kernels.raise_at))


@given(seeds, st.sampled_from([0, 1]))
def test_first_least_is_argmin(seed, axis):
    values = np.random.default_rng(seed).choice([-np.inf, -2, -1e-30, -0.0, 0, 1, 3e38, np.inf], (5, 4))
    np.testing.assert_array_equal(first_least(values.astype(np.float32), axis), values.argmin(axis))


@given(seeds)
def test_the_loop_and_the_scatter_both_raise_to_the_maximum(seed):
    target, index, values, where = np.random.default_rng(seed).integers(0, 6, (4, 6), np.int32)
    arguments, expected = (target, index, values, where > 2), target.copy()
    np.maximum.at(expected, index[where > 2], values[where > 2])
    np.testing.assert_array_equal(raise_at(*arguments), expected)
    np.testing.assert_array_equal(raise_each_at(*(x[None] for x in arguments))[0], expected)


def test_settling_changes_no_value_or_gradient():
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(lambda x: kernels.settle(x * x))))(jnp.arange(3.0))
    assert values.tolist() == [0, 1, 4] and slopes.tolist() == [0, 2, 4]


def test_when_changes_only_the_runs_that_need_it():
    doubled = jax.vmap(lambda x: kernels.when(x > 1, lambda y: 2 * y, x))(jnp.arange(4))
    assert doubled.tolist() == [0, 1, 4, 6]
