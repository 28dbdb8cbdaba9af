import re

import numpy as np
import pytest

from jmoead.io import read_knapsack
from jmoead.io.knapsack import is_knapsack_file

PROFITS, WEIGHTS = [[57, 94, 59], [20, 19, 66]], [[94, 74, 77], [55, 10, 97]]
LINES = ["knapsack problem specification (2 knapsacks, 3 items)"]
for k, capacity in enumerate(["122.5", "81"]):
    LINES += ["=", f"knapsack {k + 1}:", f" capacity: +{capacity}"]
    for i in range(3):
        LINES += [f" item {i + 1}:", f"  weight: +{WEIGHTS[k][i]}", f"  profit: +{PROFITS[k][i]}"]
TEXT = "\n".join(LINES) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.upper().replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(" ", " \t").replace("\n", " \r\r").encode("utf-8-sig"),
        ("# données\n" + TEXT.replace(": +", ":").replace(".5", ",5").strip()).encode("cp1252"),
    ],
)
def test_every_form_gives_the_same_instance(saved, content):
    path = saved(content, "small.3.2")
    problem = read_knapsack(path)
    assert is_knapsack_file(path)
    assert problem.name == "small.3.2"
    assert np.asarray(problem.data.profits).tolist() == PROFITS
    assert np.asarray(problem.data.weights).tolist() == WEIGHTS
    assert np.asarray(problem.data.capacities).tolist() == [122, 81]


def test_a_file_cut_after_any_line_is_refused(saved):
    for kept in range(1, len(LINES)):
        last = kept - (LINES[kept - 1] == "=")
        with pytest.raises(ValueError, match=f"line {last}: the file is cut"):
            read_knapsack(saved("\n".join(LINES[:kept])))


def test_a_file_that_lacks_any_line_is_refused(saved):
    for lost in (i for i, line in enumerate(LINES[:-1]) if line != "="):
        line = lost + 1 + (LINES[lost + 1] == "=")
        with pytest.raises(ValueError, match=f"line {line}: expected"):
            read_knapsack(saved("\n".join(LINES[:lost] + LINES[lost + 1 :])))


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("3 items", "2 items", 11),
        ("3 items", "4 items", 15),
        ("3 items", "0 items", 1),
        ("2 knapsacks", "1 knapsack", 15),
        ("item 2", "item 1", 8),
        ("+74", "-74", 9),
        ("+74", "+7.4", 9),
        ("+74", "+7 4", 9),
        ("122.5", "1,225", 4),
    ],
)
def test_an_inconsistent_file_is_refused(saved, old, new, line):
    with pytest.raises(ValueError, match=f"line {line}: expected"):
        read_knapsack(saved(TEXT.replace(old, new)))


def test_other_paths_are_not_instances(saved, tmp_path):
    for path in (saved("1 2\n"), saved(b"PK\x03\x04", "a.npz"), saved("", "b"), tmp_path, tmp_path / "zdt1"):
        assert not is_knapsack_file(path)


def test_the_original_instances(public_data):
    paths = list((public_data / "knapsack").glob("knapsack.*"))
    assert paths
    for path in paths:
        data, text = read_knapsack(path).data, path.read_text()
        assert data.profits.shape == tuple(map(int, path.name.split(".")[:0:-1]))
        for word, values in {
            "profit": data.profits,
            "weight": data.weights,
            "capacity": data.capacities,
        }.items():
            assert np.asarray(values).ravel().tolist() == list(
                map(int, re.findall(rf"{word}: \+(\d+)", text))
            )
