import gzip
import lzma
import subprocess
import sys

import moocore
import numpy as np
import pandas as pd
import pytest

from jmoead.io import read_points, read_runs
from jmoead.io.read import read_table

TWO = [[0.5, 2.0], [1.5, 1.0]]
FRAMEWORK = "# NumberOfVariables=1\n# NumberOfObjectives=2\n# NumberOfConstraints=1\n"


def lists(runs):
    return [run.tolist() for run in runs]


@pytest.mark.parametrize(
    "text",
    [
        "2\n0.5 2\n1.5 1\n",
        "# 2 2\n0.5 2\n1.5 1\n",
        "Length of the list   = 2\n0.5 2\n1.5 1\n",
        "# reference set\n0.5 2\n1.5 1\n",
        "0.5 2\n1.5 1",
        "Final run\n0.5 2\n1.5 1\n",
        "sep=;\ncost;mass\n0,5;2\n1,5;1\n",
        "Author,Ann\nSeed,42\n\ncost,mass\n(EUR),-\n0.5,2\n1.5,1\n,\n",
        "cost (EUR) mass (kg)\n0.5 2\n1.5 1\n",
        "#,cost,mass\n1,0.5,2\n2,1.5,1\n",
        "# index cost mass\n1 0.5 2\n2 1.5 1\n",
        '"cost" "mass"\n"1" 0.5 2\n"2" 1.5 1\n',
        "cost,mass,note\n0.5,2,\n1.5,1,the best\n",
        ",,\n,cost,mass\n,0.5,2\n,1.5,1\n",
        "0.5\t\t2\n1.5\t1\n",
        "0.5 2\n1.5\t1 # the best\n",
        "0.5 2;\n1.5 1;\n",
        "5.0D-01 2.0D+00\n+1.5 1.\n\x1a",
        '"0,5",2\n"1,5",1\n',
        "```\n0.5\xa02\n1.5\xa01\n```\n",
        FRAMEWORK + "//NFE=100\n9 0.5 2 0\n8 1.5 1 0\n#\n",
        FRAMEWORK + "0.5 2\n1.5 1\n#\n",
        gzip.compress(b"0.5 2\n1.5 1\n", mtime=0),
        lzma.compress(b"0.5 2\n1.5 1\n"),
    ],
)
def test_layouts(saved, text):
    assert lists(read_runs(saved(text))) == [TWO]


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("1,5\n2,4\n", [[1, 5], [2, 4]]),
        ("2 2\n1 3\n3 1\n", [[2, 2], [1, 3], [3, 1]]),
        ("3 2\n1 0\n0.5 0.5\n0 1\n", [[1, 0], [0.5, 0.5], [0, 1]]),
        ("0 0 1\n0 0.5 0.5\n1 0 0\n", [[0, 0, 1], [0, 0.5, 0.5], [1, 0, 0]]),
        ("# Pareto set\n9893 7570\n9892 7682\n", [[9893, 7570], [9892, 7682]]),
        ("1,234;5,678\n", [[1.234, 5.678]]),
        ("1.234,5;−2\n1.500;0,25\n", [[1234.5, -2], [1500, 0.25]]),
        ('"1,234.5",2\n"1,500",0.25\n', [[1234.5, 2], [1500, 0.25]]),
        ("1\xa0234,5 2\n", [[1234.5, 2]]),
        ("ZDT1 run 3\n0.5 2 4\n", [[0.5, 2, 4]]),
        (",Profits\n9893,7570\n9892,7682\n", [[9893, 7570], [9892, 7682]]),
        ("0.5\n7\n", [[0.5], [7]]),
        ("a,b\nTrue,1.5\nFALSE,2\n", [[1, 1.5], [0, 2]]),
    ],
)
def test_values(saved, text, points):
    assert read_points(saved(text)).tolist() == points


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("f1,f2,f3\n1,2\n3,4\n", 2, "2 cells, but the header on line 1 has 3"),
        ("f1,f2\n1.5,\n2.5,\n", 2, "missing in column 'f2'"),
        ("1,,2\n3,,4\n", 1, "missing"),
        ("run,f1,f2\n1,2,3\n,4,5\n", 3, "missing in column 'run'"),
        ("run,f1,f2\n1,2,3\n1.5,4,5\n", 3, "holds '1.5'"),
        ("algorithm,f1,f2\nmine,n/a,n/a\nmine,1,2\nmine,3,4\n", 2, "'n/a'"),
        ("algorithm,f1,f2\nmine,,\nmine,1,2\nmine,3,4\n", 2, "missing"),
        ("name,f1,f2\na,1,2\nb,3,4\nTotal,4,6\n", 4, "summary"),
        ('name,f1,f2\na,1,2\n"b\nc",3,4\n', 3, "not closed"),
        ("f1,f2,f3\n1,2,3.5 kg\n4,5,6 kg\n", 2, "'3.5 kg'"),
        ("1 2\n1_0 3\n", 2, "'1_0'"),
        ("1 2\n1e999 3\n", 2, "finite"),
        ("1\t1 234,5\n2\t2 345,5\n", 1, "'1 234,5'"),
        ("0,5;1\n0.5;2\n", 2, "mixed"),
        ("0,5,0,95\n0,25,0,05\n", 2, "decimal comma"),
        ("1,234\t5\n", 1, "thousands"),
        ("1.234;567\n", 1, "thousands"),
        ("# 3 2\n0.5 2\n1.5 1\n", 1, "announces 3 points, but 2 follow"),
        ("3\n0.5 2\n1.5 1\n", 1, "1 cell"),
        ("3 2\n0.5 4\n1.5 3\n4.5 1\n", 1, "size"),
        ("0,1\n0.5,4.0\n1.5,3.0\n4.5,1.0\n", 1, "pandas"),
        ("# final reference set\n9 7 4\n8 8 6\n7 9 8\n", 1, "title"),
        ("Run 3\n0.5 2\n1.5 1\n", 1, "put # before it"),
        ("42 0.5 2\n42 1.5 1\n7 0.5 3\n7 2.5 1\n", 1, "column 0 is ambiguous"),
        ("f1,f2\n", 1, "found none"),
        (b"1 2\n3 \x00\n", 2, "binary"),
    ],
)
def test_refusals_give_the_line_and_the_cause(saved, text, line, cause):
    with pytest.raises(ValueError, match=f"points.txt, line {line}: .*{cause}"):
        read_points(saved(text))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04", "CSV"),
        (b"\x93NUMPY", "numpy.load"),
        (gzip.compress(b"1 2", mtime=0)[:-5], "cut"),
    ],
)
def test_files_that_hold_no_table(saved, content, cause):
    with pytest.raises(ValueError, match=cause):
        read_runs(saved(content))


def test_decimal_settles_a_doubt(saved):
    path = saved("1,234\t5\n")
    assert read_points(path, decimal=",").tolist() == [[1.234, 5]]
    assert read_points(path, decimal=".").tolist() == [[1234, 5]]
    assert read_points(saved("1.234;567\n"), decimal=",").tolist() == [[1234, 567]]
    assert read_points(saved("1,05\n"), decimal=".").tolist() == [[1, 5]]


def test_an_unnamed_run_column_is_questioned_and_columns_settles_it(saved):
    path = saved("0.5 2 1\n1.5 1 1\n0.5 3 2\n")
    with pytest.raises(ValueError, match=r"line 1: column 2 is ambiguous.*columns=\[0, 1\]"):
        read_points(path)
    assert lists(read_runs(path, columns=[0, 1])) == [TWO, [[0.5, 3]]]
    assert read_points(path, columns=[0, 1, -1])[:, 2].tolist() == [1, 1, 2]
    with pytest.raises(ValueError, match="column 0 is ambiguous"):
        read_points(saved("0,0.5,2\n1,1.5,1\n2,2.5,0\n"))


def test_a_counting_column_under_an_unknown_name_gives_a_warning(saved):
    path = saved("Lauf;a;b\n1;0,5;2\n1;1,5;1\n2;0,5;3\n")
    with pytest.warns(UserWarning, match="'Lauf' is read as a coordinate"):
        assert read_points(path).shape == (3, 3)
    assert lists(read_runs(path, columns=["a", "B"])) == [TWO, [[0.5, 3]]]


@pytest.mark.parametrize(
    ("text", "runs"),
    [
        ("run,f\n10,1\n2,2\n10,3\n", [[[2]], [[1], [3]]]),
        ("run,f\nb,1\na,2\nb,3\n", [[[1], [3]], [[2]]]),
        ("Verfahren,run,f\nA,1,1\nA,1,2\nA,2,3\nA,2,4\nB,1,5\nB,1,6\n", [[[1], [2]], [[3], [4]], [[5], [6]]]),
        ("Verfahren,run,f\nA,1,1\nA,1,2\nB,1,5\nB,1,6\nA,1,7\n", [[[1], [2], [5], [6], [7]]]),
        ("run,alloy,f\n0,tin,1\n0,tin,2\n0,zinc,3\n0,zinc,4\n", [[[1], [2], [3], [4]]]),
        ("A 1 2\nA 2 1\nB 3 4\nB 4 3\n", [[[1, 2], [2, 1]], [[3, 4], [4, 3]]]),
        ("seed,f\n18446744073709551614,1\n18446744073709551615,2\n", [[[1]], [[2]]]),
    ],
)
def test_grouping(saved, text, runs):
    assert lists(read_runs(saved(text))) == runs


@pytest.mark.parametrize("names", [None, ["cost", "mass"]])
def test_the_index_that_pandas_writes_is_left_out(tmp_path, names):
    pd.DataFrame(TWO, index=[7, 3], columns=names).to_csv(tmp_path / "frame.csv")
    assert read_points(tmp_path / "frame.csv").tolist() == TWO


def test_a_constant_column_left_out_does_not_join_runs(saved):
    path = saved("0.5 2 0\n1.5 1 0\n\n0.5 3 0\n")
    assert lists(read_runs(path, columns=[0, 1])) == [TWO, [[0.5, 3]]]


def test_names(saved):
    assert read_table(saved("run,cost,mass\n0,1,2\n")).names == ("cost", "mass")
    assert read_table(saved("# Pareto front\n1 2\n")).names is None
    assert read_points(saved(FRAMEWORK + "9 0.5 2 0\n"), columns=["x1"]).tolist() == [[9]]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"columns": "f1"}, TypeError, "list of names"),
        ({"columns": [True]}, TypeError, "list of names"),
        ({"columns": []}, ValueError, "at least one"),
        ({"columns": [2]}, ValueError, "from 0 to 1"),
        ({"columns": [0, "f1"]}, ValueError, "once"),
        ({"columns": ["f3"]}, ValueError, "'f1', 'f2'"),
        ({"decimal": ";"}, ValueError, "decimal must be"),
    ],
)
def test_bad_options(saved, options, error, message):
    with pytest.raises(error, match=message):
        read_points(saved("f1,f2\n1,2\n"), **options)


def test_reading_does_not_import_jax(saved):
    code = "import sys, jmoead.io; jmoead.io.read_points(sys.argv[1]); sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, saved("1 2\n")], check=True)


def test_public_files_agree_with_other_readers(public_data):
    paths = [*(public_data / "user-files").iterdir(), *(public_data / "knapsack" / "fronts").iterdir()]
    assert paths
    for path in paths:
        if path.name.startswith("tpls"):
            groups = pd.read_csv(path).groupby(["algorithm", "run"], sort=False)
            expected = [rows[["Makespan", "WeightedTardiness"]].to_numpy() for _, rows in groups]
        elif path.name in ("input1.dat", "wrots_l100w10_dat"):
            table = moocore.read_datasets(path)
            expected = [table[table[:, -1] == run, :-1] for run in np.unique(table[:, -1])]
        else:
            delimiter = "," if "," in path.read_text().splitlines()[0] else None
            expected = [np.loadtxt(path, delimiter=delimiter, comments=["#", "Length"])]
        assert lists(read_runs(path)) == lists(expected), path.name
        assert read_points(path).tolist() == np.concatenate(expected).tolist(), path.name
