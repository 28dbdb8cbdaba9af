"""LSMOP1-9, the large-scale problems of Cheng, Jin, Olhofer and Sendhoff 2017.

The variables after the leading n_obj - 1 form one group for each objective, and each group is cut into
five equal parts. A landscape scores each part; the groups take two landscapes in turn.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.core.static import bind
from jmoead.problems.common import fronts, shapes
from jmoead.spaces.real import Real

Parts = Float[Array, "parts width"]
Scores = Float[Array, " parts"]
Landscape = Callable[[Parts], Scores]

_PARTS = 5


def _sphere(y: Parts) -> Scores:
    return (y * y).sum(1)


def _schwefel(y: Parts) -> Scores:
    return abs(y).max(1)


def _rosenbrock(y: Parts) -> Scores:
    return (100 * (y[:, :-1] ** 2 - y[:, 1:]) ** 2 + (y[:, :-1] - 1) ** 2).sum(1)


def _rastrigin(y: Parts) -> Scores:
    return (y * y + 20 * jnp.sin(np.pi * y) ** 2).sum(1)


def _griewank(y: Parts) -> Scores:
    return _sphere(y) / 4000 + (1 - jnp.cos(y / np.sqrt(np.arange(y.shape[1]) + 1)[None]).prod(1))


def _ackley(y: Parts) -> Scores:
    funnel, ripples = jnp.sqrt((y * y).mean(1)), (jnp.sin(np.pi * y) ** 2).mean(1)
    return -20 * jnp.expm1(-0.2 * funnel) - np.e * jnp.expm1(-2 * ripples)


def _on_plane(position: Array, g: Float[Array, " n_obj"]) -> Float[Array, " n_obj"]:
    return (1 + g) * shapes.linear(position)


def _on_sphere(position: Array, g: Float[Array, " n_obj"]) -> Float[Array, " n_obj"]:
    return (1 + g + jnp.pad(g[1:], (0, 1))) * shapes.spherical(position)


def _on_patches(position: Array, g: Float[Array, " n_obj"]) -> Float[Array, " n_obj"]:
    return shapes.disconnected(position, g.sum())


class _Family(NamedTuple):
    combine: Callable[[Array, Array], Array]
    front: Callable[[int], fronts.Points]
    nonlinear_linkage: bool


def _shares(n_obj: int) -> Float[np.ndarray, " n_obj"]:
    """Each group's share of the variables, from the logistic map."""
    chaos = [0.1]
    for _ in range(n_obj):
        chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
    return np.divide(chaos[1:], sum(chaos[1:]))


def _widths(n_var: int, n_obj: int) -> Int[np.ndarray, " n_obj"]:
    """The size of each group's parts. Rounding by largest remainder leaves under five variables idle."""
    total = (n_var - n_obj + 1) // _PARTS
    remainders, widths = np.modf(_shares(n_obj) * total)
    widths[np.argsort(-remainders)[: total - int(widths.sum())]] += 1
    return widths.astype(int)


def _objectives(
    x: Float[Array, " n_var"], family: _Family, landscapes: tuple[Landscape, Landscape], n_obj: int
) -> Float[Array, " n_obj"]:
    along = np.arange(1, len(x) + 1) / len(x)
    stretch = 1 + (np.cos(np.pi / 2 * along) if family.nonlinear_linkage else along)
    start, g = n_obj - 1, []
    for i, width in enumerate(_widths(len(x), n_obj).tolist()):
        group = slice(start, start + _PARTS * width)
        linked = x[group] * stretch[group] - 10 * x[0]
        g.append(landscapes[i % 2](linked.reshape(_PARTS, width)).mean() / width)
        start = group.stop
    return family.combine(x[: n_obj - 1], jnp.stack(g))


def _builder(name: str, family: _Family, *landscapes: Landscape) -> Callable[..., Problem]:
    def build(*, n_var: int | None = None, n_obj: int = 3) -> Problem:
        n_obj = whole_number("n_obj", n_obj, 2)
        shares = _shares(n_obj)
        if n_var is None:  # the authors' size: about 100 for each objective, rounded up to whole parts
            n_var = n_obj - 1 + _PARTS * int(np.ceil(np.round(100 * n_obj * shares) / _PARTS).sum())
        n_var = whole_number("n_var", n_var, n_obj - 1 + _PARTS * math.ceil(1 / shares.min()))
        space = Real(0, np.where(np.arange(n_var) < n_obj - 1, 1, 10))
        objectives = bind(_objectives, family=family, landscapes=landscapes, n_obj=n_obj)
        return Problem(objectives, space, name=name, front=fronts.lazy(family.front, n_obj))

    return build


_PLANE = _Family(_on_plane, fronts.plane, nonlinear_linkage=False)
_SPHERE = _Family(_on_sphere, fronts.sphere, nonlinear_linkage=True)
_PATCHES = _Family(_on_patches, fronts.disconnected, nonlinear_linkage=True)

lsmop1 = _builder("lsmop1", _PLANE, _sphere, _sphere)
lsmop2 = _builder("lsmop2", _PLANE, _griewank, _schwefel)
lsmop3 = _builder("lsmop3", _PLANE, _rastrigin, _rosenbrock)
lsmop4 = _builder("lsmop4", _PLANE, _ackley, _griewank)
lsmop5 = _builder("lsmop5", _SPHERE, _sphere, _sphere)
lsmop6 = _builder("lsmop6", _SPHERE, _rosenbrock, _schwefel)
lsmop7 = _builder("lsmop7", _SPHERE, _ackley, _rosenbrock)
lsmop8 = _builder("lsmop8", _SPHERE, _griewank, _sphere)
lsmop9 = _builder("lsmop9", _PATCHES, _sphere, _ackley)
