import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm

SPACE = jm.Real(0, 1, 3)


@pytest.mark.parametrize("wrap", [tuple, list, jnp.array])
def test_any_leading_axes_are_evaluated_in_the_users_signs(wrap):
    problem = jm.Problem(
        lambda x, c: wrap([x.sum(), c @ x]), SPACE, data=np.arange(3), maximize=[True, False]
    )
    X = np.random.default_rng(0).random((2, 4, 3))
    np.testing.assert_allclose(problem.evaluate(X), np.stack([X.sum(-1), X @ np.arange(3)], -1), 1e-6)


def test_an_equality_holds_within_its_tolerance():
    problem = jm.Problem(
        lambda x: x[:2],
        SPACE,
        constraints=lambda x: x[0] - 0.5,
        equalities=lambda x: x[2] - 0.5,
        tolerance=0.1,
    )
    G = problem.evaluate_constraints([[0.25, 0, 0.45], [0.75, 0, 0.25]])
    np.testing.assert_allclose(G, [[-0.25, -0.05], [0.25, 0.15]], atol=1e-6)


def _in_place(x):
    x[0] = 0
    return x


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        (lambda x: x.sum(), {}, "at least 2 objectives"),
        (lambda x: jnp.outer(x, x), {}, "flat array"),
        (lambda x: [float(x[0]), 1], {}, "HostProblem"),
        (lambda x: x if x[0] > 0 else -x, {}, "HostProblem"),
        (_in_place, {}, "leave x unchanged"),
        (lambda x: x, {"maximize": [True]}, "list of 3"),
        (lambda x: x, {"front": np.zeros((5, 2))}, r"\(points, 3\)"),
        (lambda x, data: x, {"data": "text"}, "only arrays"),
    ],
)
def test_a_bad_problem_is_refused_at_once(function, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        jm.Problem(function, SPACE, **settings)


@pytest.mark.parametrize("wrap", [list, jnp.array, lambda pair: [pair[0], pair[1][0]]])
def test_a_formula_of_one_variable_needs_no_indexing(wrap):
    def objectives(x):
        return wrap([x**2, (x - 2) ** 2])

    assert jm.Problem(objectives, jm.Real(-5, 5, 1)).evaluate([[3]]).tolist() == [[9, 1]]
    assert jm.HostProblem(objectives, jm.Real(-5, 5, 1), n_obj=2).evaluate([[3]]).tolist() == [[9, 1]]


def test_a_knapsacks_data_does_not_make_a_problem_a_knapsack():
    knapsack = jm.problems.get("knapsack", n_items=8)
    mine = jm.Problem(lambda x, data: [x.sum(), -x.sum()], knapsack.space, data=knapsack.data)
    for algorithm in (jm.MOEAD(6), jm.presets.nsga2_2007(mine, pop_size=6)):
        result = jm.solve(mine, algorithm, generations=2)
        np.testing.assert_array_equal(result.F[:, 0], result.X.sum(1))
    with pytest.raises(TypeError, match="needs a knapsack problem"):
        jm.solve(mine, jm.MOEAD(improve=jm.variation.GreedyRepair()))


def test_a_tolerance_that_float32_cannot_resolve_is_warned_of():
    def messages(total):
        problem = jm.Problem(lambda x: x[:2], jm.Real(0, total, 3), equalities=lambda x: x.sum() - total)
        with warnings.catch_warnings(record=True, action="always") as caught:
            jm.solve(problem, jm.NSGA2(8), generations=1, initial=np.full((8, 3), total / 3))
        return [str(warning.message) for warning in caught if "resolve" in str(warning.message)]

    assert "float32 cannot resolve tolerance=0.0001" in messages(2345678.9)[0]
    assert not messages(2.3456789)


def test_methods_can_be_compiled_as_they_are_and_passed_to_compiled_code():
    def scaled(factor):
        return jm.Problem(
            lambda x, data: x * data,
            jm.Real(0, 1, 2),
            data=np.full(2, factor),
            constraints=lambda x, data: x - data,
        )

    x = np.array([0.5, 0.25], np.float32)
    for factor in (2.0, 3.0):
        problem = scaled(factor)
        np.testing.assert_array_equal(jax.jit(problem.evaluate)(x), factor * x)
        np.testing.assert_array_equal(jax.jit(problem.evaluate_constraints)(x), x - factor)
        np.testing.assert_array_equal(jax.jit(lambda f: f(x))(problem.evaluate), factor * x)
    np.testing.assert_array_equal(jax.jit(problem.space.decode)(x), x)
