from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer
from pymoo.problems import get_problem

import jmoead as jm
from tests.run.cases import ALGORITHMS, assert_same


class Design(ElementwiseProblem):
    def __init__(self, **options):
        super().__init__(**{"n_var": 4, "n_obj": 2, "n_eq_constr": 1, "xl": 0, "xu": 1} | options)

    def _evaluate(self, x, out):
        x = np.asarray(x, float)
        out["F"], out["H"] = [x @ x, (x - 1) @ (x - 1)], [x[0] - x[1]]


def test_a_pymoo_problem_is_solved_with_its_equalities():
    def solve(**options):
        return jm.solve(
            jm.from_pymoo(Design(), tolerance=0.1, **options), ALGORITHMS["nsga2"](), generations=9
        )

    result = solve()
    front = result.front()
    F, H = Design().evaluate(front.X.astype(float), return_values_of=["F", "H"])
    assert result.problem_name == "Design" and len(front) > 3 and np.abs(H).max() <= 0.1
    np.testing.assert_array_equal(front.F, F.astype(np.float32))
    with ThreadPoolExecutor(2) as pool:
        assert_same(solve(executor=pool), result)


def test_bounds_constraints_and_front_are_taken_over():
    theirs = get_problem("bnh")
    problem, X = jm.from_pymoo(theirs), np.array([[1.0, 2.0], [0.0, 3.0]])
    np.testing.assert_array_equal([problem.space.lower, problem.space.upper], theirs.bounds())
    np.testing.assert_array_equal([problem.evaluate(X), problem.evaluate_constraints(X)], theirs.evaluate(X))
    np.testing.assert_array_equal(problem.pareto_front(), theirs.pareto_front())
    assert not jm.from_pymoo(Design()).has_front


@pytest.mark.parametrize(("vtype", "kind"), [(int, "Integer"), (bool, "Binary")])
def test_the_type_of_variables_is_taken_over(vtype, kind):
    problem = jm.from_pymoo(Design(vtype=vtype))
    assert type(problem.space).__name__ == kind and problem.evaluate([1, 0, 0, 0]).tolist() == [1, 3]


@pytest.mark.parametrize("on_error", ["raise", "fail"])
def test_variables_declared_one_by_one_need_a_space(on_error):
    class Named(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [x["ribs"], len(x["material"])]

    theirs = Named(
        vars={"ribs": Integer(bounds=(2, 9)), "material": Choice(options=["oak", "steel"])}, n_obj=2
    )
    with pytest.raises(TypeError, match=r"jm\.Mixed"):
        jm.from_pymoo(theirs)
    space = jm.Mixed({"ribs": jm.Integer(2, 9), "material": jm.Categorical(["oak", "steel"])})
    problem = jm.from_pymoo(theirs, space=space, on_error=on_error)
    assert problem.evaluate([[4, 1], [2, 0]]).tolist() == [[4, 5], [2, 3]]


def test_what_cannot_be_adapted_is_refused():
    with pytest.raises(TypeError, match="instance of pymoo's Problem"):
        jm.from_pymoo("zdt1")
    with pytest.raises(ValueError, match="no bounds"):
        jm.from_pymoo(Design(xl=None, xu=None))
