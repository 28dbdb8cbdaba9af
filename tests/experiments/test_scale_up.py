import csv
import math

import numpy as np
import pytest

from experiments.scale_up import command, problems
from experiments.scale_up.measure import Measured, build_problem

OWN = """
import jmoead as jm

def line(n_var):
    objectives = lambda x: (x[0] + x[1:].sum(), 1 - x[0] + x[1:].sum())
    return jm.Problem(objectives, jm.Real(0, 1, n_var), front=[[0, 1], [0.5, 0.5], [1, 0]])

def unknown(n_var):
    return jm.Problem(lambda x: x[:2], jm.Real(0, 1, n_var))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.long
def test_a_users_problem_is_measured_in_a_process_of_its_own(tmp_path):
    settings = (
        "--preset moead_2007 --pop-size 21 --methods gradient --target 0.05 --evaluations 5000 --runs 2"
    )
    command.main(f"own.py:line --n-var 200 {settings} --out .".split())
    (row,) = csv.DictReader((tmp_path / "scale_up.csv").read_text().splitlines())
    assert (row["n_var"], row["successes"]) == ("200", "2")
    assert 21 < float(row["reached"]) == float(row["spent"]) < 5000
    assert float(row["distance"]) <= 0.05
    assert 50 < float(row["peak_megabytes"]) < 2000
    assert (tmp_path / "scale_up.png").read_bytes().startswith(b"\x89PNG")


def test_a_method_stops_at_the_first_size_that_it_fails(monkeypatch, capsys, tmp_path):
    def measure(case):
        misses = case.method == "plain" and case.n_var > 10
        return Measured(0 if misses else case.runs, math.inf if misses else 700, 9000, 0.1, 1, 300)

    monkeypatch.setattr(command, "measure", measure)
    monkeypatch.setattr(command.report, "draw", lambda *_: None)
    command.main(["--n-var", "1000", "10", "100", "--runs", "1", "5", "3"])
    table = capsys.readouterr().out
    assert [line.split(" | ")[1:5] for line in table.splitlines()[2:]] == [
        ["gradient", "10", "5/5", "700"],
        ["gradient", "100", "3/3", "700"],
        ["gradient", "1,000", "1/1", "700"],
        ["plain", "10", "5/5", "700"],
        ["plain", "100", "0/3", "over 9,000"],
    ]
    assert (tmp_path / "out/scale_up/scale_up.md").read_text() == table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("zdt9", "no problem named"),
        ("zdt1 --n-obj 3", "no option 'n_obj'"),
        ("own.py", "must define a function problem(n_var)"),
        ("own.py:unknown", "reference front"),
        ("--runs 1 2", "one count or 3"),
        ("--n-var 0", "at least 1"),
    ],
)
def test_mistakes_are_named_before_any_work(arguments, message, capsys):
    with pytest.raises(SystemExit):
        command.main(arguments.split())
    assert message in capsys.readouterr().err


def test_the_rotated_front_is_the_line_between_the_bowls():
    problem = build_problem(f"{problems.__file__}:rotated", 6, 2)
    ends = np.linalg.solve(problem.data[0], problem.data[1].T).T
    assert np.allclose(problem.evaluate(np.linspace(*ends, 500)), problem.pareto_front(), atol=1e-5)
