import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import jmoead as jm
from tests.run.cases import POP, assert_same, design, moead, recorded
from tests.run.simulators import values
from tests.saved import calls

SAVED = Path(calls.__file__).parent
FORMAT_1 = SAVED / "format1" / "generational"
OPTIONS = {"runs": 2, "seed": 5, "history": "X", "history_every": 2}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: jm.solve(design(), moead(), generations=3, seed=2**64 - 1),
        lambda: jm.solve(design(), moead(), generations=3, runs=2, target=-1, indicator=len),
        lambda: recorded(generations=3, runs=1),
        lambda: recorded(problem=design(fails_above=0.05), generations=0, runs=6),
    ],
)
def test_a_result_comes_back_as_it_was(make, tmp_path):
    result = make()
    result.save(tmp_path / "new folder" / "résultat")
    loaded = jm.load(str(tmp_path / "new folder" / "résultat"))
    assert_same(loaded, result)
    assert repr(loaded) == repr(result) and loaded.seconds == result.seconds


def members(file):
    """Read as the manual says, with NumPy and JSON alone."""
    with np.load(file, allow_pickle=False) as saved:
        arrays = dict(saved)
    return json.loads(arrays.pop("header").tobytes()), arrays


def test_format_1_is_read():
    header, arrays = members(FORMAT_1 / "result.npz")
    assert header["jmoead_format"] == 1 and set(header["result"]["settings"]["versions"]) >= {"jmoead", "jax"}
    result = jm.load(FORMAT_1 / "result.npz")
    assert (result.seed, result.generations, result.evaluations.tolist()) == (5, 3, [4 * POP] * 2)
    assert (result.maximize, result.variable_names) == ((False, True), tuple("abcd"))
    assert result.history.generations.tolist() == [0, 2, 3]
    np.testing.assert_array_equal(result.X, arrays["X"])
    assert [len(front) for front in result.fronts()] == arrays["archive/F#rows"].tolist()
    for each in (
        result,
        result.history,
        result.front(1),
        jm.load(FORMAT_1 / "study.npz")["design", "moead"],
    ):
        np.testing.assert_allclose(each.F, values(each.X)[0], atol=1e-5)
    assert_same(jm.load(FORMAT_1), result)


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    shutil.copy(FORMAT_1 / "checkpoint.npz", tmp_path)
    saved, result = jm.load(tmp_path), recorded(generations=6, checkpoint=tmp_path, **OPTIONS)
    assert result.history.generations.tolist() == [0, 2, 4, 6]
    np.testing.assert_array_equal(result.history.X[:, :2], saved.history.X[:, :2])
    np.testing.assert_allclose(result.F, values(result.X)[0], atol=1e-5)
    assert (result.X != saved.X).any()


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    content, file = (FORMAT_1 / "result.npz").read_bytes(), tmp_path / "damaged.npz"
    whole, refused = jm.load(FORMAT_1 / "result.npz"), 0
    directory = content.index(b"PK\x01\x02")
    for at in [*range(0, directory, 97), *range(directory, directory + 200), *range(len(content))[-200:]]:
        file.write_bytes(content[:at] + bytes([content[at] ^ 0x41]) + content[at + 1 :])
        try:
            loaded = jm.load(file)
        except ValueError as error:
            assert "damaged.npz is cut short, damaged" in str(error)
            refused += 1
        else:
            assert_same(loaded, whole)
    assert refused > 100


def test_other_files_are_refused_by_name(tmp_path):
    np.savez(tmp_path / "arrays.npz", F=np.ones(3))
    np.savez(tmp_path / "pickled.npz", header=np.array([{}], object))
    (tmp_path / "front.csv").write_text("1,2\n")
    for file in tmp_path.iterdir():
        with pytest.raises(ValueError, match=f"{file.name} is .* not a jmoead file"):
            jm.load(file)
    with pytest.raises(FileNotFoundError, match=r"checkpoint\.npz"):
        jm.load(tmp_path)
