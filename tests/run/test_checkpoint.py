import inspect
import signal
from dataclasses import fields

import numpy as np
import pytest

import jmoead as jm
from jmoead.decomposition.part import Part
from jmoead.decomposition.scalarizers import Scalarizer
from jmoead.results import store
from jmoead.run.checkpoint.names import saved_names
from jmoead.variation.operators.base import Operator
from tests.run import cases
from tests.run.cases import ALGORITHMS, POP, assert_same, design, host, moead, recorded
from tests.run.simulators import values


@pytest.mark.long
def test_work_goes_on_in_another_process_which_is_killed_while_writing(tmp_path):
    search = jm.Search(cases.space(), ALGORITHMS["generational"](), n_obj=2, n_constraints=1, **cases.NAMED)
    search.tell(*values(search.ask()))
    np.save(tmp_path / "asked.npy", search.ask())
    search.save(tmp_path / "search.npz")
    folder = tmp_path / "run"
    recorded(generations=10, runs=2, checkpoint=folder)

    cases.wait(cases.child("go_on_and_die", tmp_path), code=-signal.SIGKILL)

    assert jm.load(folder).generations == 20 and len(list(folder.iterdir())) == 2
    assert_same(recorded(generations=30, runs=2, checkpoint=folder), recorded(generations=30, runs=2))
    assert [file.name for file in folder.iterdir()] == ["checkpoint.npz"]
    expected = jm.solve(host(), ALGORITHMS["generational"](), generations=1)
    assert_same(jm.load(tmp_path / "search.npz"), expected, but=("stopped", "settings"))


@pytest.mark.long
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_moment_resumes_to_the_same_result(algorithm, moments, tmp_path):
    options = {"generations": 7, "runs": 2, "history_every": 3, "indicator": len}
    expected = recorded(algorithm, **options)
    assert_same(recorded(algorithm, checkpoint=tmp_path / "live", **options), expected)
    assert [jm.load(folder).generations for folder in moments] == list(range(1, 8))
    assert jm.load(moments[0]).stopped == "running"
    for folder in moments:
        assert_same(recorded(algorithm, checkpoint=folder, **options), expected)


def test_runs_that_stopped_apart_go_on_under_a_harder_target(tmp_path):
    def solve(target, **options):
        return jm.solve(design(), moead(), runs=4, target=target, indicator=excess, **options)

    def excess(F):
        return np.mean(np.sqrt(np.abs(F)).sum(1)) - 2

    assert len(set(solve(0.05, checkpoint=tmp_path).evaluations)) > 1
    assert_same(solve(0.02, checkpoint=tmp_path), solve(0.02))


def test_a_smaller_budget_is_refused(tmp_path):
    recorded(generations=5, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="already holds 5 generations"):
        recorded(generations=4, checkpoint=tmp_path)
    assert recorded(evaluations=8 * POP, checkpoint=tmp_path).generations == 7


def doubled(x, data):
    return 2 * cases.objectives(x, data)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: {"problem": design(least=0.6)}, "problem.data.least is 0.5 there and 0.6 here"),
        (lambda: {"problem": design(doubled)}, "other values for the same solutions"),
        (lambda: {"problem": jm.problems.get("zdt1")}, "design there, zdt1 here"),
        (lambda: {"algorithm": ALGORITHMS["nsga2"]()}, "MOEAD.* there and .*NSGA2"),
        (lambda: {"algorithm": moead(archive=True, neighbors=5)}, "algorithm.neighbors is 12 there and 5"),
        (lambda: {"algorithm": moead(archive=True, crossover=jm.variation.SBX(3))}, "algorithm.crossover"),
        (lambda: {"seed": 1}, "seed is 0 there and 1 here"),
        (lambda: {"runs": 2}, "runs is None there and 2 here"),
        (lambda: {"initial": [0.5] * 4}, "initial is None there"),
        (lambda: {"history": False}, "history is"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_kept(change, words, tmp_path):
    call = {"problem": design(), "algorithm": ALGORITHMS["generational"](), "history": "X"}
    jm.solve(**call, generations=2, checkpoint=tmp_path)
    before = (tmp_path / "checkpoint.npz").read_bytes()
    with pytest.raises(ValueError, match=f"checkpoint.npz was saved by another run.*{words}"):
        jm.solve(**call | change(), generations=5, checkpoint=tmp_path)
    assert (tmp_path / "checkpoint.npz").read_bytes() == before


@pytest.mark.parametrize("fault", ["cut", "empty", "newer", "a result", "other state"])
def test_an_unusable_checkpoint_is_refused_and_kept(fault, tmp_path):
    result, file = recorded(generations=2, checkpoint=tmp_path), tmp_path / "checkpoint.npz"
    header, arrays = store.read(file)
    if fault == "newer":
        store.write(file, header | {"jmoead_format": store.FORMAT + 1}, arrays)
    elif fault == "a result":
        result.save(file)
    elif fault == "other state":
        store.write(file, header, {key: array for key, array in arrays.items() if "ideal" not in key})
    else:
        file.write_bytes(file.read_bytes()[: -100 if fault == "cut" else 0])
    before = file.read_bytes()
    words = {
        "newer": f"newer format {store.FORMAT + 1}",
        "a result": "not a checkpoint",
        "other state": "release that saved it",
    }
    with pytest.raises(ValueError, match=words.get(fault, "checkpoint.npz is cut short")):
        recorded(generations=5, checkpoint=tmp_path)
    assert file.read_bytes() == before


def test_a_target_and_its_indicator_may_be_added_changed_and_dropped(tmp_path):
    def solve(generations, **options):
        return jm.solve(design(), moead(), generations=generations, checkpoint=tmp_path, **options)

    solve(3)
    added = solve(5, target=-1, indicator=lambda F: F[:, 0].min())
    assert added.stopped == "generations" and np.isnan(added.history.indicator).tolist() == [1] * 4 + [0] * 2
    # The old indicator's lows would meet this target.
    changed = solve(6, target=5, indicator=lambda F: F[:, 0].min() + 10)
    assert (changed.stopped, changed.generations) == ("generations", 6)
    assert solve(9, target=20, indicator=lambda F: F[:, 0].min() + 10).generations == 6
    dropped = solve(8)
    np.testing.assert_array_equal(dropped.history.indicator[:7], changed.history.indicator)
    np.testing.assert_array_equal(dropped.X, jm.solve(design(), moead(), generations=8).X)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    result = recorded(generations=1, checkpoint="~/work")
    result.save("~/result")
    jm.Search(cases.space(), moead(), n_obj=2).save("~/search")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["result", "search", "work"]
    assert_same(jm.load("~/work"), jm.load("~/result"))
    assert jm.Search.load("~/search", cases.space(), moead()).evaluations == 0


def test_every_built_in_setting_has_a_saved_name():
    """A field that is left out could change without the checkpoint's noticing."""

    def descendants(kind):
        return {found for own in kind.__subclasses__() for found in (own, *descendants(own))}

    derived = {"neighborhoods", "has_narrow_weights", "first_step", "given_names", "_options"}
    # With these set, MOEAD resolves to another class, and that is what is saved.
    derived |= {"surrogate", "design_size"}
    kinds = set().union(*map(descendants, (jm.Algorithm, jm.Space, Part, Operator, Scalarizer)))
    built_in = [kind for kind in kinds if kind.__module__.startswith("jmoead.")]
    concrete = [
        kind for kind in built_in if not inspect.isabstract(kind) and not set(built_in) & descendants(kind)
    ]
    assert len(concrete) > 40
    for kind in concrete:
        assert set(saved_names(kind)[1].values()) == {field.name for field in fields(kind)} - derived, kind
