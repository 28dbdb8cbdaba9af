"""Noisy problems: honest values, standard errors, the budget and resuming."""

import collections

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead.algorithms.resampling import for_noise
from jmoead.core.loop import Loop
from jmoead.core.solutions import as_pending
from jmoead.selection.noise import marks
from jmoead.selection.noise.trend import Trend
from jmoead.selection.noise.window import Window

SPACE = jm.Real(np.zeros(4), np.ones(4))
UNMEASURED = "may still be optimistic"


def truth(X):
    first, rest = X[..., 0], ((X[..., 1:] - 0.3) ** 2).sum(-1)
    return first + rest, 1 - first**0.5 + rest


def true_values(X):
    return np.stack(truth(X), -1)


def traced(at_zero, at_one):
    """The deviations change along the front."""

    def noisy(key, x, ends):
        return jnp.stack(truth(x)) + (ends[0] + x[0] * (ends[1] - ends[0])) * jax.random.normal(key, (2,))

    return jm.Problem(noisy, SPACE, data=np.float32([at_zero, at_one]), noisy=True)


def fronts(problem, evaluations, runs=12):
    result = jm.solve(problem, jm.MOEAD(40), evaluations=evaluations, runs=runs, batch_size=1)
    assert (result.evaluations == evaluations).all()
    return result, result.fronts()


@pytest.mark.long
@pytest.mark.parametrize("evaluations", [400, 4000])
@pytest.mark.parametrize("sigma", [(0.1, 0.1), (1.0, 1.0), (0.01, 0.3)])
def test_the_front_is_optimistic_by_less_than_half_a_deviation(sigma, evaluations):
    # The optimism of a short run's few points varies by a third of a deviation.
    _, found = fronts(traced(sigma, sigma), evaluations, runs=60_000 // evaluations)
    optimism = np.mean([(true_values(front.X) - front.F).mean(0) / sigma for front in found], 0)
    assert (optimism < 0.5).all() and (optimism > -0.2).all()


@pytest.mark.long
def test_standard_errors_follow_noise_that_differs_along_the_front():
    result, _ = fronts(traced((0.005, 0.1), (0.1, 0.005)), 4000)
    scores = (result.F - true_values(result.X)) / result.standard_errors
    for part in (result.X[..., 0] < 0.3, result.X[..., 0] > 0.7):
        assert (abs(scores[part].std(0) - 1) < 0.3).all() and (abs(scores[part].mean(0)) < 0.3).all()


@pytest.mark.long
def test_a_function_without_noise_keeps_its_exact_values_and_its_whole_front():
    result, found = fronts(traced((0, 0), (0, 0)), 4000)
    np.testing.assert_allclose(result.F, true_values(result.X), atol=1e-6)
    assert not result.standard_errors.any() and np.median([len(front) for front in found]) >= 38
    assert np.mean([((front.X[:, 1:] - 0.3) ** 2).sum(1).mean() for front in found]) < 1e-3


class Simulator:
    """Maximises its second objective, has a noisy constraint, fails now and then, and notes every call."""

    def __init__(self):
        self.random, self.calls = np.random.default_rng(0), []

    def __call__(self, x):
        F = (true_values(x) + 0.1 * self.random.normal(size=2)) * [1, -1]
        G = [0.3 - x[0] + 0.05 * self.random.normal()]
        F = F * np.nan if self.random.random() < 0.05 else F
        self.calls.append((x.astype(np.float32).tobytes(), F, G[0]))
        return F, G

    def solve(self, **options):
        problem = jm.HostProblem(self, SPACE, n_obj=2, n_constraints=1, maximize=[False, True], noisy=True)
        with pytest.warns(RuntimeWarning) as caught:
            result = jm.solve(problem, jm.NSGA2(20), **options)
        return result, any(UNMEASURED in str(warning.message) for warning in caught)

    def closing(self, result):
        """By solution, the last calls that did not fail, in the generations that evaluated no other."""
        final, calls = {x.tobytes() for x in result.X}, collections.defaultdict(list)
        for end in range(len(self.calls), 0, -20):
            if not {x for x, *_ in self.calls[end - 20 : end]} <= final:
                return calls
            for x, F, G in self.calls[end - 20 : end]:
                calls[x] += [[*F, G]] * int(np.isfinite(F).all())


def test_a_host_run_reports_the_means_of_its_closing_and_counts_every_call():
    simulator = Simulator()
    result, has_warned = simulator.solve(evaluations=2010)
    assert len(simulator.calls) == result.evaluations == 2000 and not has_warned
    closing = simulator.closing(result)
    samples = [np.array(closing[x.tobytes()]) for x in result.X]
    np.testing.assert_allclose(result.F, [own[:, :2].mean(0) for own in samples], atol=1e-5)
    assert list(result.violation == 0) == [(own[:, 2] > 0).mean() <= 0.25 for own in samples]
    counts = np.array([len(own) for own in samples])[:, None]
    assert counts.min() >= 2 and np.mean(result.standard_errors * counts**0.5) == pytest.approx(0.1, rel=0.2)
    front = result.front()
    assert len(front) >= 5 and (front.X[:, 0] > 0.3).all() and front.standard_errors.shape == front.F.shape


def test_a_larger_budget_searches_on_and_closes_again(tmp_path):
    simulator = Simulator()
    first, _ = simulator.solve(evaluations=400, checkpoint=tmp_path)
    again, has_warned = simulator.solve(evaluations=400, checkpoint=tmp_path)
    assert len(simulator.calls) == 400 and not has_warned
    np.testing.assert_array_equal(again.standard_errors, first.standard_errors)
    longer, has_warned = simulator.solve(evaluations=1200, checkpoint=tmp_path)
    assert len(simulator.calls) == longer.evaluations == 1200 and not has_warned
    assert len({x for x, *_ in simulator.calls[400:]}) > 400
    closing = simulator.closing(longer)
    np.testing.assert_allclose(longer.F, [np.mean(closing[x.tobytes()], 0)[:2] for x in longer.X], atol=1e-5)


def test_a_run_without_a_closing_warns_and_leaves_out_the_selected_samples():
    simulator = Simulator()
    result, has_warned = simulator.solve(
        evaluations=10**6, target=0, indicator=lambda F: 1000 - len(simulator.calls)
    )
    assert result.stopped == "target" and has_warned
    calls = collections.defaultdict(list)
    for x, F, _ in simulator.calls:
        calls[x] += [F] * int(np.isfinite(F).all())
    np.testing.assert_allclose(result.F, [np.mean(calls[x.tobytes()][1:], 0) for x in result.X], atol=1e-5)
    assert np.isfinite(result.standard_errors).all()


class OneByOne(jm.Algorithm):
    """Each round's random child takes its row if the sum of its costs is less."""

    pop_size: int = eqx.field(static=True, default=10)

    def effort(self, problem):
        return jm.Effort(self.pop_size, self.pop_size, self.pop_size)

    def start(self, key, evaluated, is_warm, problem):
        return evaluated, None

    def begin(self, key, population, memory, generation, problem):
        return jax.random.uniform(key, population.X.shape), population

    def ask(self, work, turn, problem):
        return work[0][turn][None]

    def tell(self, work, turn, evaluated, problem):
        X, held = work
        wins = (evaluated.costs.sum() < held.costs[turn].sum()) & ~evaluated.failed[0]
        rows = jnp.where((np.arange(self.pop_size) == turn) & wins, self.pop_size, np.arange(self.pop_size))
        return X, held.join(evaluated).take(rows)

    def finish(self, work, problem):
        return work[1], work[1], None


def test_rounds_are_matched_by_their_rows_and_handed_back_raw():
    """As in an asynchronous run, other rows are told than were asked for, and some are still pending."""
    loop, key = for_noise(Loop.of(traced((0, 0), (0, 0)), OneByOne()), 1), jax.random.key(0)
    X, picks = np.random.default_rng(0).random((10, 4), np.float32), np.array([3, 3, 0, 7, 7, 7, 1, 0, 3, 9])
    costs, is_pending = np.random.default_rng(1).random((10, 2), np.float32), np.isin(range(10), [4, 6])
    told = as_pending(jm.Solutions(X[picks], costs, np.zeros(10, np.float32)), is_pending)

    @jax.jit
    def closed():
        state = loop.first_state(key, jm.Solutions(X, 0 * costs, np.zeros(10, np.float32)), False)
        state = eqx.tree_at(lambda own: own.memory.is_finalist, state, jnp.ones(10, bool))
        work = jax.lax.fori_loop(
            0,
            10,
            lambda turn, work: loop.tell(
                work, turn, jax.tree.map(lambda a: jnp.asarray(a)[turn][None], told)
            ),
            loop.begin(key, state),
        )
        return loop.finish(work, state)

    state = closed()
    jax.tree.map(np.testing.assert_array_equal, state.offspring, told)
    for member in (0, 3, 7, 9):
        np.testing.assert_allclose(state.F[member], costs[(picks == member) & ~is_pending].mean(0), atol=1e-6)
    assert {x.tobytes() for x in np.asarray(state.X)} == {x.tobytes() for x in X[[0, 3, 7, 9]]}


@pytest.mark.parametrize(("rows", "dtype"), [(60, bool), (2500, np.float32)])
def test_equal_rows_are_found(rows, dtype):
    X, others = np.random.default_rng(0).integers(0, 2 if dtype is bool else 4, (2, rows, 6)).astype(dtype)
    first = {x.tobytes(): place for place, x in reversed(list(enumerate(others)))}
    found = jax.jit(lambda *pair: marks.first_equal(*map(marks.marks_of, pair)))(X, others)
    assert found.tolist() == [first.get(x.tobytes(), rows) for x in X]


def test_the_trend_sharpens_a_smooth_objective_and_leaves_a_rough_one():
    random = np.random.default_rng(0)
    X = random.random((600, 4), np.float32)
    true = np.stack([truth(X)[0], 3 * np.sin(1e3 * X.prod(1))], 1)
    seen = (true + 0.2 * random.normal(size=true.shape)).astype(np.float32)

    @jax.jit
    def judged():
        window = Window(X[:500].T, seen[:500].T, np.ones(500, bool), None, None)
        trend = Trend.fitted(jax.tree.map(jnp.asarray, window), jnp.asarray(X[:40].T), jnp.full(2, 0.04))
        return trend.judged(
            jm.Solutions(X[500:], seen[500:], np.zeros(100)), X[500:].T, np.ones(100, int)
        ).costs

    before, after = (seen[500:] - true[500:]).std(0), (np.asarray(judged()) - true[500:]).std(0)
    assert after[0] < 0.6 * before[0] and after[1] == pytest.approx(before[1], rel=0.05)
