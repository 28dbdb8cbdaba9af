"""Five to fifteen objectives, with as many solutions as NSGA-III's customary directions."""

from functools import partial

import numpy as np

import jmoead as jm
from experiments.quality.cases import directions
from experiments.quality.kinds.case import Case, Figure, Points
from experiments.quality.kinds.scoring import in_box


def _igd(points: Points, truth: Points) -> float:
    return float(jm.metrics.igd(points, truth, normalize=True))


def _distinct(pop_size: int, points: Points, truth: Points) -> float:
    """Points that differ only by rounding count as one."""
    return len(np.unique(in_box(points, truth).round(4), axis=0)) / pop_size


def _least_reach(points: Points, truth: Points) -> float:
    """How far along its true range the least explored objective gets."""
    return float(in_box(points, truth).max(0).min())


def _problem(name: str, n_obj: int) -> jm.Problem:
    if name != "convex":
        return jm.problems.get(name, n_obj=n_obj)
    # Deb and Jain's convex DTLZ2, whose front is almost flat towards its corners.
    sphere, powers = jm.problems.get("dtlz2", n_obj=n_obj), np.array([4] * (n_obj - 1) + [2])
    return jm.Problem(
        lambda x: sphere.evaluate(x) ** powers, sphere.space, front=sphere.pareto_front() ** powers
    )


def _case(name: str, n_obj: int, generations: int, is_held_out: bool) -> Case:
    size, problem = len(directions(n_obj)), partial(_problem, name, n_obj)
    figures = (
        Figure("IGD", _igd),
        Figure("distinct", partial(_distinct, size), worst=0),
        Figure("least reach", _least_reach, worst=0),
    )
    return Case("many", f"{name}-m{n_obj}", is_held_out, problem, size, size * generations, figures)


CASES = [
    _case("dtlz1", 5, 300, False),
    _case("dtlz2", 8, 300, False),
    _case("wfg4", 8, 400, False),
    _case("convex", 8, 300, False),
    _case("dtlz1", 10, 300, False),
    _case("dtlz2", 13, 300, False),
    _case("wfg4", 13, 400, False),
    _case("wfg8", 13, 250, False),
    _case("wfg5", 15, 250, False),
    _case("wfg9", 15, 250, False),
    _case("wfg6", 5, 250, True),
    _case("dtlz1", 8, 250, True),
    _case("dtlz4", 10, 250, True),
    _case("wfg7", 13, 250, True),
    _case("dtlz2", 15, 250, True),
    _case("wfg8", 10, 250, True),
    _case("wfg7", 15, 250, True),
]
