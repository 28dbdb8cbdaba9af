import jax
import numpy as np

from jmoead._cpu.kernels import ordered
from jmoead.selection.elite import least_rows, standing


def test_least_rows_are_the_start_of_a_stable_sort():
    least = jax.jit(least_rows, static_argnums=1)
    for most in (2, 30, 10**6):
        table = np.random.default_rng(most).integers(-most, most, (19, 16), np.int32)
        np.testing.assert_array_equal(least(table, 40), np.argsort(table.ravel(), kind="stable")[:40])


def test_standing_puts_any_feasible_value_before_any_violation():
    violation = np.float32([0, 0, 0, 0, 0, 0, 1e-30, 2, np.inf])
    value = np.float32([-np.inf, -3e38, -1, 0, 1e-9, np.inf, 5, -np.inf, 0])
    keys = np.asarray(jax.jit(lambda a, b: standing(ordered(a), b))(violation, value))
    assert (keys[:-1] < keys[1:]).all()
