import jax
import numpy as np
import pytest
from pymoo.problems import get_problem

import jmoead as jm

NAMES = ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"]


@pytest.mark.parametrize("name", NAMES)
def test_agrees_with_pymoo(name, evaluate, sample):
    problem, oracle = jm.problems.get(name), get_problem(name)
    np.testing.assert_array_equal([problem.space.lower, problem.space.upper], oracle.bounds())
    X = sample(problem)
    np.testing.assert_allclose(evaluate(problem, X), oracle.evaluate(X), rtol=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_published_values(name, evaluate, public_data):
    X, F = (np.loadtxt(public_data / "values/pymoo" / f"{name.upper()}.{part}") for part in "xf")
    np.testing.assert_allclose(evaluate(jm.problems.get(name, n_var=10), X), F, rtol=2e-5)


@pytest.mark.parametrize("name", NAMES)
def test_the_front_is_500_even_steps_along_the_optimal_curve(name, gap):
    front = jm.problems.get(name).pareto_front()
    steps = np.diff(front[:, 0])
    assert len(front) == 500
    assert (~np.isclose(steps, steps.min())).sum() == (4 if name == "zdt3" else 0)
    dense = get_problem(name).pareto_front(100_000)
    assert gap(front, dense) < 3e-3 and gap(dense, front) < 0.03


def test_only_the_first_derivative_is_lost_at_the_edge():
    problem = jm.problems.get("zdt1", n_var=3)
    gradient = jax.jit(jax.grad(lambda x: problem.evaluate(x)[1]))(np.array([0, 0.5, 0.5]))
    np.testing.assert_allclose(gradient, [-np.inf, 4.5, 4.5])
