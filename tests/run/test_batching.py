import pickle
import socket

import numpy as np
import pytest

import jmoead as jm
from jmoead.run.compiled import placement
from tests.run import cases
from tests.run.cases import ALGORITHMS, POP, assert_same, design, host, moead, recorded

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("optimized")]


def test_sixteen_settings_compile_once(compilations):
    problem = design(lambda x, data: cases.objectives(x, data))
    algorithms = {str(theta): moead(scalarizer=jm.PBI(theta=theta)) for theta in range(16)}
    study = jm.sweep({"design": problem}, algorithms, generations=10, runs=2)
    assert len(compilations) == 2, "one program starts a run and one advances it"
    assert_same(study["design", "9"], jm.solve(problem, algorithms["9"], generations=10, runs=2))
    assert not np.array_equal(study["design", "0"].X, study["design", "9"].X)


def test_sixty_four_instances_compile_once(compilations):
    problems = {str(seed): jm.problems.get("knapsack", n_items=12, seed=seed) for seed in range(64)}
    preset = {"moead": lambda problem: jm.presets.moead_2007(problem, pop_size=POP)}
    study = jm.sweep(problems, preset, generations=5)
    assert len(compilations) <= 2 and len(study) == 64 and study.problems == tuple(problems)
    for name, problem in problems.items():
        front = study[name, "moead"].front()
        np.testing.assert_array_equal(front.F, front.X @ np.asarray(problem.data.profits).T)
        assert (problem.data.capacities >= front.X @ np.asarray(problem.data.weights).T).all()


def test_unlike_cells_are_each_what_solve_gives(tmp_path):
    problems = {"loose": design(), "tight": design(least=1.2), "simulated": host()}
    algorithms = {name: ALGORITHMS[name]() for name in ("generational", "nsga2")}
    options = {"runs": 2, "history": "X", "seed": 3}
    jm.sweep(problems, algorithms, generations=2, checkpoint=tmp_path, **options)
    study = jm.sweep(problems, algorithms, generations=5, checkpoint=tmp_path, **options)
    study.save(tmp_path / "study.npz")
    copies = jm.load(tmp_path), jm.load(tmp_path / "study.npz"), pickle.loads(pickle.dumps(study))
    assert (study.problems, study.algorithms) == (tuple(problems), tuple(algorithms))
    for (problem, algorithm), result in study.items():
        assert_same(result, jm.solve(problems[problem], algorithms[algorithm], generations=5, **options))
        for copy in copies:
            assert_same(copy[problem, algorithm], result)
    with pytest.raises(ValueError, match="saved by a sweep over"):
        recorded(checkpoint=tmp_path)
    with pytest.raises(KeyError, match=r"study\[problem, algorithm\]"):
        study["loose"]


def test_a_table_uses_the_problems_own_fronts():
    front = np.array([[1.0, -1.0], [4.0, 0.0]])
    study = jm.sweep({"p": host(front=front)}, {"a": ALGORITHMS["generational"]()}, generations=1, runs=2)
    table = jm.stats.table(study)
    distances = [np.linalg.norm(front[:, None] - run.F, axis=-1) for run in study["p", "a"].fronts()]
    assert table.indicator == "igd"
    expected = [each.min(1).mean() for each in distances]
    np.testing.assert_allclose([row["value"] for row in table.records(each_run=True)], expected)


def test_chunks_that_mix_cells_hold_the_same_runs(monkeypatch):
    """As on a GPU: runs and instances share one batched program, whose last chunk is padded."""
    monkeypatch.setattr(placement, "usable_cores", lambda: 2)
    problems = {str(least): design(least=least) for least in (0.1, 0.4, 0.7, 1.0, 1.3)}
    algorithms = {"moead": ALGORITHMS["generational"]()}
    study = jm.sweep(problems, algorithms, generations=4, history="X", batch_size=3)
    for name, problem in problems.items():
        assert_alike(study[name, "moead"], recorded(problem=problem, generations=4))


def test_threads_change_nothing(monkeypatch):
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(placement, "usable_cores", lambda cores=cores: cores)
        results.append(recorded(generations=20, runs=7))
    assert_same(*results)


def assert_alike(a, b):
    """Up to the rounding of another program."""
    np.testing.assert_allclose(a.history.X, b.history.X, atol=1e-4)
    np.testing.assert_array_equal(a.evaluations, b.evaluations)
    for first, second in zip(a.fronts(), b.fronts(), strict=True):
        assert np.abs(first.F[:, None] - second.F).sum(-1).min(1).max() < 1e-3


def test_seven_runs_on_three_devices(tmp_path):
    cases.wait(cases.child("on_three_devices", tmp_path))
    study = jm.load(tmp_path / "study.npz")
    for least in (0.5, 1.2):
        assert study[str(least), "moead"].device == "3 x cpu"
        assert_alike(study[str(least), "moead"], recorded(problem=design(least=least), generations=4, runs=7))


def test_two_processes_give_what_one_gives(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    cases.wait(*(cases.child("in_a_cluster", tmp_path, port, index) for index in range(2)))
    expected = recorded(generations=10, runs=3)
    assert_same(jm.load(tmp_path / "saved-by-0.npz"), expected)
    assert not (tmp_path / "saved-by-1.npz").exists()
    np.testing.assert_array_equal(np.load(tmp_path / "X-1.npy"), expected.X)
    np.testing.assert_array_equal(np.load(tmp_path / "alone-1.npy"), expected.X[0])
    assert (tmp_path / "errors-0.txt").read_text() == "ValueError RuntimeError"
    assert (tmp_path / "errors-1.txt").read_text() == "RuntimeError ZeroDivisionError"
    resumed = recorded(generations=12, runs=3, checkpoint=tmp_path / "checkpoint")
    assert_same(resumed, recorded(generations=12, runs=3))


@pytest.mark.parametrize(
    ("problems", "options", "error", "words"),
    [
        ([design], {}, TypeError, "problems must be a dict"),
        ({}, {}, ValueError, "problems is empty"),
        ({"a": "zdt1"}, {}, TypeError, "cell of problem 'a'"),
        ({"a": design}, {"target": {"b": 1}}, ValueError, "target must have one entry for each"),
    ],
)
def test_a_bad_sweep_is_refused(problems, options, error, words):
    with pytest.raises(error, match=words):
        jm.sweep(problems, {"moead": moead()}, **options)


@pytest.mark.parametrize("rules", [{}, {"target": 0.3}, {"stagnation": 2, "indicator": len}])
def test_runs_that_share_a_call_are_those_that_have_their_own(rules):
    problem = jm.problems.get("zdt1", n_var=4)
    shared, alone = (
        jm.solve(problem, moead(), generations=30, runs=21, batch_size=size, **rules) for size in (None, 1)
    )
    np.testing.assert_array_equal(shared.X, alone.X)
    np.testing.assert_array_equal(shared.evaluations, alone.evaluations)
    assert len(np.unique(shared.F, axis=0)) == 21
