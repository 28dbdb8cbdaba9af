from pathlib import Path

import pytest

PLATE = """
import jmoead as jm
problem = jm.Problem(lambda x: x, jm.Real([0, 0], [9, 9], names=["a", "b"]), objective_names=["cost", "mass"])
"""
FRAMEWORK = "# NumberOfVariables=2\n# NumberOfObjectives=2\n1.5 2 7 8\n3 4.5 8 7\n#\n"


@pytest.fixture(autouse=True)
def plate(shell):
    Path("plate.py").write_text(PLATE)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2\n3 4.5\n",
        "B;A\n2;1,5\n4,5;3\n",
        "run,a,b,cost,mass\n0,1.5,2,7,8\n1,3,4.5,8,7\n",
        "note,b,age,a\nold,2,7,1.5\nnew,4.5,8,3\n",
        "x1,x0,f0,f1\n2,1.5,7,8\n4.5,3,8,7\n",
        "first,second\n1.5,2\n3,4.5\n",
        FRAMEWORK,
    ],
)
def test_variables_are_found_by_name_or_in_order(asked, text):
    Path("start.csv").write_text(text)
    assert asked("run plate.py --initial start.csv")["initial"].tolist() == [[1.5, 2], [3, 4.5]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("run,cost,mass\n0,1.5,2\n0,3,4.5\n", "lacks 'a'"),
        ("b,c\n1.5,2\n3,4.5\n", "lacks 'a'"),
        ("x1,f1\n1.5,2\n3,4.5\n", "lacks 'a'"),
        ("1.5 2 2.5\n3 4.5 1\n", "(rows, 2)"),
        ("1.5 2\n3 10\n", "10"),
        ("1.5 2\n3\n", "line 2"),
    ],
)
def test_other_columns_are_never_taken_for_variables(shell, text, words):
    Path("start.csv").write_text(text)
    message = shell.refusal("run plate.py --initial start.csv")
    assert "start.csv" in message and words in message


def test_categories_are_read_by_label(shell, design, asked):
    Path("design.py").write_text(Path("design.py").read_text().replace("=oak", r"ch\xeane"))
    Path("start.csv").write_text("Material;ribs;width\n Steel ;2;1,5\nche\u0302ne;4;1,25\n", "utf-8")
    assert asked("run design.py --initial start.csv")["initial"].tolist() == [[1.5, 2, 0], [1.25, 4, 1]]
    Path("start.csv").write_text("material,ribs,width\nsteel,2,1.5\ngold,4,1.25\n")
    assert "line 3: material must be one of" in shell.refusal("run design.py --initial start.csv")
    Path("start.csv").write_text("")
    assert "empty" in shell.refusal("run design.py --initial start.csv")
