import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.text import Text

from jmoead.io.names import csv_cell, file_name, latex_text, markdown_text, plot_label


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@SUM(A1)", " =a", "\t=a", "\r=a"])
def test_a_formula_becomes_text(name):
    assert csv_cell(name).startswith("'")


def test_ordinary_names_are_untouched():
    for escape in (csv_cell, latex_text, markdown_text, plot_label):
        assert escape("MOEA/D-DE (N=100)") == "MOEA/D-DE (N=100)"
    assert file_name("lz09-f1") == "lz09-f1"


def test_markup_is_escaped():
    assert latex_text("[a_1] & 5%\n\\θ") == r"{[}a\_1{]} \& 5\% \textbackslash{}\ensuremath{\theta}"
    assert markdown_text("a|b\n*<i>") == r"a\|b \*\<i\>"


@pytest.mark.parametrize("name", ["_base", r"$\broken{$", r"\$a$", "5$", ""])
def test_a_legend_shows_the_name_as_typed(name):
    axes = Figure().add_subplot()
    axes.plot([0], label=plot_label(name))
    (entry,) = axes.legend().get_texts()
    drawn, is_math = Text()._preprocess_math(entry.get_text())
    assert (drawn.lstrip("\u200b"), is_math) == (name, False)


@given(st.lists(st.text(max_size=8)))
def test_file_names_are_safe_and_distinct(extra):
    names = {*extra, "a", "A", "a/b", "a-b", "..", "../x", "", "con", "x" * 300, "x" * 301, file_name("A")}
    files = {file_name(name) for name in names}
    assert len(files) == len(names)
    assert all(re.fullmatch(r"[a-z0-9_][a-z0-9_-]{0,99}", file) and file != "con" for file in files)
