"""The files of every released format open whole, and their runs go on."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import jmoead as jm
from jmoead.results.store import FORMAT
from tests.run.cases import assert_same
from tests.saved import calls

FORMATS = sorted(Path(__file__).parent.glob("format[0-9]*"))
each_format = pytest.mark.parametrize("saved", FORMATS, ids=lambda folder: folder.name)


def assert_holds_the_file(result, file, prefix=""):
    """Against NumPy's own reading of it."""
    with np.load(file) as members:
        header = json.loads(members["header"].tobytes())
        arrays = {key.removeprefix(prefix): members[key] for key in members if key.startswith(prefix)}
    about = header["cells"][int(prefix[:-1])]["result"] if prefix else header["result"]
    for name, value in about.items():
        assert json.loads(json.dumps(getattr(result, name))) == value, name
    for key, array in arrays.items():
        if key.startswith("history/"):
            np.testing.assert_array_equal(getattr(result.history, key.removeprefix("history/")), array)
        elif key == "archive/F":
            F = np.concatenate([front.F for front in result.fronts()])
            assert sorted(F.tolist()) == sorted(array.tolist())
        elif "/" not in key and key != "header":
            np.testing.assert_array_equal(getattr(result, key), array)


def assert_went_on(before, after, evaluate, generations):
    assert after.generations == generations and np.all(after.evaluations > before.evaluations)
    np.testing.assert_allclose(after.F, evaluate(after.X), rtol=1e-4, atol=1e-5)
    if before.history is not None:
        steps = len(before.history.generations)
        np.testing.assert_array_equal(after.history.F[..., :steps, :, :], before.history.F)
    if before.settings["algorithm"]["archive"] is True:
        for old, new in zip(before.fronts(), after.fronts(), strict=True):
            signs = np.where(before.maximize, -1, 1)
            assert (signs * new.F[:, None] <= signs * old.F).all(-1).any(0).all(), "the archive lost a point"


@pytest.mark.long
@pytest.mark.parametrize("name", calls.SOLVED)
@each_format
def test_a_solve_goes_on(saved, name, tmp_path):
    folder = shutil.copytree(saved / name, tmp_path / name)
    before = jm.load(folder / "result.npz")
    assert_holds_the_file(before, folder / "result.npz")
    assert_same(jm.load(folder), before)
    assert_same(calls.solve(name, folder), before, but=("settings", "integer_columns"))
    after = calls.solve(name, folder, generations=25)
    assert_went_on(before, after, calls.SOLVED[name]()[0].evaluate, 25)
    assert_same(jm.load(folder), after)
    # Going on in two steps is the same, so the first of them saved all that it had read.
    twice = shutil.copytree(saved / name, tmp_path / "twice")
    calls.solve(name, twice, generations=13)
    assert_same(calls.solve(name, twice, generations=25), after)


def test_a_large_run_of_format_1_goes_on_with_fixed_weights(tmp_path):
    folder = shutil.copytree(FORMATS[0] / "large", tmp_path / "large")
    before = jm.load(folder)
    fixed = calls.solve_large(shutil.copytree(folder, tmp_path / "fixed"), 60, adapt=False)
    with pytest.raises(ValueError, match="adapt is False there and True here"):
        calls.solve_large(folder, adapt=True)
    # The second call reads what the first has saved in today's format.
    calls.solve_large(folder, 13)
    after = calls.solve_large(folder, 60)
    assert_went_on(before, after, jm.Problem(calls.spheres, calls.BOX).evaluate, 60)
    assert_same(after, fixed)


@each_format
def test_a_sweep_goes_on(saved, tmp_path):
    folder = shutil.copytree(saved / "sweep", tmp_path / "sweep")
    before, so_far, after = jm.load(folder / "study.npz"), jm.load(folder), calls.sweep(folder, 20)
    for index, (names, result) in enumerate(before.items()):
        assert_holds_the_file(result, folder / "study.npz", f"{index}/")
        assert_same(so_far[names], result)
        assert_went_on(result, after[names], jm.Problem(calls.spheres, calls.BOX).evaluate, 20)


@pytest.mark.long
@each_format
def test_a_host_run_pays_only_for_what_is_missing(saved, tmp_path):
    folder, paid = shutil.copytree(saved / "host", tmp_path / "host"), []
    before = jm.load(folder / "result.npz")
    assert_holds_the_file(before, folder / "result.npz")
    assert_same(jm.load(folder), before)
    after = calls.simulate(folder, lambda x: paid.append(x) or calls.spheres(x))
    assert len(paid) == after.evaluations - (calls.HOST_CUT - 1)
    assert_went_on(before, after, jm.Problem(calls.spheres, calls.BOX).evaluate, calls.GENERATIONS)


@pytest.mark.filterwarnings("ignore:.*failed:RuntimeWarning")
@pytest.mark.parametrize("saved", FORMATS[1:], ids=lambda folder: folder.name)
def test_a_log_opens_whole_and_is_not_paid_for_again(saved, tmp_path):
    folder, paid = shutil.copytree(saved / "log", tmp_path / "log"), []
    before = jm.load(folder / "result.npz").log
    after = calls.keep_a_log(folder, paid, generations=20).log
    np.testing.assert_array_equal(after.X, np.concatenate([before.X, paid]))
    assert len(np.unique([[0, 0, 0], *after.X], axis=0)) == 1 + len(after)
    for log in (before, after):
        assert log.error.tolist() == [
            "ArithmeticError: the mesh diverged" * (x == 3) for x in log.X[:, 0].tolist()
        ]
        X, aux, sound = log.X[~log.failed], log.aux, ~log.failed
        assert aux["solver"]["name"][sound].tolist() == [f"n°{x}" for x in X[:, 0]] and log.failed.any()
        assert list(map(len, aux["field"][sound])) == X[:, 2].tolist()


@pytest.mark.long
@each_format
def test_a_search_takes_the_values_of_the_rows_that_it_had_asked_for(saved):
    folder = saved / "search"
    before, asked = jm.load(folder / "result.npz"), np.load(folder / "asked.npy")
    assert_holds_the_file(before, folder / "result.npz")
    assert_same(jm.load(folder / "search.npz"), before)
    search = jm.Search.load(folder / "search.npz", calls.BOX, calls.search_algorithm())
    search.tell([calls.spheres(x) for x in asked])
    assert_went_on(before, search.result(), jm.Problem(calls.spheres, calls.BOX).evaluate, 3)
    again = jm.Search.load(folder / "search.npz", calls.BOX, calls.search_algorithm())
    np.testing.assert_array_equal(again.ask(), asked)


@pytest.mark.long
def test_todays_format_is_written_as_its_fixtures_are(tmp_path):
    """If this fails, the format has changed: raise its number, and write a migration and new fixtures."""

    def outline(value):
        if isinstance(value, dict):
            return {key: outline(entry) if key != "type" else entry for key, entry in value.items()}
        return list(map(outline, value)) if isinstance(value, list) else type(value)

    def members(file):
        with np.load(file) as arrays:
            shapes = {key: (arrays[key].dtype.kind, arrays[key].shape[1:]) for key in arrays}
            return outline(json.loads(arrays["header"].tobytes())), shapes

    calls.write(tmp_path)
    files = list(tmp_path.glob("*/*.npz"))
    assert len(files) == 2 * (len(calls.SOLVED) + 4)
    for file in files:
        assert members(file) == members(
            Path(__file__).parent / f"format{FORMAT}" / file.relative_to(tmp_path)
        ), file
