import jax
import numpy as np
import pytest

import jmoead as jm


@jax.jit
def mutated(key, x):
    return jm.variation.PolynomialMutation(20, rate=1.0)(key, x, jm.Real(0, 1, 10))


@pytest.mark.parametrize("room", [1e-2, 1e-4, 4e-5, 1e-8, 1e-20])
def test_polynomial_mutation_closes_in_on_a_bound_however_near(room):
    """ZDT6 is solved only once its variables are below 1e-14."""
    x = np.full((2000, 10), room, np.float32)
    moved = np.asarray(mutated(jax.random.key(0), x))
    nearer, u = moved[moved < x], np.array([0.1, 0.5, 0.9])
    # Deb's formula, in a form that loses no digits.
    step = -np.expm1(np.log1p((1 - u) * np.expm1(21 * np.log1p(-room))) / 21)
    assert len(nearer) == pytest.approx(x.size / 2, rel=0.03)
    np.testing.assert_allclose(np.quantile(nearer, u) / room, 1 - step / room, atol=0.02)
