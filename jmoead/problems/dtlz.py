"""The DTLZ problems, in the forms of Zhang and Li 2007."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.core.spaces import Real
from jmoead.problems import fronts, shapes


def _rastrigin(distance: Float[Array, " n_distance"]) -> Float[Array, ""]:
    # 1 - cos 2a as 2 sin² a, which does not cancel near the optimum.
    offset = distance - 0.5
    return 100 * (offset**2 + 2 * jnp.sin(10 * np.pi * offset) ** 2).sum()


def _dtlz1_2007(x: Float[Array, " n_var"]) -> Float[Array, " 3"]:
    return (1 + _rastrigin(x[2:])) * shapes.linear(x[:2])


def _dtlz2_2007(x: Float[Array, " n_var"]) -> Float[Array, " 3"]:
    return (1 + (x[2:] ** 2).sum()) * shapes.spherical(x[:2])


def dtlz1_2007(*, n_var: int = 10) -> Problem:
    space = Real(0, 1, whole_number("n_var", n_var, 3))
    return Problem(_dtlz1_2007, space, name="dtlz1-2007", front=fronts.lazy(fronts.plane, 3))


def dtlz2_2007(*, n_var: int = 10) -> Problem:
    space = Real(np.where(np.arange(whole_number("n_var", n_var, 3)) < 2, 0, -1), 1)
    return Problem(_dtlz2_2007, space, name="dtlz2-2007", front=fronts.lazy(fronts.sphere, 3))
