import io
import sys

import jax
import numpy as np
import pytest

import jmoead as jm
from tests.run import cases
from tests.run.cases import ALGORITHMS, POP, assert_same, brute_front, design, moead, recorded
from tests.run.simulators import values

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_result_is_in_the_users_terms(algorithm):
    result = recorded(algorithm, generations=30, runs=3)
    assert (result.X.shape, result.F.shape, result.F.dtype) == ((3, POP, 4), (3, POP, 2), np.float32)
    assert result.evaluations.tolist() == [31 * POP] * 3
    assert (result.generations, result.stopped, result.thinned) == (30, "generations", False)
    assert (result.objective_names, result.variable_names) == (("cost", "yield"), tuple("abcd"))
    np.testing.assert_allclose(result.F, values(result.X)[0], atol=1e-5)
    for front in result.fronts():
        F, G = values(front.X)
        np.testing.assert_allclose(front.F, F, atol=1e-5)
        np.testing.assert_array_equal(front.F, brute_front(front.F, [False, True]))
        assert G.max() < 1e-6
        # The best designs have equal variables, where the two distances add up to the cube's diagonal.
        assert np.median(np.sqrt(np.abs(F)).sum(1)) < 2.08


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_run_k_is_the_same_among_any_number_of_runs(algorithm):
    one, two, five = (recorded(algorithm, generations=20, runs=runs, seed=7) for runs in (None, 2, 5))
    assert one.X.shape == (POP, 4) and one.evaluations == 21 * POP and one.feasible is True
    np.testing.assert_array_equal(one.history.X, five.history.X[0])
    np.testing.assert_array_equal(two.history.X, five.history.X[:2])
    assert len(np.unique(five.X, axis=0)) == 5


def test_seeds_differ_in_all_their_bits():
    firsts = [jm.solve(design(), moead(), generations=0, runs=2, seed=s).X for s in (0, 1, 2**32, 2**64 - 1)]
    assert len(np.unique(np.concatenate(firsts), axis=0)) == 8


def test_the_front_without_an_archive_comes_from_the_population():
    result = jm.solve(design(least=1.2), moead(), generations=0)
    assert 0 < (result.violation == 0).sum() < POP
    expected = brute_front(result.F[result.violation == 0], [False, True])
    np.testing.assert_array_equal(result.front().F, expected)
    with pytest.raises(ValueError, match="run must be from 0 to 0"):
        result.front(1)


def test_only_shapes_and_code_cause_compilation(compilations):
    jm.solve(design(), moead(), generations=1)
    compilations.clear()
    other = moead(crossover=jm.variation.SBX(7))
    jm.solve(design(least=0.1), other, evaluations=500, seed=2**40, runs=9)
    jm.solve(design(), moead(), seconds=0.01, stagnation=3, indicator=len, history_every=20)
    assert not compilations


def test_float64():
    with jax.enable_x64():
        result = jm.solve(design(offset=[1e9, 0]), moead(), generations=5, runs=3)
    assert result.X.dtype == result.F.dtype == np.float64
    np.testing.assert_allclose(result.F - [1e9, 0], values(result.X)[0], atol=1e-6)


@pytest.mark.parametrize(
    ("is_terminal", "progress", "is_shown"),
    [(False, None, False), (True, None, True), (True, False, False), (False, True, True)],
)
def test_progress_shows_on_a_terminal(monkeypatch, capsys, is_terminal, progress, is_shown):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    jm.solve(design(), moead(), generations=2, progress=progress)
    assert ("design" in stream.getvalue()) if is_shown else not stream.getvalue()
    assert not capsys.readouterr().out


def test_a_history_holds_each_population_as_it_was():
    history = recorded(problem=design(least=1.2), generations=300, runs=2).history
    assert history.generations.tolist() == list(range(301))
    assert history.evaluations.tolist() == [list(range(POP, 302 * POP, POP))] * 2
    for generation in (0, 1, 256, 257, 300):
        then = recorded(problem=design(least=1.2), generations=generation, runs=2)
        for name in ("X", "F", "violation"):
            np.testing.assert_array_equal(getattr(history, name)[:, generation], getattr(then, name))
    assert history.violation[:, 0].any() and not history.violation[:, -1].any()


@pytest.mark.parametrize("every", [4, 10])
def test_a_sparse_history_ends_with_the_last_generation(every):
    algorithm = moead(archive=every == 4)
    result = jm.solve(design(), algorithm, generations=23, history="X", history_every=every)
    assert result.history.generations.tolist() == [*range(0, 23, every), 23]
    for step, generation in enumerate(result.history.generations.tolist()):
        then = jm.solve(design(), algorithm, generations=generation, history="X", history_every=every)
        np.testing.assert_array_equal(result.history.F[step], then.F)


def test_an_indicator_sees_the_feasible_rows_or_the_archive():
    problem, options = design(least=1.2), {"generations": 20, "history_every": 10}
    history = jm.solve(problem, moead(), history=True, indicator=np.sum, **options).history
    expected = [F[violation == 0].sum() for F, violation in zip(history.F, history.violation, strict=True)]
    assert history.indicator.tolist() == expected and history.X is None
    sizes = recorded(generations=6, indicator=len).history.indicator
    assert sizes.tolist() == [len(recorded(generations=count).front()) for count in range(7)]


def test_a_convergence_plot_leaves_out_infeasible_rows():
    result = recorded(problem=design(least=1.2), generations=3)
    line = jm.plot.convergence(result, indicator=len).lines[0]
    assert line.get_ydata().tolist() == (result.history.violation == 0).sum(1).tolist()


@pytest.mark.parametrize("algorithm", ["generational", "nsga2"])
def test_a_warm_start_of_more_rows_than_the_population(algorithm):
    poor = np.random.default_rng(0).uniform(size=(30, 4))
    best = np.linspace(0.25, 1, POP)[:, None].repeat(4, 1)
    rows = np.concatenate([poor, best]).astype(np.float32)
    result = recorded(algorithm, generations=0, initial=rows, runs=2)
    assert result.evaluations.tolist() == [42, 42] and result.X.shape == (2, POP, 4)
    assert {*map(tuple, result.X[0])} <= {*map(tuple, rows)}
    assert {*map(tuple, rows[30:])} <= {*map(tuple, result.front(1).X)}
    assert np.isin(result.X[0], rows[30:]).all(1).sum() >= POP // 2
    with pytest.warns(RuntimeWarning, match="almost no search"):
        assert recorded(algorithm, evaluations=42 + 2 * POP - 1, initial=rows).evaluations == 42 + POP


def test_a_warm_start_of_a_few_rows_for_each_run():
    rows = np.array([[[0.5] * 4], [[0.75] * 4]])
    result = recorded(generations=0, initial=rows, runs=2)
    assert result.evaluations.tolist() == [POP, POP]
    for own, X in zip(rows, result.X, strict=True):
        assert (own == X).all(1).any() and len(np.unique(X, axis=0)) > 1
    front = jm.Front(rows[0], values(rows[0])[0], (False, True), ("cost", "yield"), tuple("abcd"))
    assert_same(recorded(generations=2, initial=front), recorded(generations=2, initial=[0.5] * 4))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"generations": -1}, ValueError, "generations must be at least 0"),
        ({"generations": 2.5}, TypeError, "generations must be a whole number"),
        ({"evaluations": POP - 1}, ValueError, "less than the 12 that the first population takes"),
        ({"seconds": np.nan}, ValueError, "seconds must be finite"),
        ({"runs": 0}, ValueError, "runs must be at least 1"),
        ({"seed": -1}, ValueError, "seed must be at least 0"),
        ({"seed": 2**64}, ValueError, "seed must be below"),
        ({"target": 0.1}, ValueError, "design has no reference front"),
        ({"indicator": "igd"}, TypeError, "indicator must be a function"),
        ({"history": "F"}, ValueError, "history must be True, False, 'X'"),
        ({"history": np.ones((3, 2))}, ValueError, "history must be True, False, 'X'"),
        ({"history": True, "generations": 10**9, "runs": 1000}, ValueError, r"history would take .* GB"),
        ({"runs": 10**12}, ValueError, r"populations would take .* GB"),
        ({"initial": [[0.5, 0.5, 1.5, 0.5]]}, ValueError, "outside the space's bounds: c is 1.5"),
        ({"initial": [[0.5, np.nan, 0.5, 0.5]]}, ValueError, "b is nan"),
        ({"initial": np.zeros((5, 3))}, ValueError, r"initial must have shape \(rows, 4\)"),
        ({"initial": np.zeros((2, 5, 4)), "runs": 3}, ValueError, "rows for 2 runs"),
        ({"initial": {"a": 1}}, TypeError, "initial must be rows of numbers"),
        ({"checkpoint": True}, TypeError, "path of a folder"),
        ({"checkpoint": cases.__file__}, ValueError, "is a file"),
        ({"progress": "yes"}, TypeError, "progress must be"),
        ({"batch_size": 0}, ValueError, "batch_size must be at least 1"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(options, error, words, compilations):
    with pytest.raises(error, match=words):
        jm.solve(design(), moead(), **options)
    assert not compilations


def test_swapped_or_unbuilt_arguments_are_refused():
    with pytest.raises(TypeError, match="problem must be"):
        jm.solve(moead(), design())
    with pytest.raises(TypeError, match="algorithm must be"):
        jm.solve(design(), jm.NSGA2)
