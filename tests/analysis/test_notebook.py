import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from jmoead.results.study import Study

MARKUP = "<b>$a$ &amp; </table>"
ACCOUNT = {"evaluations": np.array([1000, 1200]), "failures": 0, "stopped": "target", "seconds": 1.5}


def rows(shown):
    page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
    return [[cell.text for cell in row] for row in page.iter("tr")]


def test_a_result_shows_its_account_and_the_ends_of_its_fronts(make_result):
    F = [[[1, 5], [2, 7], [9, 0]], [[3, 8], [4, 8], [np.nan, np.nan]]]
    names = {"problem_name": MARKUP, "objective_names": ("cost", MARKUP)}
    shown = rows(make_result(F, [False, True], **ACCOUNT | names | {"failures": np.array([0, 4])}))
    assert shown[1] == [MARKUP, "2", "1,000 to 1,200 (4 failed in all)", "1 to 2", "target", "1.50"]
    assert shown[3:] == [["cost", "minimised", "1", "3"], [MARKUP, "maximised", "8", "5"]]


def test_a_result_with_nothing_feasible_says_so(make_result):
    shown = rows(make_result([[np.nan, np.nan]], **ACCOUNT))
    assert shown[1][3] == "0 (nothing feasible in 1 of 1)" and shown[3][2:] == ["none", "none"]


def test_a_large_study_stays_short(make_result):
    result = make_result([[1, 2], [2, 1]], **ACCOUNT)
    shown = rows(Study({(MARKUP, f"a{k}"): result for k in range(50)}))
    assert shown[1] == [MARKUP, "a0", "1", "1,000 to 1,200", "2", "target", "1.50"]
    assert shown[21:] == [["and 30 more"]] and len(rows(Study({}))) == 1


def test_saved_files_are_shown_without_jax_or_pandas():
    script = """
import sys
import jmoead as jm
assert all("<td>" in jm.load("tests/saved/format1/" + name)._repr_html_() for name in ("default", "sweep"))
assert not {"jax", "pandas", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).resolve().parents[2])
