import csv
import dataclasses
import json
import re
import sys
from pathlib import Path

import moocore
import numpy as np
import pytest

import jmoead as jm

RUNS = list(np.random.default_rng(0).random((3, 6, 2)) * [1, 50])
GOAL = np.array([[0, 40], [0.25, 10], [0.5, 0]])


def values(data, indicator, entry=0):
    return data["scores"][entry]["indicators"][indicator]["values"]


@pytest.fixture(autouse=True)
def files(shell):
    jm.io.write_runs("runs.csv", RUNS, names=["cost", "mass"])
    np.savetxt("goal.pf", GOAL)


@pytest.mark.parametrize("maximize", [[False, False], [False, True], [True, True]])
def test_indicators_agree_with_moocore(shell, maximize):
    flag = {0: "", 1: "--maximize mass", 2: "--maximize"}[sum(maximize)]
    corner = np.where(maximize, -1, [2, 60])
    data = shell.json(f"score runs.csv --reference goal.pf --reference-point {corner[0]},{corner[1]} {flag}")
    oracles = {"igd": moocore.igd, "igd_plus": moocore.igd_plus, "epsilon": moocore.epsilon_additive}
    for name, oracle in oracles.items():
        assert values(data, name) == pytest.approx([oracle(F, GOAL, maximise=maximize) for F in RUNS])
    assert values(data, "gd") == pytest.approx([moocore.igd(GOAL, F) for F in RUNS])
    volumes = [moocore.hypervolume(F, corner, maximise=maximize) for F in RUNS]
    assert values(data, "hypervolume") == pytest.approx(volumes)


def test_normalisation_is_by_the_reference_front(shell):
    scale = np.array([0.5, 40])
    data = shell.json("score runs.csv --reference goal.pf --normalize")
    expected = [moocore.igd(F / scale, GOAL / scale) for F in RUNS]
    assert values(data, "igd") == pytest.approx(expected)
    assert values(data, "hypervolume") == pytest.approx([moocore.hypervolume(F / scale, 1.1) for F in RUNS])
    rows = shell.text("score runs.csv --reference goal.pf --normalize").splitlines()
    assert rows[2] == "runs.csv: 3 runs, 18 points"
    assert rows[3].split()[:4] == ["normalised", "IGD", "median", f"{np.median(expected):.6g},"]


def test_a_corner_that_nothing_reaches_warns(shell):
    status, _, err = shell("score runs.csv --reference-point -1 -1")
    assert status == 0 and err.startswith("warning: no point")


def test_objectives_are_matched_by_name(shell):
    jm.io.write_runs(
        "swapped.csv", [np.c_[F[:, ::-1], F[:, 0] / 3] for F in RUNS], names=["Mass", "cost", "s"]
    )
    jm.io.write_points("goal.csv", GOAL[:, ::-1], names=["mass", "cost"])
    data = shell.json("score swapped.csv runs.csv --reference goal.csv")
    assert values(data, "igd", 0) == values(data, "igd", 1)
    assert values(data, "igd") == pytest.approx([moocore.igd(F, GOAL) for F in RUNS])
    jm.io.write_points("other.csv", GOAL, names=["mass", "price"])
    assert "mass, price are taken for cost, mass" in shell("score runs.csv other.csv").err


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("x1,x2,f1,f2,g1\n7.5,8.5,1,2,0\n8.5,7.5,2,1,0\n", ""),
        ("a b c\n1 7.5 2\n2 8.5 1\n", "--columns a c"),
        ("1 7.5 2\n2 8.5 1\n", "--columns 0,-1"),
        ("1,000\t2,000\n2,000\t1,000\n", "--decimal ,"),
    ],
)
def test_columns_and_decimal(shell, text, flags):
    Path("theirs.txt").write_text(text)
    assert values(shell.json(f"score theirs.txt --reference-point 3,3 {flags}"), "hypervolume") == [3]


def test_an_ambiguous_file_names_the_flag_that_settles_it(shell):
    Path("sets.txt").write_text("0.5 2 1\n1.5 1 1\n0.75 1.25 2\n")
    assert "--columns 0,1 " in shell.refusal("score sets.txt")
    assert shell.json("score sets.txt --columns 0,1")["scores"][0]["points"] == [2, 1]
    Path("marks.txt").write_text("1,234\t567\n2,345\t456\n")
    assert '--decimal ","' in shell.refusal("score marks.txt")
    for mark, first in {",": 1.234, ".": 1234}.items():
        goal = np.array([[first, 567], [first / 1234 * 2345, 456]])
        data = shell.json(f"score runs.csv --reference marks.txt --decimal {mark}")
        assert values(data, "igd")[0] == pytest.approx(moocore.igd(RUNS[0], goal))


def test_algorithms_and_problems_are_never_mixed(shell):
    rows = ["p,a,1,1,1", "p,b,1,2,2", "q,a,1,0,1", "p,a,2,1,2", "q,b,1,0,0"]
    Path("all.csv").write_text("\n".join(["Instance,Algorithm_name,seed,f1,f2", *rows]))
    assert "p, q; choose one of them with --problem" in shell.refusal("score all.csv")
    data = shell.json("score all.csv --problem p --reference-point 3,3")
    assert [entry["name"] for entry in data["scores"]] == ["a", "b"]
    assert [values(data, "hypervolume", k) for k in (0, 1)] == [[4, 2], [1]]


def test_a_problem_gives_its_front_in_as_many_objectives(shell):
    data = shell.json("score runs.csv --reference dtlz2")
    front = jm.problems.get("dtlz2", n_obj=2).pareto_front()
    assert values(data, "igd") == pytest.approx([moocore.igd(F, front) for F in RUNS])


def test_other_tools_files(shell, public_data):
    Path("theirs").symlink_to(public_data / "user-files")
    for name, problem in {
        "LZ09_F1.csv": "lz09-f1",
        "UF5.pf": "uf5",
        "ZDT3.pf": "zdt3",
        "ZDT6.pf": "zdt6",
    }.items():
        assert values(shell.json(f"score theirs/{name} --reference {problem}"), "igd")[0] < 0.002
    for name in ("input1.dat", "wrots_l100w10_dat"):
        rows = moocore.read_datasets(f"theirs/{name}")
        expected = [moocore.igd(rows[rows[:, 2] == k, :2], GOAL) for k in np.unique(rows[:, 2])]
        assert values(shell.json(f"score theirs/{name} --reference goal.pf"), "igd") == pytest.approx(
            expected
        )
    rows = list(csv.reader(Path("theirs/tpls50x20_1_MWT.csv").read_text().splitlines()))
    data = shell.json("score theirs/tpls50x20_1_MWT.csv --reference-point 5000,40000")
    assert [entry["runs"] for entry in data["scores"]] == [15] * 7
    for k, entry in enumerate(data["scores"]):
        last = np.array([row[1:3] for row in rows if (row[0], row[3]) == (entry["name"], "15.0")], float)
        assert values(data, "hypervolume", k)[-1] == moocore.hypervolume(last, [5000, 40000])


def test_plot_draws_each_file_under_a_short_name(shell, figures):
    Path("a/b").mkdir(parents=True)
    jm.io.write_runs("a/b/ours.csv", RUNS, names=["cost", "mass"])
    np.savetxt("a/theirs.txt", GOAL + 1)
    assert shell.text("plot a/theirs.txt a/b/ours.csv --reference goal.pf") == "wrote front.png\n"
    drawn = {line.get_label(): line.get_xydata().tolist() for line in figures[0].lines}
    expected = {"theirs.txt": GOAL + 1, "b/ours.csv": np.concatenate(RUNS), "reference": GOAL}
    assert drawn == {label: points.tolist() for label, points in expected.items()}
    assert (figures[0].get_xlabel(), figures[0].get_ylabel()) == ("cost", "mass")


def runs_on_the_page(name="front.html"):
    data = json.loads(re.search('type="application/json">(.*?)</script>', Path(name).read_text("utf-8"))[1])
    return [run for series in data["series"] for run in series["runs"]]


def test_a_page_holds_the_variables_however_a_result_is_named(shell, design, figures):
    pytest.importorskip("plotly")
    shell.text(f"run design.py:problem {shell.small} --generations 2 --out out")
    fronts = jm.load("out/result.npz").fronts()
    for words in ("out", "out --columns 1,0", "out/fronts.csv", "out/solutions.csv"):
        assert shell.text(f"plot {words} --html") == "wrote front.html\n"
        for run, front in zip(runs_on_the_page(), fronts, strict=True):
            assert np.array_equal(np.loadtxt(run["X"], front.X.dtype, ndmin=2), front.X)
            F = np.loadtxt(run["F"], front.F.dtype, ndmin=2)
            assert np.array_equal(F[:, ::-1] if "--columns" in words else F, front.F)
            assert run["variables"][2:] == ["material"] and run["categories"] == {"2": ["steel", "=oak"]}
    names = fronts[0].objective_names
    jm.io.write_runs("out/fronts.csv", [front.F + 1 for front in fronts], names=names)
    shell.text("plot out/fronts.csv --html")
    assert runs_on_the_page()[0]["variables"] == []


def test_a_page_holds_the_standard_errors_of_the_chosen_objectives(shell, design):
    pytest.importorskip("plotly")
    shell.text(f"run design.py:problem {shell.small} --generations 2 --out out")
    result = jm.load("out/result.npz")
    errors = np.broadcast_to([0.5, 0.25], result.F.shape)
    dataclasses.replace(result, standard_errors=errors, _archives=None).save("out/result.npz")
    for words in ("out --columns 1,0", "out/fronts.csv --columns 2,1"):
        shell.text(f"plot {words} --html")
        found = [
            (name.removesuffix(" standard error"), *set(own))
            for name, own in runs_on_the_page()[0]["details"]
        ]
        assert found == list(zip(result.objective_names[::-1], ["0.25", "0.5"], strict=True))


def test_a_page_holds_the_variables_of_a_table(shell):
    pytest.importorskip("plotly")
    Path("theirs.csv").write_text("algorithm,run,x1,f2,f1\na,1,0.5,7,2\nb,1,0.25,8,1\nb,1,0.75,6,3\n")
    assert shell.json("plot theirs.csv --out new/page.HTML")["files"] == ["new/page.HTML"]
    found = [(run["variables"], run["X"], run["F"]) for run in runs_on_the_page("new/page.HTML")]
    assert found == [(["x1"], ["0.5"], ["2 7"]), (["x1"], ["0.25", "0.75"], ["1 8", "3 6"])]


def test_a_page_that_cannot_be_made_is_refused(shell, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    assert "pip install plotly" in shell.refusal("plot runs.csv --html")
    assert "only fronts" in shell.refusal("plot runs.csv --html --kind attainment")
    assert "end in .html" in shell.refusal("plot runs.csv --html --out front.png")


def test_the_suffix_picks_the_format(shell):
    assert shell.json("plot runs.csv --kind attainment --out new/eaf.PDF")["files"] == ["new/eaf.PDF"]
    assert Path("new/eaf.PDF").read_bytes().startswith(b"%PDF")


def test_legend_and_labels_in_three_dimensions_stay_inside_the_picture(shell, figures):
    np.savetxt("a-rather-long-file-name.txt", np.random.default_rng(0).random((5, 3)))
    shell.text("plot a-rather-long-file-name.txt")
    figure = figures[0].figure
    figure.draw_without_rendering()
    for part in (figures[0].get_legend(), figures[0].zaxis.label):
        assert figure.bbox.count_contains(part.get_window_extent().corners()) == 4
