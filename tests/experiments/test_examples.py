import itertools

import jax
import moocore
import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.signal import lsim

import jmoead as jm
from experiments.examples import hover, network, portfolio, pressure_vessel, quarter_car, suspension, tour

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("optimized")]


def quick(problem, **settings):
    """Compiles in a third of the time of the default."""
    return jm.presets.moead_2007(
        problem, update="generational", **{"pop_size": 20, "neighbors": 8} | settings
    )


def test_the_vessels_hold_their_pressure(capsys):
    front = pressure_vessel.main(quick(pressure_vessel.problem, normalize="population"), generations=100)
    designs = pressure_vessel.space.decode(front.X)
    strengths = [
        {"carbon": 15_500, "low-alloy": 20_000, "quenched": 28_000}[name] for name in designs["steel"]
    ]
    stress = 300 * designs["radius"] * 16 / np.minimum(designs["shell"], 2 * designs["head"])
    assert (stress <= np.where(designs["inspected"], 1.0001, 0.7001) * strengths).all()
    assert len(front) >= 5 and (np.diff(front.F[:, 1]) > 0).all()
    assert designs["steel"][-1] in capsys.readouterr().out


def test_the_portfolios_are_nearly_as_good_as_those_with_no_limit_on_their_assets(capsys):
    front = portfolio.main(jm.MOEAD())
    returns, covariance = portfolio.market()
    root, unlimited = np.linalg.cholesky(covariance), []
    for appetite in np.geomspace(0.01, 100, 200):
        # The quadratic program as least squares, with a heavy row for the sum.
        goal = np.append(np.linalg.solve(root, appetite * returns), 1e4)
        shares = nnls(np.vstack([root.T, np.full(30, 1e4)]), goal)[0]
        unlimited.append([np.sqrt(shares @ covariance @ shares), -shares @ returns])
    low, high = np.min(unlimited, 0), np.max(unlimited, 0)
    found, best = (
        moocore.hypervolume((F - low) / (high - low), ref=[1.1, 1.1]) for F in (front.F * [1, -1], unlimited)
    )
    assert 0.98 * best < found < 1.01 * best
    assert (front.X > 0).sum(1).max() == 8 and front.X.min() == 0
    np.testing.assert_allclose(front.X.sum(1), 1, atol=1e-6)
    assert front.X[-1, returns.argmax()] == pytest.approx(1, abs=1e-4)
    assert f"asset{returns.argmax() + 1} 100%" in capsys.readouterr().out


def test_a_small_tour_finds_the_front_of_all_tours():
    front = tour.main(quick(tour.problem(8), archive=True), stops=8, generations=400)
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))])
    best = moocore.filter_dominated(tour.legs(8)[orders, np.roll(orders, -1, 1)].sum(1))
    assert (np.sort(front.X) == np.arange(8)).all()
    assert len(best) > 2 and moocore.igd(front.F, best) < 1e-3


def test_the_suspension_is_scored_by_its_subprocess():
    result = suspension.main(quick(suspension.problem(), pop_size=8), evaluations=24)
    front = result.front()
    rides = np.array([quarter_car.drive(*design) for design in front.X.tolist()])
    assert (result.evaluations, result.failures, front.variable_names) == (24, 0, ("spring", "damping"))
    np.testing.assert_allclose(front.F, rides[:, :2], rtol=1e-5)
    assert rides[:, 2].max() <= suspension.MOST_TRAVEL


def test_the_quarter_car_agrees_with_its_linear_system():
    strut, tyre = np.array([-20_000, 20_000, -1500, 1500]), np.array([0, -200_000, 0, 0])
    motion = [[0, 0, 1, 0], [0, 0, 0, 1], strut / 300, (tyre - strut) / 40]
    time = np.arange(2000) / 1000
    road = np.where(time < 0.06, 0.05 * np.sin(np.pi * time / 0.06) ** 2, 0)
    system = motion, [[0], [0], [0], [5000]], [strut / 300, tyre], [[0], [200_000]]
    expected = np.sqrt((lsim(system, road, time)[1] ** 2).mean(0))
    assert quarter_car.drive(20_000, 1500)[:2] == pytest.approx(expected, rel=0.03)


def test_the_network_learns_a_boundary_that_no_line_can_draw():
    problem = network.problem(width=8, count=128)
    front = network.main(quick(problem, improve=jm.GradientStep()), width=8, count=128, generations=100)
    params = problem.space.decode(front.X[front.F.max(1).argmin()])
    assert max(jax.device_get(network.errors(params, network.readings(2000, seed=1)))) < 0.25
    assert front.variable_names[-1] == "output.weights[7]"


def flights(policy, count=1000):
    """The drone's two scores in NumPy, for many flights."""
    random, track = np.random.default_rng(0), []
    height, speed, integral, thrust, wind = np.zeros((5, count))
    for _ in range(150):
        seen = random.normal(height, 0.03), random.normal(speed, 0.15)
        integral = integral + 0.04 * seen[0]
        change = policy[3] * (np.clip(-policy[:3] @ np.array([*seen, integral]), -6, 6) - thrust)
        thrust, wind = thrust + change, random.normal(0.95 * wind, 0.5)
        speed = speed + 0.04 * (thrust + wind - speed / 2)
        track.append([100 * height, change])
        height = height + 0.04 * speed
    return np.sqrt(np.square(track).mean(0)).T


def test_the_drones_policies_fly_as_well_as_reported():
    front = hover.main(quick(hover.problem, normalize="population"), evaluations=3000)
    scores = np.array([flights(policy) for policy in front.X])
    means, deviations = scores.mean(1), scores.std(1)
    assert len(front) >= 8 and means[:, 0].min() < 10 and (means.max(0) > 2 * means.min(0)).all()
    assert (abs(((means - front.F) / deviations).mean(0)) < 0.5).all()
    assert 0.5 < np.median(abs(means - front.F) / front.standard_errors) / 0.6745 < 2


def test_the_classifiers_make_the_errors_that_are_reported(capsys):
    pytest.importorskip("sklearn")
    from experiments.examples import classifier

    result = classifier.main(jm.NSGA2(6), evaluations=30)
    table = result.front().to_pandas()
    best = table.iloc[0]
    assert classifier.train(best.to_dict())[0]["error"] == pytest.approx(best["error"], abs=0.002)
    assert best["error"] < 0.12 and best["stored numbers"] > 2 * table["stored numbers"].min()
    assert np.median(result.log.X[:6, 1]) < 0.2 and best["kernel"] in capsys.readouterr().out
