import pickle

import jax
import moocore
import numpy as np
import pytest

import jmoead as jm

REAL = [name for name in jm.problems.names() if name != "knapsack"]
# Their formulas divide by a width or an area that the bounds let reach 0.
SINGULAR = {"re22", "re33"}


@pytest.mark.parametrize("name", REAL)
def test_every_problem_is_defined_throughout_its_bounds(name, evaluate, sample):
    problem = jm.problems.get(name)
    X = sample(problem)
    assert np.isfinite(evaluate(problem, X)).all()
    choice = np.random.default_rng(1).integers(3, size=X.shape)
    choice[:2] = [[0], [1]]
    F = evaluate(problem, np.choose(choice, [problem.space.lower, problem.space.upper, X]))
    assert not np.isnan(F).any()
    assert name in SINGULAR or np.isfinite(F).all()


@pytest.mark.parametrize("name", REAL)
def test_no_random_solution_beats_a_front(name, score, sample):
    problem = jm.problems.get(name)
    front = problem.pareto_front()
    assert front.dtype == np.float64 and front.shape[1] == problem.n_obj
    assert moocore.is_nondominated(front.round(12), keep_weakly=True).all()
    F, G = score(problem, sample(problem))
    slack = 1e-4 * np.ptp(front, axis=0)
    assert not (F[(G <= 0).all(1), None] < front - slack).all(2).any()


@pytest.mark.parametrize("name", REAL)
def test_equal_calls_share_one_program(name):
    first, second = jm.problems.get(name), jm.problems.get(name.upper())
    assert first.name == second.name == name
    assert jax.tree.structure(first) == jax.tree.structure(second)


@pytest.mark.parametrize("name", ["zdt3", "dtlz5", "wfg9", "uf6", "lsmop4", "re35"])
def test_derivatives_match_differences(name, sample):
    with jax.enable_x64():
        problem = jm.problems.get(name)
        x, direction = sample(problem)[:2]
        tangent = jax.jit(
            lambda x: jax.jvp(problem.evaluate, (x,), (direction,)),
            compiler_options={"xla_backend_optimization_level": 0},
        )
        ahead, behind = (np.asarray(tangent(x + step * direction)[0]) for step in (1e-7, -1e-7))
        np.testing.assert_allclose(tangent(x)[1], (ahead - behind) / 2e-7, rtol=1e-5, atol=1e-6)


def test_a_front_is_the_callers_own_copy():
    jm.problems.get("zdt1").pareto_front()[:] = 7
    assert jm.problems.get("zdt1").pareto_front().max() == 1


@pytest.mark.parametrize("name", ["idtlz1", "wfg1", "uf9", "lsmop9", "re21"])
def test_problems_can_be_sent_to_other_processes(name):
    problem = jm.problems.get(name)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(problem)).pareto_front(), problem.pareto_front())


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("ztd1", {}, ValueError, "did you mean 'zdt1'"),
        ("rosenbrock", {}, ValueError, "choose from zdt1, "),
        (1, {}, TypeError, "must be a string"),
        ("zdt1", {"n_obj": 3}, TypeError, "no option 'n_obj'; it takes n_var"),
        ("re21", {"n_var": 4}, TypeError, "it takes none"),
        ("zdt1", {"n_var": 1}, ValueError, "n_var must be at least 2"),
        ("zdt1", {"n_var": 3.0}, TypeError, "whole number"),
        ("dtlz2", {"n_obj": 1}, ValueError, "n_obj must be at least 2"),
        ("dtlz2", {"n_var": 4, "n_obj": 5}, ValueError, "n_var must be at least 5"),
        ("wfg4", {"k": 3}, ValueError, "multiple of n_obj - 1 = 2"),
        ("wfg4", {"n_var": 4}, ValueError, "must exceed k = 4"),
        ("wfg2", {"n_var": 9}, ValueError, "even"),
        ("uf8", {"n_var": 4}, ValueError, "n_var must be at least 5"),
        ("lsmop1", {"n_var": 10, "n_obj": 2}, ValueError, "n_var must be at least 21"),
    ],
)
def test_mistakes_are_named(name, options, error, message):
    with pytest.raises(error, match=message):
        jm.problems.get(name, **options)
