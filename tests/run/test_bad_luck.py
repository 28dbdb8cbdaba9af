import numpy as np
import pytest

import jmoead as jm
from tests.run.cases import ALGORITHMS, POP, design, moead, recorded
from tests.run.simulators import values

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def assert_no_nan_in_the_state(folder):
    with np.load(folder / "checkpoint.npz") as saved:
        names = [name for name in saved if "/memory/" in name or "/population/" in name]
        assert names and not [name for name in names if np.isnan(saved[name]).any()]


@each_algorithm
@pytest.mark.parametrize(
    "trouble",
    [
        {"fails_above": 0.6},
        {"fails_above": 0.6, "failure": np.inf},
        {"fails_above": 0.6, "failure": -np.inf},
        {"unknown_above": 0.6},
    ],
)
def test_failed_evaluations_rank_last_and_are_counted(algorithm, trouble):
    column = int("unknown_above" in trouble)
    with pytest.warns(RuntimeWarning, match=r"design: \d+ of 1,860 evaluations failed"):
        result = recorded(algorithm, design(**trouble), generations=30, runs=5)
    failed = result.history.X[..., column] > np.float32(0.6)
    assert result.failures.sum() > failed[:, 0].sum() > 0 == failed[:, -1].sum()
    np.testing.assert_array_equal(np.isnan(result.history.F).all(-1), failed)
    np.testing.assert_array_equal(result.history.violation == np.inf, failed)
    front = result.front()
    assert len(front) > POP and front.X[:, column].max() <= np.float32(0.6)
    np.testing.assert_allclose(front.F, values(front.X)[0], atol=1e-5)


@each_algorithm
def test_a_run_recovers_from_a_first_population_that_failed_whole(algorithm):
    problem = design(fails_above=0.1)
    with pytest.warns(RuntimeWarning):
        result = recorded(algorithm, problem, generations=150, runs=24)
    unlucky = np.isnan(result.history.F[:, 0]).all((1, 2))
    assert unlucky.sum() >= 4 and result.feasible[unlucky].mean() > 0.5
    assert np.isfinite(result.F[result.feasible]).all()


@each_algorithm
def test_nothing_but_failures(algorithm, tmp_path):
    with pytest.warns(RuntimeWarning) as caught:
        result = recorded(algorithm, design(fails_above=-1), generations=5, checkpoint=tmp_path)
    assert "72 of 72 evaluations failed" in str(caught[0].message) and caught[0].filename.endswith("cases.py")
    assert result.failures == 72 and not result.feasible and np.isnan(result.F).all()
    assert result.front().X.shape == (0, 4) and ((result.X >= 0) & (result.X <= 1)).all()
    assert_no_nan_in_the_state(tmp_path)


@each_algorithm
def test_with_nothing_feasible_the_least_violating_remain(algorithm):
    with pytest.warns(RuntimeWarning, match="2 of 2 runs found nothing feasible"):
        result = recorded(algorithm, design(least=3), generations=40, runs=2)
    assert result.feasible.tolist() == [False, False] and "nothing feasible" in repr(result)
    assert [front.F.shape for front in result.fronts()] == [(0, 2)] * 2
    np.testing.assert_allclose(result.violation, 3 - result.X[..., :2].sum(-1), atol=1e-6)
    assert (result.violation.min(1) < 1.1).all()


def test_with_nothing_feasible_no_target_is_met():
    with pytest.warns(RuntimeWarning, match="nothing feasible"):
        result = jm.solve(design(least=3), moead(), generations=5, target=1e9, stagnation=1, indicator=len)
    assert (result.stopped, result.reached, len(result.front())) == ("generations", np.inf, 0)


@each_algorithm
def test_a_constant_objective(algorithm, tmp_path):
    result = recorded(algorithm, design(scale=[1, 0]), generations=60, checkpoint=tmp_path)
    assert len(result.front()) == 1 and result.front().F[0, 0] < 0.2
    assert_no_nan_in_the_state(tmp_path)


@each_algorithm
@pytest.mark.parametrize("trouble", [{"offset": [0, 1e8]}, {"scale": [1, 1e36]}, {"scale": [1, 3e38]}])
def test_objectives_beyond_float32_name_float64(algorithm, trouble, tmp_path):
    with pytest.warns(RuntimeWarning, match="float64") as caught:
        recorded(algorithm, design(**trouble), generations=10, checkpoint=tmp_path)
    assert any("values of yield are" in str(warning.message) for warning in caught)
    assert_no_nan_in_the_state(tmp_path)


@pytest.mark.parametrize("harmless", [{"scale": [1e-9, 1e9]}, {"offset": [1000, 0]}, {"least": 1.9999}])
def test_unusual_scales_and_converged_runs_give_no_warning(harmless):
    assert jm.solve(design(**harmless), moead(), generations=2000).feasible


def test_a_population_of_one():
    result = jm.solve(design(), moead(pop_size=1), generations=200)
    assert result.evaluations == 201 and len(result.front()) == 1
