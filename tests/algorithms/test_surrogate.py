"""`MOEAD(surrogate=True)`. Whole runs share one problem, since each program takes long to compile."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.spatial.distance import cdist, pdist

import jmoead as jm
from jmoead.algorithms.surrogate import process
from jmoead.algorithms.surrogate.evidence import CAPACITY, Evidence, without_repeats
from jmoead.algorithms.surrogate.features import features
from jmoead.algorithms.surrogate.model import believed_best, first_fits, trained
from jmoead.algorithms.surrogate.scales import Scale
from jmoead.core.solutions import Solutions, as_pending
from jmoead.core.static import changed

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")

ROWS, USED = 40, 30
fitted = jax.jit(process.fitted, static_argnums=4)


def observed(values, signs=0.0):
    values = np.atleast_2d(values).astype(np.float32)
    signs = np.broadcast_to(np.float32(signs), ROWS)
    return process.Observed(values, np.zeros(len(values), np.float32), signs, np.arange(ROWS) < USED)


def covariance(A, B, logs):
    r = 5**0.5 * cdist(A / np.exp(logs[:-2]), B / np.exp(logs[:-2]))
    return np.exp(logs[-2]) * (1 + r + r**2 / 3) * np.exp(-r)


@pytest.fixture
def points():
    return np.random.default_rng(0).random((ROWS, 2), np.float32)


def test_the_process_agrees_with_scipy(points):
    y, logs = np.sin(5 * points[:, 0]) + points[:, 1], np.log([0.3, 0.8, 1.5, 0.01])
    fit = process.first_fit(ROWS, 2, False)._replace(logs=logs.astype(np.float32))
    posterior, slopes, _ = jax.jit(process.conditioned)(fit, points, observed(y))
    X, y, at = points[:USED], y[:USED], points[USED:]

    def noisy(logs):
        return covariance(X, X, logs) + np.exp(logs[-2:].sum()) * np.eye(USED)

    inverse, across = np.linalg.inv(noisy(logs)), covariance(at, X, logs)
    level = inverse.sum(0) @ y / (inverse.sum() + 0.25)
    mean, deviation = jax.jit(process.predicted)(posterior, points, at)
    np.testing.assert_allclose(mean, level + across @ inverse @ (y - level), atol=1e-3)
    np.testing.assert_allclose(deviation**2, 1.5 - np.diag(across @ inverse @ across.T), atol=1e-3)
    expected = optimize.approx_fprime(
        logs, lambda logs: stats.multivariate_normal(np.full(USED, level), noisy(logs)).logpdf(y), 1e-6
    )
    np.testing.assert_allclose(slopes, expected, atol=0.02)


def test_fitting_finds_the_noise_and_the_variable_that_matters(points):
    y = np.sin(6 * points[:, 0]) + 0.1 * np.random.default_rng(1).normal(size=ROWS)
    fit, _ = fitted(process.first_fit(ROWS, 2, False), points, observed(y), 40, False)
    assert fit.logs[1] > fit.logs[0] + 1
    assert 0.06 < np.exp(fit.logs[-2:].sum() / 2) < 0.15


def test_a_limit_is_found_from_values_on_one_side_of_it(points):
    limit = points.sum(1) - 1
    known = observed(np.maximum(limit, 0), np.where(limit > 0, 0, -1))
    _, posterior = fitted(process.first_fit(ROWS, 2, False), points, known, 40, False)
    at = np.random.default_rng(1).random((200, 2), np.float32)
    mean, _ = jax.jit(process.predicted)(posterior, points, at)
    assert np.mean((mean > 0) == (at.sum(1) > 1)) > 0.97
    # A regression on the violation itself would give 0 here.
    assert mean[at.sum(1) < 0.6].max() < -0.1


@pytest.mark.parametrize("factor", [1e-20, 1e20])
def test_a_long_tail_is_modelled_in_the_logarithm(points, factor):
    @jax.jit
    def scale_of(costs):
        scales, values, log_slopes = Scale.choices(costs, np.arange(ROWS) < USED)
        known = observed(np.zeros(ROWS))._replace(values=values, log_slopes=log_slopes)
        chosen = process.conditioned(process.first_fit(ROWS, 2, False), points, known)[0].scale
        return chosen, jax.tree.map(lambda field: field[chosen], scales).costs(values[chosen])

    plain, tailed = (np.float32(factor) * own for own in (points.sum(1), np.exp(8 * points.sum(1))))
    (linear, _), (logarithmic, back) = scale_of(plain), scale_of(tailed)
    assert logarithmic <= 1 < 3 <= linear
    np.testing.assert_allclose(back[:USED], tailed[:USED], rtol=1e-3)


def test_features_keep_categories_apart_and_place_the_items_of_an_ordering():
    space = jm.Mixed({"a": jm.Real(2, 6), "b": jm.Categorical(list("xyz")), "c": jm.Permutation(3)})
    found = jax.jit(features)(space, np.float32([[3, 0, 2, 0, 1], [3, 1, 2, 0, 1], [3, 2, 2, 0, 1]]))
    np.testing.assert_allclose(found[0], [0.25, 0, 0.5, 1, 0])
    np.testing.assert_allclose(jax.jit(process.squared_distances)(found, found, np.ones(5)), 1 - np.eye(3))


def test_a_full_memory_keeps_the_front_and_the_lonely_rows():
    rng, space = np.random.default_rng(0), jm.Real(0, 1, n_var=2)
    front, lonely = np.c_[np.linspace(0, 1, 20), np.zeros(20)], np.c_[np.linspace(0, 1, 5), np.ones(5)]
    X = np.concatenate([front, lonely, 0.4 + 0.2 * rng.random((CAPACITY + 40, 2))]).astype(np.float32)
    rows = Solutions(X, np.c_[X.sum(1), 1 - X[:, 0] + X[:, 1]], np.zeros(len(X), np.float32))

    @jax.jit
    def held(rows):
        # The last two repeat rows whose values are in.
        told = rows.join(as_pending(rows.take(slice(2)), jnp.ones(2, bool)))
        return Evidence.empty(rows).with_rows(told, space)

    evidence = held(rows)
    assert evidence.total == len(X) and not evidence.rows.failed.any()
    assert cdist(X[:25], evidence.rows.X).min(1).max() == 0


def test_all_first_rows_are_learnt_from_and_noisy_ones_ranked_by_the_model():
    rng, space = np.random.default_rng(0), jm.Real(0, 1, n_var=2)
    problem = jm.HostProblem(print, space, n_obj=2, noisy=True)
    X = rng.random((200, 2), np.float32)
    costs = (np.c_[X[:, 0], 1 - X[:, 0]] + X[:, 1:] + 0.2 * rng.normal(size=(200, 2))).astype(np.float32)
    algorithm = jm.MOEAD(surrogate=True).resolve(problem)

    @jax.jit
    def best(rows):
        key = jax.random.key(0)
        by_values, memory = algorithm.start(key, rows, True, problem)
        model = trained(key, first_fits(problem), memory.evidence, problem)[1]
        return by_values, believed_best(model, memory.evidence, 20, problem), model.is_good.sum()

    by_values, by_model, used = best(Solutions(X, costs, np.zeros(200, np.float32)))
    assert used == 200
    # The second variable is the distance from the true front.
    assert by_model.X[:, 1].mean() < 0.6 * by_values.X[:, 1].mean()
    np.testing.assert_array_equal(by_model.costs, costs[cdist(by_model.X, X).argmin(1)])


def test_the_last_new_row_of_a_grid_is_found():
    space, grid = jm.Integer(0, 14, n_var=2), np.int32(list(np.ndindex(15, 15)))

    @jax.jit
    def spares(X):
        rows = Solutions(X, jnp.zeros((len(X), 2)), jnp.zeros(len(X)))
        seen = Evidence.empty(rows).with_rows(rows, space).marks
        return without_repeats(jax.random.key(0), X[:32], seen, space, 1)

    assert grid[-1].tolist() in spares(grid[:-1]).tolist()


SPACE = jm.Mixed(
    {"x": jm.Real(0, 1, n_var=3), "count": jm.Integer(0, 20), "kind": jm.Categorical(["a", "b", "c"])}
)


def design(v):
    """It fails on a fifth of the space, and gives a penalty on a tenth."""
    along, *others = v["x"]
    distance = ((np.array(others) - 0.4) ** 2).sum() + (v["count"] / 20 - 0.6) ** 2 + 0.3 * (v["kind"] != "b")
    F = [1e6 * (along + distance), -1e-4 * (1 - along + distance)]
    return [np.nan, 0] if others[0] > 0.8 else [1e15, 0] if others[1] < 0.1 else F, [along - 0.8]


def problem_with(calls):
    def counted(v):
        calls.append(SPACE.encode(v))
        return design(v)

    problem = jm.HostProblem(counted, SPACE, n_obj=2, n_constraints=1, maximize=[False, True])
    # Batches, with no pool of processes to start.
    return changed(problem, workers=3)


def volume(F):
    return jm.metrics.hypervolume(np.asarray(F) * [1e-6, -1e4], [1.1, 1.1])


@pytest.fixture(scope="module")
def straight():
    calls = []
    return jm.solve(problem_with(calls), jm.MOEAD(surrogate=True), evaluations=60), np.array(calls)


@pytest.mark.long
def test_it_beats_random_search_of_five_times_the_budget(straight):
    result, X = straight
    assert result.evaluations == len(X) == 60 and SPACE.contains(X).all()
    values = [design(SPACE.decode(x)) for x in np.asarray(SPACE.sample(jax.random.key(0), 300))]
    found = [F for F, G in values if G[0] <= 0 and np.isfinite(F).all()]
    # The true front has 0.69.
    assert volume(result.front().F) > 0.6 > volume(found)
    assert len(result.front()) > len(result.X)


@pytest.mark.long
def test_it_learns_to_avoid_failures_and_penalties_and_repeats_nothing(straight):
    _, X = straight
    later = X[12:]
    assert np.mean((later[:, 1] > 0.8) | (later[:, 2] < 0.1)) < 0.14
    assert len(np.unique(X, axis=0)) == len(X)
    assert np.median([pdist(batch).min() for batch in later.reshape(-1, 3, 5)]) > 0.05


@pytest.mark.long
def test_a_resumed_run_equals_a_straight_one(straight, tmp_path):
    calls = []
    for evaluations in (18, 27):
        jm.solve(
            problem_with(calls),
            jm.MOEAD(surrogate=True),
            evaluations=evaluations,
            checkpoint=tmp_path / "run",
        )
    np.testing.assert_array_equal(calls, straight[1][:27])
    with pytest.raises(ValueError, match="saved by another run"):
        jm.solve(problem_with([]), jm.MOEAD(surrogate=True, local_mating=0.5), checkpoint=tmp_path / "run")


def test_sizes_fit_the_workers_unless_they_are_given():
    problem = jm.problems.get("zdt1", n_var=6)

    def sizes(workers, **settings):
        own = changed(problem, workers=workers)
        return jm.MOEAD(surrogate=True, **settings).resolve(own).effort(own)[:2]

    assert [sizes(1), sizes(8), sizes(8, pop_size=100)] == [(14, 1), (16, 8), (100, 8)]


def test_limits_are_stated():
    with pytest.raises(ValueError, match="improve works on the problem itself"):
        jm.MOEAD(surrogate=True, improve=jm.GradientStep())
    with pytest.warns(RuntimeWarning, match="up to about 30 variables"):
        jm.MOEAD(surrogate=True).resolve(jm.problems.get("zdt1", n_var=31))
    equal = jm.Problem(lambda x: x, jm.Real(0, 1, n_var=2), equalities=lambda x: x.sum() - 1)
    with pytest.warns(RuntimeWarning, match="seldom meets an equality"):
        jm.MOEAD(surrogate=True).resolve(equal)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("evaluations", "words"), [(1200, "may take 1,200"), (18, r"2 generation\(s\) of 3; use fewer workers")]
)
def test_an_unsuitable_budget_is_named_before_any_work(evaluations, words):
    calls = []
    with pytest.raises(RuntimeWarning, match=words):
        jm.solve(problem_with(calls), jm.MOEAD(surrogate=True), evaluations=evaluations)
    assert not calls
