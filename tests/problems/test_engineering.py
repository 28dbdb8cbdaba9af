"""The constrained problems and the RE suite."""

import json

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.optimize import minimize

import jmoead as jm
from jmoead.problems import constrained
from jmoead.problems.common import approximate

CONSTRAINED = {
    "bnh": "BNH",
    "tnk": "TNK",
    "osy": "OSY",
    "welded-beam": "Welded_Beam",
    "car-side-impact": "Carside",
}
RE = [name for name in jm.problems.names() if name.startswith("re")]


def compared(front, reference):
    """IGD and the ratio of hypervolumes, with the reference scaled to the unit cube."""
    front, reference = ((F - reference.min(0)) / np.ptp(reference, axis=0) for F in (front, reference))
    corner = np.full(front.shape[1], 1.1)
    if len(corner) > 4:
        volumes = [moocore.hv_approx(F, ref=corner, nsamples=10_000) for F in (front, reference)]
    else:
        volumes = [moocore.hypervolume(F, ref=corner) for F in (front, reference)]
    return moocore.igd(front, reference), volumes[0] / volumes[1]


@pytest.mark.parametrize("name", CONSTRAINED)
def test_agrees_with_pymoo(name, score, sample):
    problem, oracle = jm.problems.get(name), get_problem(CONSTRAINED[name].lower())
    np.testing.assert_allclose([problem.space.lower, problem.space.upper], oracle.bounds(), atol=1e-6)
    X = sample(problem)
    for found, expected in zip(score(problem, X), oracle.evaluate(X), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("name", CONSTRAINED)
def test_published_values(name, score, public_data):
    X, F, violation = (
        np.loadtxt(public_data / f"values/pymoo/{CONSTRAINED[name]}.{e}") for e in ("x", "f", "cv")
    )
    found, G = score(jm.problems.get(name), X)
    np.testing.assert_allclose(found, F, rtol=1e-5)
    np.testing.assert_allclose(G.clip(0).sum(1), violation, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", ["bnh", "tnk", "osy"])
def test_the_search_finds_the_fronts_that_have_a_closed_form(name):
    problem = jm.problems.get(name)
    formulas = getattr(constrained, f"_{name}"), getattr(constrained, f"_{name}_constraints")
    found = approximate.search(*formulas, np.transpose([problem.space.lower, problem.space.upper]))
    igd, ratio = compared(found, problem.pareto_front())
    assert igd < 0.002 and ratio == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("name", ["welded-beam", "car-side-impact"])
def test_a_gradient_method_barely_improves_on_the_searched_fronts(name):
    """From points of the front, SLSQP moves as far as it can towards the ideal point on pymoo's problem."""
    front, oracle = jm.problems.get(name).pareto_front(), get_problem(CONSTRAINED[name].lower())
    span = np.ptp(front, axis=0)

    def slack(variables, point):
        F, G = oracle.evaluate(variables[1:])
        return np.r_[variables[0] - (F - point) / span, -G]

    for point in front[np.linspace(0, len(front) - 1, 5, dtype=int)]:
        result = minimize(
            lambda variables: variables[0],
            np.r_[1, np.mean(oracle.bounds(), axis=0)],
            bounds=[(None, None), *np.transpose(oracle.bounds())],
            constraints={"type": "ineq", "fun": slack, "args": (point,)},
        )
        assert result.success and -0.01 < result.fun < 1e-4


@pytest.mark.parametrize("name", RE)
def test_re_at_a_corner(name, evaluate, public_data):
    (case,) = (
        c for c in json.loads((public_data / "values/re.json").read_text()) if c["problem"] == name.upper()
    )
    problem = jm.problems.get(name)
    np.testing.assert_allclose(
        evaluate(problem, problem.space.checked("x", case["x"]))[0], case["f"], rtol=1e-5
    )


@pytest.mark.long
@pytest.mark.parametrize("name", RE)
def test_re_fronts_match_their_authors(name, public_data):
    reference = np.loadtxt(public_data / f"fronts/re/reference_points_{name.upper()}.dat")
    igd, ratio = compared(jm.problems.get(name).pareto_front(), reference)
    # Two even samples of one front lie about this far apart.
    assert igd < {2: 0.002, 3: 0.025}.get(reference.shape[1], 0.04)
    assert ratio == pytest.approx(1, abs=0.003)


def test_re41_sums_the_violations_of_the_car(evaluate, sample):
    problem = jm.problems.get("re41")
    X = sample(problem)
    F, G = get_problem("carside").evaluate(X)
    violation = G.clip(0) @ [1, 0.32, 0.32, 0.32, 32, 32, 32, 4, 9.9, 15.7]
    np.testing.assert_allclose(evaluate(problem, X), np.column_stack([F, violation]), atol=2e-5)


def test_a_discrete_variable_takes_the_nearest_value_of_its_catalogue(evaluate):
    F = evaluate(jm.problems.get("re22"), [[area, 1, 0] for area in (0.2, 0.25, 0.26, 3.1, 14.4, 15)])
    np.testing.assert_allclose(F[:, 0] / 29.4, [0.2, 0.2, 0.31, 3.08, 14, 15], rtol=1e-6)


def test_singular_designs_are_infinitely_bad_and_never_nan(evaluate):
    beam = evaluate(jm.problems.get("re22"), [[1, 0, 0], [1, 0, 5]])
    brake = evaluate(jm.problems.get("re33"), [[78, 78, 2000, 15]])
    for F in (beam, brake):
        assert np.isfinite(F[:, :-1]).all() and np.isposinf(F[:, -1]).all()
