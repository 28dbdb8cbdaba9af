"""Every evaluation is kept, with its extra outputs, and paid for once."""

import itertools
import warnings

import jax
import numpy as np
import pytest

import jmoead as jm
from tests.run.cases import ALGORITHMS, POP, assert_same, brute_front, design, host, recorded, space
from tests.run.simulators import Counted, diverging, values

pytestmark = pytest.mark.filterwarnings("ignore:.*failed:RuntimeWarning")


def solve(problem, algorithm="generational", **options):
    return recorded(algorithm, problem, **{"generations": 3} | options)


@pytest.mark.parametrize("algorithm", ["generational", "sequential"])
def test_the_log_holds_every_call_in_order(algorithm):
    log = solve(host(simulator := Counted()), algorithm).log
    np.testing.assert_array_equal(log.X, simulator.rows)
    np.testing.assert_equal((log.F, log.G), values(simulator.rows))
    assert log.generation.tolist() == np.repeat(range(4), POP).tolist() and (log.seconds > 0).all()
    assert solve(host(), algorithm, log=False).log is None


def test_the_log_says_why_an_evaluation_failed():
    def unreliable(x):
        return None if x[1] > 0.8 else ([np.nan, 0], [0]) if x[2] > 0.8 else diverging(x)

    result = solve(host(unreliable, on_error="fail"), runs=2)
    X, log = result.log.X, result.log
    causes = "fn returned None", "a value was NaN or infinite", "ArithmeticError: the mesh diverged"
    expected = np.select([X[:, 1] > 0.8, X[:, 2] > 0.8, X[:, 0] > 0.8], causes, "")
    assert log.error.tolist() == expected.tolist() and len(set(expected)) == 4
    assert np.bincount(log.run, log.failed).tolist() == result.failures.tolist()


@pytest.mark.parametrize("algorithm", ["generational", "sequential"])
def test_a_traced_problem_keeps_a_log_on_request(algorithm, tmp_path):
    assert solve(design(), algorithm).log is None
    solve(design(), algorithm, log=True, runs=2, generations=1, checkpoint=tmp_path)
    result = solve(design(), algorithm, log=True, runs=2, checkpoint=tmp_path)
    simulated = solve(host(), algorithm, runs=2).log
    for name in ("X", "F", "G", "run", "generation"):
        np.testing.assert_allclose(getattr(result.log, name), getattr(simulated, name), atol=1e-3)
    assert_same(result, solve(design(), algorithm, runs=2), but=["log"])


def test_a_noisy_log_has_the_constraints_and_outputs_of_the_same_draw():
    def noisy(key, x):
        noise = jax.random.normal(key)
        return {"a": x[0] + noise, "b": 1 - x[0]}, {"noise": noise}

    limit = lambda key, x: jax.random.normal(key) - 9  # noqa: E731
    problem = jm.Problem(noisy, jm.Real(0, 1, 2), constraints=limit, noisy=True, has_aux=True)
    log = jm.solve(problem, jm.NSGA2(8), generations=6, log=True).log
    assert problem.objective_names == ("a", "b") and len(set(log.aux["noise"])) == len(log) == 56
    np.testing.assert_allclose(log.F[:, 0], log.X[:, 0] + log.aux["noise"], atol=1e-5)
    np.testing.assert_allclose(log.G[:, 0], log.aux["noise"] - 9, atol=1e-5)


def with_outputs(x):
    (cost, gain), G = diverging(x)
    mesh = np.arange(1 + int(5 * x[1]))
    return ({"yield": gain, "cost": cost}, G), {
        "sum": x.sum(),
        "field": {"a/b": x * 2},
        "mesh": mesh,
        "=n": "=ok",
    }


def assert_outputs(holder):
    rows = holder.X[..., 0] <= 0.8
    np.testing.assert_array_equal(holder.aux["sum"], np.where(rows, holder.X.sum(-1), np.nan))
    np.testing.assert_array_equal(holder.aux["field"]["a/b"][rows], holder.X[rows] * 2)
    assert [len(mesh) for mesh in holder.aux["mesh"][rows]] == (
        1 + (5 * holder.X[rows, 1]).astype(int)
    ).tolist()
    assert set(holder.aux["=n"][rows]) == {"=ok"}


def test_extra_outputs_stay_with_their_solutions_and_are_saved_without_pickle(tmp_path):
    problem = host(with_outputs, has_aux=True, on_error="fail")
    solve(problem, runs=2, generations=1, checkpoint=tmp_path)
    result = solve(problem, runs=2, checkpoint=tmp_path)
    assert_same(result, solve(host(diverging, on_error="fail"), runs=2), but=["_aux"])
    result.save(tmp_path / "saved.npz")
    with np.load(tmp_path / "saved.npz", allow_pickle=False) as members:
        assert all(members[name].dtype != object for name in members)
    for own in (result, jm.load(tmp_path / "saved.npz"), jm.load(tmp_path)):
        for holder in (own, own.log, *own.fronts()):
            assert_outputs(holder)


def test_extra_outputs_of_a_traced_and_of_a_batched_problem():
    traced = jm.Problem(
        lambda x: ([x[0], x.sum()], {"twice": 2 * x, "pair": [x[0], x[1]]}), space(), has_aux=True
    )
    batched = host(
        lambda X: (*values(X), {"twice": 2 * X, "pair": (X[:, 0], X[:, 1])}), batched=True, has_aux=True
    )
    for problem in (traced, batched):
        result = jm.solve(problem, ALGORITHMS["nsga2"](), generations=2, runs=2, log=True)
        for holder in (result, result.log, result.front(1)):
            np.testing.assert_array_equal(holder.aux["twice"], 2 * holder.X)
            np.testing.assert_array_equal(holder.aux["pair"][1], holder.X[..., 1])


def test_an_output_that_is_no_data_is_kept_as_text_with_a_warning():
    with pytest.warns(RuntimeWarning, match="the object"):
        result = solve(host(lambda x: (values(x), {"model": object()}), has_aux=True), generations=0)
    assert result.aux["model"][0].startswith("<object")


@pytest.mark.parametrize(
    ("fn", "options", "words"),
    [
        (lambda x: ({"cost": 1, "mass": 2}, [0]), {}, r"keys \['cost', 'yield'\], got \['cost', 'mass'\]"),
        (lambda x: values(x)[0].tolist() * 2, {"has_aux": True}, r"the pair \(F, aux\)"),
        (lambda X: (values(X), {"n": 3}), {"has_aux": True, "batched": True}, "one entry for each of the 12"),
    ],
)
def test_a_wrong_form_is_named(fn, options, words):
    with pytest.raises(ValueError, match=words):
        solve(host(fn, **options))


GRID = jm.Mixed({"run": jm.Integer(0, 7), "m": jm.Integer(0, 4), "kind": jm.Categorical(["=a", "b", "c"])})


def on_the_grid(calls, **options):
    def fn(x):
        calls.append((int(x["run"]), int(x["m"]), x["kind"]))
        if calls[-1][:2] == (3, 3):
            raise ArithmeticError
        return [x["run"] + x["m"], (7 - x["run"]) ** 2 + (x["kind"] != "b")]

    return jm.HostProblem(fn, GRID, n_obj=2, on_error="fail", **{"cache": True} | options)


def test_tables_have_named_and_decoded_columns():
    calls = []
    result = jm.solve(on_the_grid(calls, cache=False), ALGORITHMS["nsga2"](), generations=2, history="X")
    log, front, history = (own.to_pandas() for own in (result.log, result.front(), result.history))
    outcome = ["feasible", "seconds", "failed", "error"]
    assert list(log) == ["run_", "generation", "run", "m", "kind", "f1", "f2", *outcome]
    assert list(zip(log["run"], log["m"], log["kind"], strict=True)) == calls and log["m"].dtype == np.int64
    assert (front["f1"] == front["run"] + front["m"]).all() and len(front) == len(result.front())
    last = history[history["generation"] == 2]
    np.testing.assert_array_equal(last[["f1", "f2"]], result.F)
    assert set(last["evaluations"]) == {36} and set(last["kind"]) <= {"=a", "b", "c"}


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_cache_spends_the_whole_budget_on_new_points(asynchronous, tmp_path):
    calls, options = [], {"history": True, "checkpoint": tmp_path, "asynchronous": asynchronous}
    for budget in (70, 101):
        result = jm.solve(on_the_grid(calls), ALGORITHMS["nsga2"](), evaluations=budget, **options)
        assert len(set(calls)) == len(calls) == len(result.log) == result.evaluations == budget
        assert result.stopped == "evaluations" and result.failures == sum(own[:2] == (3, 3) for own in calls)
    paid = np.bincount(result.log.generation, minlength=result.generations + 1).cumsum()
    np.testing.assert_array_equal(result.history.evaluations, paid)


@pytest.mark.parametrize(
    "algorithm", [ALGORITHMS["nsga2"], lambda: jm.MOEAD(6, update="sequential", archive=True)]
)
def test_a_space_that_is_used_up_ends_the_run(algorithm):
    calls = []
    with pytest.warns(RuntimeWarning, match="the space is used up"):
        result = jm.solve(on_the_grid(calls), algorithm(), evaluations=600)
    assert sorted(calls) == list(itertools.product(range(8), range(5), ["=a", "b", "c"]))
    assert (result.stopped, result.evaluations) == ("exhausted", 120)
    np.testing.assert_array_equal(
        result.front().F, brute_front(result.log.F[~result.log.failed], [False] * 2)
    )


@pytest.mark.parametrize("count", [5, 30])
def test_known_points_make_the_warm_start_that_evaluating_them_would(count):
    X = np.random.default_rng(0).random((count, 4), np.float32)
    warm = solve(host(), initial=X)
    result = solve(host(simulator := Counted()), known=(X, *values(X)))
    np.testing.assert_array_equal(result.history.X, warm.history.X)
    np.testing.assert_array_equal(result.front().F, warm.front().F)
    assert not {row.tobytes() for row in simulator.rows} & {row.tobytes() for row in X}
    assert result.evaluations == len(simulator.rows) == len(result.log) <= warm.evaluations - count


def test_an_earlier_log_is_known_with_its_outputs_and_failures():
    problem = host(with_outputs, has_aux=True, on_error="fail")
    first = solve(problem)
    again = solve(problem, known=first.log, generations=0)
    assert (again.evaluations, again.failures, len(again.log)) == (0, 0, 0) and first.failures
    np.testing.assert_array_equal(again.front().F, first.front().F)
    assert_outputs(again.front())
    traced = solve(design(), known=[first.log, again.log], generations=1, log=True)
    assert (traced.evaluations, traced.failures, len(traced.log)) == (POP, 0, POP)


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ((np.zeros((3, 4)), np.zeros((3, 2))), "G is missing"),
        ((np.zeros((3, 4)), np.zeros((2, 2)), np.zeros((3, 1))), r"F must have shape \(3, 2\)"),
        ((np.full((1, 4), 2), np.zeros((1, 2)), np.zeros((1, 1))), "outside the space"),
        (np.zeros((3, 4)), r"known must be \(X, F\)"),
    ],
)
def test_wrong_known_points_are_refused(known, words):
    with pytest.raises((TypeError, ValueError), match=words):
        solve(host(), known=known)


def test_a_known_log_is_refused_where_its_columns_or_options_mean_something_else():
    def search(parts="ab", options=("oak", "steel"), names=("cost", "mass"), **known):
        kinds = {"a": jm.Categorical(options), "b": jm.Integer(0, 1)}
        space = jm.Mixed({name: kinds[name] for name in parts})
        return jm.Search(space, jm.NSGA2(4), n_obj=2, objective_names=names, **known)

    first = search(initial=[[0, 0], [1, 1]])
    first.tell(first.ask())
    for change, words in [
        ({"parts": "ba"}, "'a' in column 0, and this problem in column 1"),
        ({"names": ("mass", "cost")}, "'cost' in column 0"),
        ({"options": ("oak", "brass", "steel")}, "'steel' as option 1 of a, and this problem 'brass'"),
    ]:
        with pytest.raises(ValueError, match=words):
            search(**change, known=first.log)
    widened = search(options=("oak", "steel", "brass"), names=("price", "mass"), known=first.log)
    assert not {*map(tuple, widened.ask())} & {*map(tuple, first.log.X)}


@pytest.mark.parametrize("problem", [design, host])
def test_a_callback_sees_each_generation_and_stops_its_run(problem):
    seen = []

    def watch(progress):
        seen.append(progress)
        return progress.generation == 2 + progress.run

    result, whole = solve(problem(), runs=2, generations=5, callback=watch), solve(problem(), runs=2)
    assert (result.stopped, result.evaluations.tolist()) == ("callback", [3 * POP, 4 * POP])
    assert sorted((own.run, own.generation) for own in seen) == [*itertools.product((0, 1), range(3)), (1, 3)]
    for own in seen:
        assert own.evaluations == POP * (own.generation + 1)
        np.testing.assert_allclose(own.X, whole.history.X[own.run, own.generation], atol=1e-5)
        np.testing.assert_allclose(own.F, whole.history.F[own.run, own.generation], atol=1e-4)


@pytest.mark.parametrize("problem", [design(fails_above=0.8), host(diverging, on_error="fail")])
def test_the_progress_bar_counts(problem, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "160")
    result = solve(problem, progress=True)
    assert (
        f"48 evaluations, {result.failures} failed, front of {len(result.front())}" in capsys.readouterr().err
    )


def test_a_budget_that_allows_almost_no_search_is_warned_of():
    with pytest.warns(RuntimeWarning, match=r"almost no search.*surrogate=True"):
        solve(host(), generations=None, evaluations=POP + 6)
    with warnings.catch_warnings(action="error"):
        solve(host(), generations=None, evaluations=6 * POP)
        solve(host(), generations=1, evaluations=3 * POP)


@pytest.mark.parametrize("problem", [design, host])
def test_a_callback_that_raises_loses_nothing(problem, tmp_path):
    with pytest.raises(ZeroDivisionError) as caught:
        recorded(
            "generational",
            problem(),
            callback=lambda seen: 1 / (seen.generation - 3) > 9,
            checkpoint=tmp_path,
        )
    assert (caught.value.result.generations, jm.load(tmp_path).stopped) == (3, "error")
    resumed = recorded("generational", problem(), generations=5, checkpoint=tmp_path)
    np.testing.assert_array_equal(resumed.X, recorded("generational", problem(), generations=5).X)
