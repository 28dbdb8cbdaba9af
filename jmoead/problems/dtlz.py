"""DTLZ1-7 (Deb, Thiele, Laumanns and Zitzler 2002), their inverted forms, and those of Zhang and Li 2007."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.core.static import bind
from jmoead.problems.common import fronts, shapes
from jmoead.spaces.real import Real

Position = Float[Array, " n_position"]
Distance = Float[Array, " n_distance"]
Objectives = Float[Array, " n_obj"]
Formula = Callable[[Position, Distance], Objectives]


def _rastrigin(distance: Distance) -> Float[Array, ""]:
    # 1 - cos 2a as 2 sin² a, which does not cancel near the optimum.
    offset = distance - 0.5
    return 100 * (offset**2 + 2 * jnp.sin(10 * np.pi * offset) ** 2).sum()


def _squares(distance: Distance) -> Float[Array, ""]:
    return ((distance - 0.5) ** 2).sum()


def _degenerate(position: Position, g: Array) -> Objectives:
    """As g falls to 0, every angle but the first closes in on 45 degrees."""
    angles = jnp.where(np.arange(len(position)) == 0, position, (0.5 + g * position) / (1 + g))
    return (1 + g) * shapes.spherical(angles)


def _dtlz1(position: Position, distance: Distance) -> Objectives:
    return 0.5 * _dtlz1_2007(position, distance)


def _dtlz2(position: Position, distance: Distance) -> Objectives:
    return (1 + _squares(distance)) * shapes.spherical(position)


def _dtlz3(position: Position, distance: Distance) -> Objectives:
    return (1 + _rastrigin(distance)) * shapes.spherical(position)


def _dtlz4(position: Position, distance: Distance) -> Objectives:
    return _dtlz2(position**100, distance)


def _dtlz5(position: Position, distance: Distance) -> Objectives:
    return _degenerate(position, _squares(distance))


def _dtlz6(position: Position, distance: Distance) -> Objectives:
    return _degenerate(position, (distance**0.1).sum())


def _dtlz7(position: Position, distance: Distance) -> Objectives:
    return shapes.disconnected(position, 9 * distance.mean())


def _idtlz1(position: Position, distance: Distance) -> Objectives:
    return 0.5 * (1 + _rastrigin(distance)) * (1 - shapes.linear(position))


def _idtlz2(position: Position, distance: Distance) -> Objectives:
    return (1 + _squares(distance)) * (1 - shapes.spherical(position))


def _dtlz1_2007(position: Position, distance: Distance) -> Objectives:
    return (1 + _rastrigin(distance)) * shapes.linear(position)


def _dtlz2_2007(position: Position, distance: Distance) -> Objectives:
    return (1 + (distance**2).sum()) * shapes.spherical(position)


def _objectives(x: Float[Array, " n_var"], formula: Formula, n_obj: int) -> Objectives:
    return formula(x[: n_obj - 1], x[n_obj - 1 :])


def _half_plane(n_obj: int) -> fronts.Points:
    return fronts.plane(n_obj) / 2


def _inverted_plane(n_obj: int) -> fronts.Points:
    return (1 - fronts.plane(n_obj)) / 2


def _inverted_sphere(n_obj: int) -> fronts.Points:
    return 1 - fronts.sphere(n_obj)


def _arc(n_obj: int) -> fronts.Points:
    return shapes.spherical(fronts.degenerate_positions(n_obj)).T


def _builder(
    name: str, formula: Formula, front: Callable[[int], fronts.Points], n_distance: int = 10
) -> Callable[..., Problem]:
    def build(*, n_var: int | None = None, n_obj: int = 3) -> Problem:
        n_obj = whole_number("n_obj", n_obj, 2)
        n_var = n_obj - 1 + n_distance if n_var is None else whole_number("n_var", n_var, n_obj)
        objectives = bind(_objectives, formula=formula, n_obj=n_obj)
        return Problem(objectives, Real(0, 1, n_var), name=name, front=fronts.lazy(front, n_obj))

    return build


def _builder_2007(
    name: str, formula: Formula, front: Callable[[int], fronts.Points], least_distance: float
) -> Callable[..., Problem]:
    def build(*, n_var: int = 10) -> Problem:
        space = Real(np.where(np.arange(whole_number("n_var", n_var, 3)) < 2, 0, least_distance), 1)
        objectives = bind(_objectives, formula=formula, n_obj=3)
        return Problem(objectives, space, name=name, front=fronts.lazy(front, 3))

    return build


dtlz1 = _builder("dtlz1", _dtlz1, _half_plane, n_distance=5)
dtlz2 = _builder("dtlz2", _dtlz2, fronts.sphere)
dtlz3 = _builder("dtlz3", _dtlz3, fronts.sphere)
dtlz4 = _builder("dtlz4", _dtlz4, fronts.sphere)
dtlz5 = _builder("dtlz5", _dtlz5, _arc)
dtlz6 = _builder("dtlz6", _dtlz6, _arc)
dtlz7 = _builder("dtlz7", _dtlz7, fronts.disconnected, n_distance=20)
idtlz1 = _builder("idtlz1", _idtlz1, _inverted_plane, n_distance=5)
idtlz2 = _builder("idtlz2", _idtlz2, _inverted_sphere)
dtlz1_2007 = _builder_2007("dtlz1-2007", _dtlz1_2007, fronts.plane, least_distance=0)
dtlz2_2007 = _builder_2007("dtlz2-2007", _dtlz2_2007, fronts.sphere, least_distance=-1)
