import gzip
import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

from jmoead.io import read_tsplib
from jmoead.io.tsplib import is_tsplib_file

LINES = ["NAME: four", "TYPE: TSP", "COMMENT: a 3 by 4 box", "DIMENSION: 4", "EDGE_WEIGHT_TYPE : EUC_2D"]
LINES += ["NODE_COORD_SECTION", "1 0 0", "2 3.0 0", "3 3 4e0", "4 0 4", "EOF"]
TEXT = "\n".join(LINES) + "\n"
BOX = [[0, 3, 5, 4], [3, 0, 4, 5], [5, 4, 0, 3], [4, 5, 3, 0]]


@pytest.fixture
def matrix(saved):
    def read(content):
        path = saved(content, "a.tsp")
        return read_tsplib(path, path).data[0].tolist()

    return read


def with_places(kind, places):
    rows = "".join(f"{city} {' '.join(map(str, place))}\n" for city, place in enumerate(places, 1))
    return f"TYPE: TSP\nDIMENSION: {len(places)}\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{rows}"


def with_numbers(layout, numbers, cities=5, kind="TSP"):
    head = f"TYPE: {kind}\nDIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    rows = (" ".join(map(str, numbers[at : at + 4])) + "\n" for at in range(0, len(numbers), 4))
    return head + "EDGE_WEIGHT_SECTION\n" + "".join(rows)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.lower().replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(" ", " \t").replace("\n", " \n\n").encode("utf-8-sig"),
        TEXT.replace("\nEOF\n", "").replace("TSP", "TSP (Grötschel)").encode("cp1252"),
        TEXT.replace("SECTION", "SECTION :").replace("DIMENSION:", "COMMENT: more\nDIMENSION"),
        TEXT.replace("1 0 0\n2 3.0 0", "2 3.0 0\n1 0 0"),
        TEXT.replace("1 0 0\n2 3.0 0\n3 3 4e0\n4", "0 0 0\n1 3 0\n2 3 4\n3"),
        TEXT.replace("EOF", "DISPLAY_DATA_SECTION\n1 9 9\n2 8 8\n3 7 7\n4 1 1\nEOF"),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
)
def test_every_form_gives_the_same_distances(matrix, content):
    assert matrix(content) == BOX


def test_each_file_is_an_objective(saved):
    first, second = saved(TEXT, "near.tsp"), saved(TEXT.replace("EUC", "MAN"), "far.tsp")
    problem = read_tsplib(first, str(second))
    assert (problem.name, problem.objective_names) == ("near+far", ("near", "far"))
    assert problem.evaluate(np.array([0, 2, 1, 3])).tolist() == [5 + 4 + 5 + 4, 7 + 4 + 7 + 4]
    assert is_tsplib_file(first) and not is_tsplib_file(saved("1 2\n")) and not is_tsplib_file(first.parent)


@pytest.mark.parametrize(
    ("kind", "place", "distance"),
    [
        ("EUC_2D", (1.5, -2), 3),  # a half goes up, to an odd number too
        ("EUC_2D", (1, 1), 1),
        ("EUC_3D", (2, 3, 6), 7),
        ("MAN_2D", (1.3, -1.3), 3),  # the sum is rounded, not its terms
        ("MAN_3D", (1, -2, 3.4), 6),
        ("MAX_2D", (2, -4.5), 5),
        ("MAX_3D", (2, 1, -7.4), 7),
        ("CEIL_2D", (1, 1), 2),
        ("CEIL_2D", (3, 4), 5),
        ("ATT", (30, 10), 10),
        ("ATT", (30, 11), 11),
    ],
)
def test_distances_are_rounded_as_tsplib_says(matrix, kind, place, distance):
    assert matrix(with_places(kind, [[0] * len(place), place])) == [[0, distance], [distance, 0]]


def test_geographic_distances_agree_with_the_haversine(matrix):
    angles = [((52, 31), (13, 24)), ((-33, -52), (151, 13)), ((40, 43), (-74, -59)), ((0, -50), (0, 7))]
    found = matrix(with_places("GEO", [[f"{d + m / 100:.2f}" for d, m in place] for place in angles]))
    places = [[(d + m / 60) * 3.141592 / 180 for d, m in place] for place in angles]
    for (i, (a, x)), (j, (b, y)) in itertools.permutations(enumerate(places), 2):
        half = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin((x - y) / 2) ** 2
        assert found[i][j] == int(2 * 6378.388 * math.asin(math.sqrt(half))) + 1


@pytest.mark.parametrize("order", ["ROW", "COL"])
@pytest.mark.parametrize("diagonal", ["", "DIAG_"])
@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
def test_every_triangle(matrix, side, diagonal, order):
    whole = np.triu(np.arange(25).reshape(5, 5), 1)
    whole += whole.T
    cells = [(i, j) if order == "ROW" else (j, i) for i in range(5) for j in range(5)]
    numbers = [whole[i, j] for i, j in cells if (diagonal if i == j else (i < j) == (side == "UPPER"))]
    assert matrix(with_numbers(f"{side}_{diagonal}{order}", numbers)) == whole.tolist()


def test_an_asymmetric_matrix_keeps_its_directions(matrix):
    text = with_numbers("FULL_MATRIX", [99999999, 1, 2, 3, 99999999, 4, 5, 6.5, 99999999], 3, "ATSP")
    assert matrix(text) == [[0, 1, 2], [3, 0, 4], [5, 6.5, 0]]


@pytest.mark.parametrize("text", ["\n".join(LINES[:-1]), with_numbers("UPPER_ROW", range(10))])
def test_a_file_cut_after_any_line_is_refused(matrix, text):
    lines = text.splitlines()
    for kept in range(1, len(lines)):
        with pytest.raises(ValueError, match=rf"a\.tsp, line {kept}: the (file ends|section is cut)"):
            matrix("\n".join(lines[:kept]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *((": TSP", f": {kind}", f"line 2: TYPE '{kind}' is not") for kind in ("CVRP", "HCP", "SOP", "TOUR")),
        *(("EUC_2D", kind, f"line 5: EDGE_WEIGHT_TYPE '{kind}' is not") for kind in ("XRAY1", "SPECIAL")),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 11: FIXED_EDGES_SECTION is not"),
        ("EOF", "EDGE_WEIGHT_SECTION\n1 2", "line 11: EUC_2D computes"),
        ("EOF", "DIMENSION: 4", "line 11: DIMENSION was already given on line 4"),
        ("EOF", "EOF\nNAME: next", "line 12: expected nothing"),
        ("EUC_2D", "EUC_3D", "line 7: expected a city's number and 3"),
        ("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT: FUNCTION", "line 6: EDGE_WEIGHT_FORMAT 'FUNCTION' is not"),
        ("N: 4", "N: 3", "line 10: expected a city from 1 to 3"),
        ("N: 4", "N: 5", "line 10: the section is cut after 4 of 5"),
        ("N: 4", "N: 1", "line 4: expected a DIMENSION"),
        ("N: 4", "N: 85900", "line 4: the distances between 85,900 cities"),
        ("2 3.0", "1 3.0", "line 8: city 1 is given twice"),
        ("3.0", "3,0", "line 8: expected numbers"),
        ("3.0", "nan", "line 8: expected numbers"),
        ("3.0", "1e999", "line 8: a number .* is too large"),
        ("NODE_COORD_SECTION\n", "", "line 6: expected a TSPLIB keyword"),
    ],
)
def test_what_cannot_be_read_is_named(matrix, old, new, message):
    with pytest.raises(ValueError, match=message):
        matrix(TEXT.replace(old, new))


def test_wrong_lists_of_numbers_are_refused(matrix):
    with pytest.raises(ValueError, match="line 8: there are more than the 10 numbers that UPPER_ROW has"):
        matrix(with_numbers("UPPER_ROW", range(15)))
    with pytest.raises(ValueError, match=r"a\.tsp: distances\[0\]\[0\]\[1\] is -1"):
        matrix(with_numbers("UPPER_ROW", range(-1, 9)))


def test_the_files_must_make_one_problem(saved):
    four, five = saved(TEXT, "four.tsp"), saved(with_numbers("UPPER_ROW", range(10)), "five.tsp")
    with pytest.raises(ValueError, match=r"five\.tsp, line 2: it has 5 cities, and .*four\.tsp has 4"):
        read_tsplib(four, five)
    with pytest.raises(ValueError, match="at least 2 objectives, got 1"):
        read_tsplib(four)
    with pytest.raises(TypeError, match=r"read_tsplib\(\*paths\)"):
        read_tsplib([four, four])


def test_the_reader_is_imported_without_jax():
    script = "import sys, jmoead.io; jmoead.io.read_tsplib; assert 'jax' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_original_instances(public_data):
    paths = [public_data / "tours" / f"kro{letter}100.tsp" for letter in "AB"]
    for path, found in zip(paths, read_tsplib(*paths).data, strict=True):
        places = np.loadtxt(path, skiprows=6, max_rows=100)[:, 1:]
        assert found.tolist() == [[int(math.dist(a, b) + 0.5) for b in places] for a in places]
