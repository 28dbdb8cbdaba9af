import csv

import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from packaging.version import Version

from jmoead.io import read_points, read_runs, write_points, write_runs
from jmoead.io.read import read_table
from jmoead.io.write import write_solutions

# Before 3.1, pandas rounds the last bit unless asked not to.
EXACT = {"float_precision": "round_trip"} if Version(pd.__version__) < Version("3.1") else {}
SUFFIXES = [".csv", ".tsv", ".dat"]
AWKWARD = [
    ";",
    " '",
    "run",
    "seed",
    "1",
    "0",
    "",
    "nan",
    "# of parts",
    "=A1",
    "-x",
    "'",
    "a,b",
    'say "hi"',
    "95% VaR",
    " a",
]


@pytest.fixture(scope="module")
def runs():
    rng = np.random.default_rng(0)
    return [rng.normal(size=(rows, 3)) * 10.0 ** rng.integers(-300, 300, (rows, 3)) for rows in (5, 1, 8)]


def lists(runs):
    return [run.tolist() for run in runs]


def test_csv_opens_in_numpy_and_pandas(tmp_path, runs):
    path = tmp_path / "fronts.CSV"
    write_runs(path, runs, names=["cost", "mass, kg", "f"])
    expected = np.column_stack([np.repeat([0, 1, 2], [5, 1, 8]), np.concatenate(runs)])
    frame = pd.read_csv(path, **EXACT)
    assert list(frame) == ["run", "cost", "mass, kg", "f"]
    np.testing.assert_array_equal(frame.to_numpy(), expected)
    np.testing.assert_array_equal(np.loadtxt(path, delimiter=",", skiprows=1), expected)


def test_plain_text_opens_in_moocore_numpy_and_pandas(tmp_path, runs):
    path = tmp_path / "fronts.dat"
    write_runs(path, runs, names=["cost", "mass, kg", "f"])
    points = np.concatenate(runs)
    expected = np.column_stack([points, np.repeat([1, 2, 3], [5, 1, 8])])
    np.testing.assert_array_equal(moocore.read_datasets(path), expected)
    np.testing.assert_array_equal(np.loadtxt(path), points)
    frame = pd.read_csv(path, sep=" ", comment="#", header=None, **EXACT)
    np.testing.assert_array_equal(frame.to_numpy(), points)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("sizes", [(3,), (1, 1, 1, 1), (0, 2, 0, 0, 3, 0), (0, 0), (300, 2)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int64, bool])
def test_runs_come_back_exactly(tmp_path, suffix, sizes, dtype):
    rng = np.random.default_rng(0)
    for width in (1, 2, 3):
        runs = [(rng.normal(size=(rows, width)) * 3).astype(dtype) for rows in sizes]
        path = tmp_path / f"fronts{suffix}"
        write_runs(path, runs)
        for got, run in zip(read_runs(path), runs, strict=True):
            np.testing.assert_array_equal(got, run.astype(float), strict=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "points",
    [
        [[0, 0.5, 2], [1, 0.25, 3], [2, 0.125, 4]],
        [[3, 2], [0.5, 1], [1.5, 0], [2, 0]],
        [[0, 1]],
        [[2], [5], [6]],
    ],
)
def test_our_points_are_never_ambiguous(tmp_path, suffix, points):
    write_points(tmp_path / f"front{suffix}", points)
    assert read_points(tmp_path / f"front{suffix}").tolist() == points


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(AWKWARD) | st.text("ab1 ,;#%\"'=.-/é"), min_size=1, max_size=3, unique=True),
    st.sampled_from(SUFFIXES),
    st.booleans(),
)
def test_any_names_come_back_with_the_numbers(tmp_path_factory, names, suffix, several):
    path = tmp_path_factory.getbasetemp() / f"named{suffix}"
    points = np.arange(2 * len(names)).reshape(2, -1) + 5
    runs = [points, points + 1] if several else [points]
    write_runs(path, runs, names=names) if several else write_points(path, points, names=names)
    table = read_table(path)
    assert lists(table.runs) == lists(runs)
    assert [name.strip() for name in table.names] == [name.strip() for name in names]


def test_solutions(tmp_path):
    path = tmp_path / "solutions.csv"
    x = np.array([0.1, 0.2, 0.3], np.float32)
    variables = {
        "x": x,
        "lid": [True, False, True],
        "seed": [7, 8, 9],
        "=alloy": ["=1+1", "tin, cast", "zinc"],
    }
    write_solutions(path, [0, 0, 1], variables, {"run": [-1.5, 2.5, 3.5]})
    with path.open(newline="") as file:
        header, first, second, _ = csv.reader(file)
    assert header == ["run", "x", "lid", "'seed", "'=alloy", "'run"]
    assert first == ["0", repr(float(x[0])), "1", "7", "'=1+1", "-1.5"]
    assert second[4] == "tin, cast"
    assert lists(read_runs(path, columns=["run"])) == [[[-1.5], [2.5]], [[3.5]]]
    assert read_table(path).names == ("x", "lid", "seed", "run")
    with pytest.raises(ValueError, match="one value for each solution"):
        write_solutions(path, [0], variables, {})


@pytest.mark.parametrize(
    ("write", "name", "data", "names", "error", "message"),
    [
        (write_points, "a.csv", [1, 2], None, ValueError, r"got shape \(2,\)"),
        (write_points, "a.csv", [[1, 2], [3]], None, ValueError, "different lengths"),
        (write_points, "a.csv", [["a"]], None, TypeError, "real numbers"),
        (write_points, "a.csv", [[1, 2], [np.nan, 1]], None, ValueError, "row 1"),
        (write_points, "a.csv", [[1, 2]], ["a"], ValueError, "2 different names"),
        (write_points, "a.xlsx", [[1, 2]], None, ValueError, "plain text"),
        (write_runs, "a.csv", [], None, ValueError, "one or more"),
        (write_runs, "a.csv", [[[1]], [[1, 2]]], None, ValueError, r"widths \[1, 2\]"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, write, name, data, names, error, message):
    with pytest.raises(error, match=message):
        write(tmp_path / name, data, names=names)
    assert not list(tmp_path.iterdir())
