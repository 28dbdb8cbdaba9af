"""The construction behind the UF and LZ09 suites, whose Pareto sets are curves in every variable.

Objective i is a shape of the leading variables, plus a penalty on how far each variable j in the group
j = i modulo n_obj lies from the Pareto set. Variables are numbered from 1, as in the papers.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.core.static import bind
from jmoead.problems.common import fronts
from jmoead.spaces.real import Real

Position = Float[Array, " n_position"]
Numbers = Float[np.ndarray, " n_distance"]
Shape = Callable[[Position], Float[Array, " n_obj"]]
ParetoSet = Callable[[Position, Numbers], Float[Array, " n_distance"]]
Penalty = Callable[[Array, np.ndarray], Float[Array, ""]]


def convex(position: Position) -> Float[Array, " 2"]:
    return jnp.concatenate([position, fronts.convex(position)])


def concave(position: Position) -> Float[Array, " 2"]:
    return jnp.concatenate([position, fronts.concave(position)])


def angle(position: Position, j: Numbers) -> Array:
    return 6 * np.pi * position[0] + np.pi * j / j[-1]


def cos_or_sin(angles: Array, j: Numbers) -> Array:
    """The cosine for odd j and the sine for even j, at the cost of one."""
    return jnp.sin(angles + np.pi / 2 * (j % 2))


def power_set(position: Position, j: Numbers) -> Array:
    return position[0] ** (0.5 + 1.5 * (j - 2) / (j[-1] - 2))


def sine_set(position: Position, j: Numbers) -> Array:
    return jnp.sin(angle(position, j))


def petal_set(position: Position, j: Numbers) -> Array:
    angles = angle(position, j)
    return 0.3 * position[0] * (position[0] * jnp.cos(4 * angles) + 2) * cos_or_sin(angles, j)


def sheet_set(position: Position, j: Numbers) -> Array:
    return 2 * position[1] * jnp.sin(2 * np.pi * position[0] + np.pi * j / j[-1])


def squares(y: Array, j: np.ndarray) -> Array:
    return (y * y).sum()


def rastrigin(y: Array, j: np.ndarray) -> Array:
    return (4 * y * y + 2 * jnp.sin(4 * np.pi * y) ** 2).sum()


def griewank(y: Array, j: np.ndarray) -> Array:
    return 4 * (y * y).sum() + 2 * (1 - jnp.cos(20 * np.pi / np.sqrt(j) * y).prod())


def _objectives(
    x: Float[Array, " n_var"], shape: Shape, pareto_set: ParetoSet, penalty: Penalty, n_obj: int
) -> Float[Array, " n_obj"]:
    position, j = x[: n_obj - 1], np.arange(n_obj, len(x) + 1.0)
    y = x[n_obj - 1 :] - pareto_set(position, j)
    groups = [slice((i + 1) % n_obj, None, n_obj) for i in range(n_obj)]
    return shape(position) + jnp.stack([2 / len(j[group]) * penalty(y[group], j[group]) for group in groups])


def builder(
    name: str,
    shape: Shape,
    pareto_set: ParetoSet,
    penalty: Penalty,
    front: Callable[[], fronts.Points],
    *,
    bounds: tuple[float, float] = (-1, 1),
    n_obj: int = 2,
    default_n_var: int = 30,
) -> Callable[..., Problem]:
    """`bounds` are those of the variables after the leading ones, which lie in [0, 1]."""

    def build(*, n_var: int = default_n_var) -> Problem:
        leading = np.arange(whole_number("n_var", n_var, 2 * n_obj - 1)) < n_obj - 1
        space = Real(np.where(leading, 0, bounds[0]), np.where(leading, 1, bounds[1]))
        objectives = bind(_objectives, shape=shape, pareto_set=pareto_set, penalty=penalty, n_obj=n_obj)
        return Problem(objectives, space, name=name, front=front)

    return build
