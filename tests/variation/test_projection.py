import jax.numpy as jnp
import numpy as np

import jmoead as jm


def test_a_step_that_would_jump_from_bound_to_bound_is_shortened():
    """Newton's method diverges on an arctangent."""
    problem = jm.Problem(lambda x: x, jm.Real(-1, 1, 2), equalities=lambda x: jnp.arctan(5 * x[0]))
    found = jm.variation.Projection().improve(None, jnp.array([[0.9, 0.3], [-0.8, 1]]), problem, None, None)
    np.testing.assert_allclose(found, [[0, 0.3], [0, 1]], atol=1e-4)
