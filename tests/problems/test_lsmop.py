import json

import jax
import numpy as np
import pytest

import jmoead as jm

NUMBERS = range(1, 10)


@pytest.mark.parametrize(("number", "n_obj"), [*((i, 3) for i in NUMBERS), (3, 2), (7, 4), (9, 2)])
def test_published_values(number, n_obj, evaluate, public_data):
    problem = jm.problems.get(f"lsmop{number}", n_obj=n_obj)
    cases = json.loads((public_data / "values/moeaframework.json").read_text())
    cases = [case for case in cases if (case["problem"], case["n_obj"]) == (f"LSMOP{number}", n_obj)]
    assert [case["x"] for case in cases] == ["lower_bounds", "upper_bounds", {"fill": 0.5}]
    found = evaluate(problem, [problem.space.lower, problem.space.upper, np.full(problem.n_var, 0.5)])
    for case, F in zip(cases, found, strict=True):
        assert problem.n_var == case["n_var"]
        np.testing.assert_allclose(F, case["f"], atol=case["atol"], rtol=1e-6)


@pytest.mark.parametrize("number", NUMBERS)
def test_optimal_solutions_land_on_the_front(number, evaluate, gap):
    problem = jm.problems.get(f"lsmop{number}")
    position = np.random.default_rng(0).uniform(0, 0.25 if number == 9 else 0.9, (200, 2))
    along = np.arange(3, 308) / 307
    rosenbrock = np.repeat({3: [0, 1, 0], 6: [1, 0, 1], 7: [0, 1, 0]}.get(number, [0, 0, 0]), [65, 155, 85])
    rest = (10 * position[:, :1] + rosenbrock) / (1 + (along if number < 5 else np.cos(np.pi / 2 * along)))
    F = evaluate(problem, problem.space.checked("X", np.hstack([position, rest])))
    if number < 9:
        np.testing.assert_allclose(np.linalg.norm(F, 1 if number < 5 else 2, axis=1), 1, atol=1e-4)
    else:
        np.testing.assert_allclose(
            F[:, 2], 6 - (position * (1 + np.sin(3 * np.pi * position))).sum(1), atol=1e-4
        )
    assert gap(F, problem.pareto_front()) < 0.04


@pytest.mark.parametrize(("n_var", "n_obj", "idle"), [(21, 2, 0), (100, 3, 3)])
def test_only_the_variables_beyond_whole_parts_are_idle(n_var, n_obj, idle, evaluate):
    problem = jm.problems.get("lsmop1", n_var=n_var, n_obj=n_obj)
    base, *moved = evaluate(problem, 0.5 + 0.5 * np.eye(n_var + 1, n_var, -1))
    assert (moved != base).any(1).tolist() == [True] * (n_var - idle) + [False] * idle


@pytest.mark.parametrize("name", ["lsmop4", "lsmop6", "dtlz3", "uf3", "zdt4"])
def test_the_program_does_not_grow_with_the_dimension(name):
    def length(n_var):
        return len(jax.make_jaxpr(jm.problems.get(name, n_var=n_var).evaluate)(np.zeros(n_var)).eqns)

    assert length(100_000) == length(100)
