"""The UF and LZ09 suites."""

import json

import numpy as np
import pytest

import jmoead as jm

UF = [f"uf{i}" for i in range(1, 11)]
LZ09 = [f"lz09-f{i}" for i in range(1, 10)]


def pareto_set(name, a, b, j, n):
    """Variable j of the optimal solution whose leading variables are a and b, as the papers give it."""
    angle = 6 * np.pi * a + j * np.pi / n
    wave = np.cos if j % 2 else np.sin
    if name in ("uf3", "lz09-f1", "lz09-f7", "lz09-f8"):
        return a ** (0.5 * (1 + 3 * (j - 2) / (n - 2)))
    if name in ("uf2", "lz09-f5"):
        return (0.3 * a * a * np.cos(24 * np.pi * a + 4 * j * np.pi / n) + 0.6 * a) * wave(angle)
    if name in ("lz09-f3", "lz09-f4"):
        return 0.8 * a * wave(angle / 3 if name == "lz09-f4" and j % 2 else angle)
    if name in ("uf8", "uf9", "uf10", "lz09-f6"):
        return 2 * b * np.sin(2 * np.pi * a + j * np.pi / n)
    return np.sin(angle)


@pytest.mark.parametrize("name", UF + LZ09)
def test_every_point_of_the_front_is_reached_by_its_optimal_solution(name, evaluate):
    problem = jm.problems.get(name)
    front = problem.pareto_front()[:: 1 if problem.n_obj == 2 else 7]
    f1, f2, last = front[:, 0], front[:, 1], front[:, -1]
    if problem.n_obj == 2:
        leading = [f1**5 if name == "uf7" else f1]
    elif name == "uf9":
        leading = [f1 / np.maximum(f1 + f2, 1e-12), 1 - last]
    else:
        leading = [np.arcsin(last) * 2 / np.pi, np.arctan2(f2, f1) * 2 / np.pi]
    numbers = range(problem.n_obj, problem.n_var + 1)
    X = np.column_stack(
        leading + [pareto_set(name, leading[0], leading[-1], j, problem.n_var) for j in numbers]
    )
    np.testing.assert_allclose(evaluate(problem, problem.space.checked("X", X)), front, atol=1e-5)


@pytest.mark.parametrize("name", UF + LZ09)
def test_fronts_are_the_published_ones(name, public_data, gap):
    published = np.loadtxt(public_data / "fronts" / f"{name.upper().replace('-', '_')}.pf")
    front = jm.problems.get(name).pareto_front()
    assert front.shape == published.shape
    assert gap(front, published) < 1e-5 and gap(published, front) < 1e-5
    np.testing.assert_allclose(front.mean(0), published.mean(0), atol=1e-5)


@pytest.mark.parametrize("number", range(1, 11))
def test_uf_agrees_with_pygmo(number, evaluate, sample):
    pygmo = pytest.importorskip("pygmo")
    problem, oracle = jm.problems.get(f"uf{number}"), pygmo.problem(pygmo.cec2009(number, False, 30))
    np.testing.assert_array_equal([problem.space.lower, problem.space.upper], oracle.get_bounds())
    X = sample(problem)
    np.testing.assert_allclose(evaluate(problem, X), [oracle.fitness(x) for x in X], rtol=2e-5)


def corner_cases(public_data, problem, label):
    cases = json.loads((public_data / "values/moeaframework.json").read_text())
    expected = {case["x"]: case["f"] for case in cases if case["problem"] == label}
    X = np.array([problem.space.lower, problem.space.upper])
    return X, [expected["lower_bounds"], expected["upper_bounds"]]


@pytest.mark.parametrize("name", UF)
def test_uf_at_the_corners(name, evaluate, public_data):
    problem = jm.problems.get(name)
    X, F = corner_cases(public_data, problem, name.upper())
    np.testing.assert_allclose(evaluate(problem, X), F, atol=1e-4)


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 7, 9])
def test_lz09_at_the_corners(number, evaluate, public_data):
    """The values come from the authors' program, which exchanges two groups and widens [0, 1] to [-1, 1]."""
    problem = jm.problems.get(f"lz09-f{number}")
    X, F = corner_cases(public_data, problem, f"LZ{number}")
    X[0, problem.n_obj - 1 :] = -X[1, -1]
    shape = np.array([[1, 0, 0], [0, 0, 1]] if number == 6 else [[0, 1], [1, 0]])
    penalties = evaluate(problem, X) - shape
    np.testing.assert_allclose(shape + penalties[:, [1, 0, 2][: problem.n_obj]], F, atol=1e-4)


@pytest.mark.parametrize("n_var", [3, 10])
def test_lz09_f8_against_a_plain_loop(n_var, evaluate, sample):
    problem = jm.problems.get("lz09-f8", n_var=n_var)
    X = sample(problem)
    expected = np.column_stack([X[:, 0], 1 - np.sqrt(X[:, 0])])
    for objective, start in enumerate([3, 2]):
        group = range(start, n_var + 1, 2)
        y = {j: X[:, j - 1] - pareto_set("lz09-f8", X[:, 0], None, j, n_var) for j in group}
        product = np.prod([np.cos(20 * y[j] * np.pi / j**0.5) for j in group], axis=0)
        expected[:, objective] += 2 / len(group) * (4 * sum(y[j] ** 2 for j in group) - 2 * product + 2)
    np.testing.assert_allclose(evaluate(problem, X), expected, atol=1e-4)
