import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm

pytestmark = pytest.mark.usefixtures("optimized")

ZDT1 = jm.problems.get("zdt1")


def zdt3_in_units(x, units):
    return jm.problems.get("zdt3").evaluate(x) * units


def stretched(*units):
    return jm.Problem(zdt3_in_units, ZDT1.space, data=np.array(units, np.float32))


@pytest.mark.parametrize("units", [(1, 1), (1e-3, 1e3), (1e6, 1)])
def test_the_default_covers_a_broken_front_whatever_the_units(units):
    """Fixed weights reach 0.011 here."""
    result = jm.solve(stretched(*units), jm.MOEAD(), runs=6)
    assert jm.metrics.igd(result.F / units, jm.problems.get("zdt3").pareto_front()).mean() < 0.005


def test_a_constant_objective_leaves_the_other_to_be_minimised():
    result = jm.solve(stretched(0, 1), jm.MOEAD(), runs=6, generations=100)
    assert np.isfinite(result.F).all()
    assert np.median(result.F[..., 1].min(1)) < -0.7


@pytest.mark.long
def test_the_default_keeps_its_reach_in_many_objectives():
    """With only the population's range as its scale, a third of them shrink to nothing."""
    result = jm.solve(jm.problems.get("dtlz2", n_obj=8), jm.MOEAD(), runs=6)
    assert (result.F.max(1) > 0.8).mean() > 0.9


@pytest.mark.long
def test_scouts_cross_an_infeasible_band_and_the_population_settles_on_a_boundary():
    """Every random start lies beyond the band, and the front is where the distance is 0.02."""

    def distance(x):
        return 10 * ((x[1:] - 0.3) ** 2).mean()

    problem = jm.Problem(
        lambda x: [x[0] + distance(x), 1 - x[0] + distance(x)],
        jm.Real(0, 1, 30),
        constraints=lambda x: [0.02 - distance(x), 0.15 - abs(distance(x) - 0.25)],
    )
    for scouting, reached in ((0.1, 0.02), (0, 0.4)):
        result = jm.solve(problem, jm.MOEAD(update="sequential", adapt=False, scouting=scouting), runs=4)
        assert (result.violation == 0).all()
        np.testing.assert_allclose(np.median(result.F.sum(2), 1), 1 + 2 * reached, atol=0.01)


def test_the_2007_preset_reaches_the_papers_distance():
    result = jm.solve(ZDT1, jm.presets.moead_2007(ZDT1), runs=30)
    assert np.median(jm.metrics.igd(result.F, ZDT1.pareto_front())) < 1.15 * 0.0040
    assert (result.evaluations == 25_100).all()


@pytest.mark.long
def test_allocation_reaches_the_published_distance_with_a_fifth_of_the_children():
    problem = jm.problems.get("uf1")
    result = jm.solve(problem, jm.presets.moead_dra(problem), evaluations=300_000, runs=2)
    assert result.generations == (300_000 - 600) // 120
    # The published mean is of 100 points chosen from the 600.
    chosen = [front.F[jm.choose.spread(front, 100)] for front in result.fronts()]
    assert jm.metrics.igd(chosen, problem.pareto_front()).mean() < 1.08 * 0.00435


def test_steps_run_in_a_users_own_jit_vmap_and_scan_without_tracing_again():
    traces = []

    @jax.jit
    def trials(keys, algorithm):
        traces.append(1)

        def trial(key):
            def generation(state, key):
                return jm.step(key, state, ZDT1, algorithm), state.F[:, 1].mean()

            return jax.lax.scan(generation, jm.init(key, ZDT1, algorithm), jax.random.split(key, 30))

        return jax.vmap(trial)(keys)

    found = []
    with jax.numpy_rank_promotion("raise"):
        for seed, theta in ((0, 5.0), (0, 1), (1, 1)):
            algorithm = jm.MOEAD(12, scalarizer=jm.PBI(theta), update="sequential")
            state, best = trials(jax.random.split(jax.random.key(seed), 3), algorithm)
            assert (best[:, -1] < best[:, 0]).all()
            np.testing.assert_allclose(state.F, ZDT1.evaluate(state.X), rtol=1e-5)
            found.append(state.X.tobytes())
    assert len(traces) == 1 and len(set(found)) == 3


KNAPSACK = jm.problems.get("knapsack", n_items=20)


@pytest.mark.long
@pytest.mark.parametrize(
    ("problem", "build"),
    [
        (ZDT1, lambda _: jm.MOEAD()),
        (ZDT1, lambda problem: jm.presets.moead_2007(problem, improve=jm.GradientStep())),
        (ZDT1, jm.presets.moead_de),
        (ZDT1, jm.presets.moead_dra),
        (ZDT1, jm.presets.nsga2_2007),
        (KNAPSACK, jm.presets.moead_2007),
        (KNAPSACK, jm.presets.mogls_2007),
    ],
)
def test_a_batched_run_lowers_for_cuda_without_callbacks_or_cpu_hints(problem, build):
    algorithm = build(problem)

    def run(key):
        def generation(state, key):
            return jm.step(key, state, problem, algorithm), None

        return jax.lax.scan(generation, jm.init(key, problem, algorithm), jax.random.split(key, 250))[0].F

    keys = jax.ShapeDtypeStruct((30, 2), jnp.uint32)
    program = jax.export.export(jax.jit(jax.vmap(run)), platforms=["cuda"])(keys).mlir_module()
    assert "stablehlo.while" in program
    assert "custom_call" not in program and "inlineable" not in program


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pop_size": 0}, "pop_size must be at least 1"),
        ({"pop_size": 10.0}, "whole number"),
        ({"pop_size": 10, "neighbors": 11}, "at most pop_size"),
        ({"pop_size": 10_000_000}, "GB"),
        ({"update": "parallel"}, "'generational', 'sequential'"),
        ({"scalarizer": jm.PBI}, r"jm.PBI\(\)"),
        ({"scalarizer": lambda F, weight, ideal: F}, "one number"),
        ({"weights": [[1, 0], [-1, 2]]}, r"weights\[1\] has a negative"),
        ({"weights": [[1, 0], [0, 0]]}, "all zero"),
        ({"weights": [[1, 1], [2, 2]]}, "repeats"),
        ({"weights": [[1, np.nan]]}, "not finite"),
        ({"weights": np.eye(3)}, "3 columns"),
        ({"weights": np.eye(2), "pop_size": 3}, "leave pop_size out"),
        ({"adapt": True, "scalarizer": jm.WeightedSum()}, "along their weights"),
        ({"local_mating": 2}, "within"),
        ({"crossover": jm.variation.PolynomialMutation()}, "must be a crossover"),
        ({"mutation": jm.variation.BitFlip()}, "Real space"),
        ({"improve": jm.variation.GreedyRepair()}, "needs a knapsack"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    def generation(key):
        algorithm = jm.MOEAD(**settings)
        return jm.step(key, jm.init(key, ZDT1, algorithm), ZDT1, algorithm)

    with pytest.raises((ValueError, TypeError), match=message):
        jax.eval_shape(generation, jax.random.key(0))


@pytest.mark.long
@pytest.mark.parametrize(
    ("n_obj", "settings"),
    [(2, {"pop_size": 2}), (15, {"pop_size": 7, "neighbors": 1}), (3, {"pop_size": 9, "allocate": True})],
)
def test_odd_sizes_keep_their_size_and_make_progress(n_obj, settings):
    problem = jm.problems.get("dtlz2", n_obj=n_obj)
    result = jm.solve(problem, jm.MOEAD(**settings), generations=300)
    assert result.F.shape == (settings["pop_size"], n_obj)
    np.testing.assert_allclose(result.F, problem.evaluate(result.X), atol=1e-5)
    # A random solution lies at a radius of about 1.8, and the front at 1.
    assert np.median(np.linalg.norm(result.F, axis=1)) < 1.2
