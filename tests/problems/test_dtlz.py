import itertools

import numpy as np
import pytest
from pymoo.problems import get_problem
from pymoo.problems.many.dtlz import InvertedDTLZ1

import jmoead as jm

NAMES = [f"dtlz{i}" for i in range(1, 8)]


@pytest.mark.parametrize(
    ("name", "n_obj"),
    [*itertools.product(NAMES, [3]), ("dtlz1", 2), ("dtlz2", 15), ("dtlz5", 5), ("dtlz7", 4)],
)
def test_agrees_with_pymoo(name, n_obj, evaluate, sample):
    problem = jm.problems.get(name, n_obj=n_obj)
    X = sample(problem)
    expected = get_problem(name, n_var=problem.n_var, n_obj=n_obj).evaluate(X)
    np.testing.assert_allclose(evaluate(problem, X), expected, rtol=2e-5, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_published_values(name, evaluate, public_data):
    X, F = (np.loadtxt(public_data / "values/pymoo" / f"{name.upper()}.{part}") for part in "xf")
    np.testing.assert_allclose(evaluate(jm.problems.get(name, n_var=10), X), F, rtol=1e-4, atol=1e-4)


def test_inverted_forms(evaluate, sample):
    first, second = jm.problems.get("idtlz1"), jm.problems.get("idtlz2")
    X = sample(first)
    np.testing.assert_allclose(evaluate(first, X), InvertedDTLZ1(n_var=7).evaluate(X), rtol=1e-4)
    X = sample(second)
    F = get_problem("dtlz2", n_var=12).evaluate(X)
    np.testing.assert_allclose(evaluate(second, X), np.linalg.norm(F, axis=1)[:, None] - F, atol=1e-6)


def test_forms_of_2007(evaluate, sample):
    first, second = jm.problems.get("dtlz1-2007"), jm.problems.get("dtlz2-2007")
    X = sample(first)
    np.testing.assert_allclose(evaluate(first, X), 2 * get_problem("dtlz1", n_var=10).evaluate(X), rtol=1e-5)
    assert second.space.lower.tolist() == [0, 0] + [-1] * 8
    X = sample(second)
    shifted = np.hstack([X[:, :2], X[:, 2:] + 0.5])
    np.testing.assert_allclose(
        evaluate(second, X), get_problem("dtlz2", n_var=10).evaluate(shifted), rtol=1e-5
    )
    plane, sphere = first.pareto_front(), second.pareto_front()
    assert len(np.unique(plane, axis=0)) == 990
    np.testing.assert_allclose(43 * plane, (43 * plane).round(), atol=1e-12)
    np.testing.assert_allclose(sphere / sphere.sum(1, keepdims=True), plane)


@pytest.mark.parametrize("name", [*NAMES, "idtlz1", "idtlz2"])
def test_optimal_solutions_and_the_front_cover_each_other(name, evaluate, gap):
    problem = jm.problems.get(name)
    steps = np.linspace(0, 1, 80) ** (0.01 if name == "dtlz4" else 1)
    if name == "dtlz7":
        steps = np.r_[np.linspace(0, 0.2514, 40), np.linspace(0.6317, 0.8594, 40)]
    X = np.full((80 * 80, problem.n_var), 0 if name in ("dtlz6", "dtlz7") else 0.5, float)
    X[:, :2] = list(itertools.product(steps, steps))
    F, front = evaluate(problem, X), problem.pareto_front()
    span = np.ptp(front, axis=0)
    assert gap(F / span, front / span) < 0.04 and gap(front / span, F / span) < 0.02


@pytest.mark.parametrize("n_obj", [2, 4, 15])
def test_fronts_for_any_number_of_objectives(n_obj):
    plane, sphere, arc, patches = (
        jm.problems.get(f"dtlz{i}", n_obj=n_obj).pareto_front() for i in (1, 2, 5, 7)
    )
    np.testing.assert_allclose(plane.sum(1), 0.5)
    np.testing.assert_allclose(np.linalg.norm(np.vstack([sphere, arc]), axis=1), 1)
    np.testing.assert_allclose(sphere.max(0), 1)
    X = np.hstack([patches[:, :-1], np.zeros((len(patches), 1))])
    np.testing.assert_allclose(patches, get_problem("dtlz7", n_var=n_obj, n_obj=n_obj).evaluate(X))
    assert not ((X > 0.2515) & (X < 0.6316) | (X > 0.8595)).any()
