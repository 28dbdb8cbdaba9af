"""ZDT1-4 and ZDT6 (Zitzler, Deb and Thiele 2000)."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.problems.common import fronts
from jmoead.spaces.real import Real


def _linear_distance(x: Float[Array, " n_var"]) -> Float[Array, ""]:
    return 1 + 9 / (len(x) - 1) * x[1:].sum()


# Two square roots keep the gradient along the other variables finite where x1 is 0.
def _zdt1(x: Float[Array, " n_var"]) -> Float[Array, " 2"]:
    g = _linear_distance(x)
    return jnp.stack([x[0], g - jnp.sqrt(x[0]) * jnp.sqrt(g)])


def _zdt2(x: Float[Array, " n_var"]) -> Float[Array, " 2"]:
    g = _linear_distance(x)
    return jnp.stack([x[0], g - x[0] * x[0] / g])


def _zdt3(x: Float[Array, " n_var"]) -> Float[Array, " 2"]:
    g = _linear_distance(x)
    return jnp.stack([x[0], g - jnp.sqrt(x[0]) * jnp.sqrt(g) - x[0] * jnp.sin(10 * np.pi * x[0])])


def _zdt4(x: Float[Array, " n_var"]) -> Float[Array, " 2"]:
    # 10 - 10 cos 2a as 20 sin² a, which does not cancel near the optimum.
    g = 1 + (x[1:] ** 2 + 20 * jnp.sin(2 * np.pi * x[1:]) ** 2).sum()
    return jnp.stack([x[0], g - jnp.sqrt(x[0]) * jnp.sqrt(g)])


def _zdt6(x: Float[Array, " n_var"]) -> Float[Array, " 2"]:
    f1 = 1 - jnp.exp(-4 * x[0]) * jnp.sin(6 * np.pi * x[0]) ** 6
    g = 1 + 9 * jnp.sqrt(jnp.sqrt(x[1:].mean()))
    return jnp.stack([f1, g - f1 * f1 / g])


def _zdt3_front() -> fronts.Points:
    def f2(f1: np.ndarray) -> np.ndarray:
        return fronts.convex(f1) - f1 * np.sin(10 * np.pi * f1)

    return fronts.curve(f2, fronts.descending_pieces(f2))


def _zdt6_front() -> fronts.Points:
    best = np.arctan(9 * np.pi) / (6 * np.pi)  # where the derivative of f1 first vanishes
    return fronts.curve(fronts.concave, [(1 - np.exp(-4 * best) * np.sin(6 * np.pi * best) ** 6, 1)])


def _builder(
    name: str,
    objectives: Callable[[Array], Array],
    front: Callable[[], fronts.Points],
    default_n_var: int,
    bounds: tuple[float, float] = (0, 1),
) -> Callable[..., Problem]:
    def build(*, n_var: int = default_n_var) -> Problem:
        lower, upper = (np.full(whole_number("n_var", n_var, 2), bound) for bound in bounds)
        lower[0], upper[0] = 0, 1
        return Problem(objectives, Real(lower, upper), name=name, front=front)

    return build


zdt1 = _builder("zdt1", _zdt1, fronts.lazy(fronts.curve, fronts.convex), 30)
zdt2 = _builder("zdt2", _zdt2, fronts.lazy(fronts.curve, fronts.concave), 30)
zdt3 = _builder("zdt3", _zdt3, fronts.lazy(_zdt3_front), 30)
zdt4 = _builder("zdt4", _zdt4, fronts.lazy(fronts.curve, fronts.convex), 10, (-5, 5))
zdt6 = _builder("zdt6", _zdt6, fronts.lazy(_zdt6_front), 10)
