import itertools

import jax
import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from pymoo.problems.many import wfg

import jmoead as jm

NAMES = [f"wfg{i}" for i in range(1, 10)]


@pytest.mark.parametrize("name", NAMES)
def test_agrees_with_pymoo(name, evaluate, sample):
    problem, oracle = jm.problems.get(name), get_problem(name, n_var=24, n_obj=3)
    np.testing.assert_array_equal([problem.space.lower, problem.space.upper], oracle.bounds())
    X = sample(problem)
    # The deceptive shift has a slope of 1,000, which magnifies float32's rounding.
    tolerance = 1e-3 if name in ("wfg5", "wfg9") else 5e-5
    np.testing.assert_allclose(evaluate(problem, X), oracle.evaluate(X), atol=tolerance)


@pytest.fixture
def published(public_data, evaluate):
    """The values found in float64, and the published ones."""

    def published(name, n_obj, n_var, k):
        folder = public_data / f"values/pymoo/WFG/{n_obj}obj"
        X, F = (np.loadtxt(folder / f"{name.upper()}.{part}") for part in "xf")
        with jax.enable_x64():
            return evaluate(jm.problems.get(name, n_var=n_var, n_obj=n_obj, k=k), X), F

    return published


@pytest.mark.parametrize("name", NAMES)
def test_published_values(name, published):
    np.testing.assert_allclose(*published(name, n_obj=10, n_var=20, k=18), atol=1e-7)


def test_rounding_does_not_keep_wfg1_from_its_front(published):
    """These solutions are optimal, but the published values carry the error of 0.35 * 12 / 12 - 0.35."""
    found, F = published("wfg1", n_obj=2, n_var=6, k=4)
    magnified = 12 / 22 * (np.spacing(0.35) / 0.35 * 0.8 / 0.75) ** 0.02
    np.testing.assert_allclose(found + magnified, F, atol=5e-3)


@pytest.mark.parametrize("name", NAMES)
def test_optimal_solutions_land_on_the_front(name, evaluate, gap):
    problem, oracle = jm.problems.get(name), get_problem(name, n_var=24, n_obj=3)
    steps = np.linspace(0, 1, 70)
    position = np.array(list(itertools.product(steps, steps))).repeat(2, axis=1)
    if name == "wfg1":
        position = np.where(position > 0.18, position**50, 0)  # smaller powers underflow in float32
    F = evaluate(problem, oracle._positional_to_optimal(position)) / [2, 4, 6]
    front = problem.pareto_front() / [2, 4, 6]
    assert gap(F[moocore.is_nondominated(F)] if name == "wfg2" else F, front) < 0.06
    if name == "wfg3":
        assert gap(front, F) < 0.01
    elif name not in ("wfg1", "wfg2"):
        np.testing.assert_allclose(np.linalg.norm(np.vstack([F, front]), axis=1), 1, atol=1e-4)


@pytest.mark.parametrize("name", ["wfg1", "wfg2"])
@pytest.mark.parametrize("n_obj", [2, 3, 6])
def test_convex_fronts_lie_on_their_shape(name, n_obj):
    """Recovers the first position variable from all objectives but the last, which pymoo then predicts."""
    front = jm.problems.get(name, n_obj=n_obj).pareto_front() / (2 * np.arange(1, n_obj + 1))
    assert len(front) > 200 and moocore.is_nondominated(front).all()
    np.testing.assert_allclose([front.min(0), front.max(0)], [[0] * n_obj, [1] * n_obj], atol=1e-9)
    # (r - a)² + (r - b)² = r² holds for a = r (1 - cos t) and b = r (1 - sin t).
    radius = front[:, 0]
    for column in front.T[1:-1]:
        radius = radius + column + np.sqrt(2 * radius * column)
    first = np.arccos(1 - radius) * 2 / np.pi
    last = wfg._shape_mixed(first) if name == "wfg1" else wfg._shape_disconnected(first)
    np.testing.assert_allclose(front[:, -1], last, atol=1e-6)
