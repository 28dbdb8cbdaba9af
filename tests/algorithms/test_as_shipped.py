"""Most tests compile without optimisation. These check each algorithm's results as users get them."""

import moocore
import numpy as np
import pytest

import jmoead as jm

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("optimized")]

PROBLEM = jm.problems.get("zdt2", n_var=8)
FRONT = np.column_stack([first := np.linspace(0, 1, 500), 1 - first**2])
ALGORITHMS = {
    "default": lambda: jm.MOEAD(50),
    "sequential": lambda: jm.presets.moead_2007(PROBLEM, pop_size=50),
    "generational": lambda: jm.presets.moead_2007(PROBLEM, pop_size=50, update="generational"),
    "de": lambda: jm.presets.moead_de(PROBLEM, pop_size=50),
    "dra": lambda: jm.presets.moead_dra(PROBLEM, pop_size=50),
    "nsga2": lambda: jm.NSGA2(50),
    "nsga3": lambda: jm.NSGA3(50),
    "mogls": lambda: jm.MOGLS(50, archive=50),
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_it_reaches_the_front_and_reports_true_values(name):
    result = jm.solve(PROBLEM, ALGORITHMS[name](), evaluations=25_000, runs=5)
    X = result.X.astype(np.float64)
    g = 1 + 9 * X[..., 1:].mean(-1)
    np.testing.assert_allclose(result.F, np.stack([X[..., 0], g - X[..., 0] ** 2 / g], -1), atol=1e-5)
    assert X.min() >= 0 and X.max() <= 1
    # Fifty evenly spaced points of the front itself score 0.0075.
    assert np.median([moocore.igd(front.F, FRONT) for front in result.fronts()]) < 0.012
