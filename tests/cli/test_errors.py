"""Whose fault an error is, and in whose words its remedy comes.

A fault is planted as a function from outside the tests, since a line of this file would be a user's.
"""

import errno
import json
import operator
import os
from functools import partial
from importlib import import_module
from pathlib import Path

import jax
import numpy as np
import pytest

import jmoead as jm
from jmoead.core import remedies

FAULTS = {
    "IndexError": [].pop,
    "ValueError": partial(int, "many"),
    "TypeError": partial(operator.add, 1, "one"),
    "OverflowError": partial(float, 10**400),
    "JSONDecodeError": partial(json.loads, "{"),
    "AxisError": partial(np.sum, [1], axis=3),
    "FileNotFoundError": partial(os.stat, Path(np.__file__).with_name("absent")),
}
COMMANDS = ["run absent.py", "compare absent.py --algorithms moead --out out", "score absent", "plot absent"]
AMBIGUOUS = "0.5 2 1\n1.5 1 1\n0.75 1.25 2\n"


def internal(outcome):
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1), outcome.err
    assert outcome.err.startswith("internal error: ") and "--traceback" in outcome.err
    return outcome.err


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_of_ours_is_not_passed_off_as_a_mistake(shell, monkeypatch, kind):
    monkeypatch.setattr(jm.problems, "names", FAULTS[kind])
    line = internal(shell("list"))
    assert line.startswith(f"internal error: {kind}: ") and "jmoead/cli/commands/catalog.py, line " in line
    status, _, err = shell("list --traceback")
    assert status == 1 and "Traceback (most recent call last)" in err
    assert err.splitlines()[-1].startswith(f"internal error: {kind}: ")


@pytest.mark.parametrize(
    ("line", "module", "name"),
    [
        ("run zdt1 --weights two.txt", "decomposition.weights", "checked_weights"),
        ("run zdt1 --weights two.txt", "io.read", "parse_grid"),
        ("run two.txt", "io.knapsack", "_parse"),
        ("score two.txt --decimal .", "io.read", "parse_grid"),
    ],
)
def test_a_fault_stays_ours_where_a_refusal_would_be_given_its_file(shell, monkeypatch, line, module, name):
    Path("two.txt").write_text("0.1 0.9\n0.8 0.2\n")
    jm.MOEAD()  # Loaded first, or its modules would import the fault and keep it.
    monkeypatch.setattr(import_module(f"jmoead.{module}"), name, partial(np.zeros(7).reshape, 2))
    assert internal(shell(line)).startswith(("internal error: TypeError", "internal error: ValueError"))


def test_a_fault_of_ours_under_a_users_line_is_ours(shell, monkeypatch):
    Path("mine.py").write_text("import jmoead as jm\njm.io.read_points('mine.py')\n")
    monkeypatch.setattr(import_module("jmoead.io.read"), "parse_grid", int)
    assert "called from mine.py, line 2" in internal(shell("run mine.py"))


def test_a_fault_in_the_wording_of_a_refusal_is_ours(shell, monkeypatch):
    Path("words.txt").write_text("no numbers\n")
    monkeypatch.setattr(import_module("jmoead.io.read"), "shown", int)
    assert "ValueError: invalid literal" in internal(shell("score words.txt"))


def test_a_library_that_the_user_calls_is_the_users(shell):
    Path("mine.py").write_text("import json\njson.loads('{')\n")
    assert "mine.py, line 2: JSONDecodeError" in shell.refusal("run mine.py")


def test_a_refusal_is_still_one_when_it_passes_through_jax():
    with pytest.raises(TypeError, match="being traced") as refusal:
        jax.jit(partial(jm.metrics.gd, reference=[[0, 0]]))(np.ones((1, 2)))
    with pytest.raises(ValueError, match="must have shapes") as other:
        jax.jit(partial(jm.metrics.igd, reference=[[0, 0, 0]]))(np.ones((1, 2)))
    with pytest.raises(ValueError, match="many") as fault:
        jax.jit(partial(jm.metrics.igd, reference=[["many", 0]]))(np.ones((1, 2)))
    assert [remedies.is_deliberate(each.value) for each in (refusal, other, fault)] == [True, True, False]


def test_a_failure_of_the_machine_is_neither_a_mistake_nor_a_bug(shell, monkeypatch):
    monkeypatch.setattr(jm.problems, "names", partial(bytearray, 2**62))
    assert shell("list") == (1, "", "error: MemoryError\n")
    full = (_ for _ in ())
    full.close()
    monkeypatch.setattr(jm.problems, "names", partial(full.throw, OSError(errno.ENOSPC, "No space left")))
    assert shell("list") == (1, "", f"error: [Errno {errno.ENOSPC}] No space left\n")


@pytest.mark.parametrize("line", COMMANDS)
def test_traceback_adds_to_the_message_and_keeps_the_status(shell, line):
    message = shell.refusal(line)
    status, out, err = shell(f"{line} --traceback")
    assert (status, out) == (2, "")
    assert err.startswith("Traceback (most recent call last)") and err.endswith(message)


def test_a_remedy_is_worded_for_whoever_asked(shell):
    Path("sets.txt").write_text(AMBIGUOUS)
    Path("mine.py").write_text("import jmoead as jm\nproblem = lambda: jm.io.read_points('sets.txt')\n")
    Path("top.py").write_text("import jmoead as jm\njm.io.read_points('sets.txt')\n")
    assert "pass --columns 0,1 if it does" in shell.refusal("score sets.txt")
    for file in ("mine.py", "top.py"):
        assert "pass columns=[0, 1] if it does" in shell.refusal(f"run {file}")
    with pytest.raises(ValueError, match=r"pass columns=\[0, 1\] if it does"):
        jm.io.read_points("sets.txt")


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (AMBIGUOUS, "remove the column if it does"),
        ("a,b\n1,nan\n2,3\n", "correct it;"),
        ("run,f1,f2\n1,2,3\n1.5,4,5\n", "head it like f1"),
        ("run,id\n1,2\n", "head it like f1"),
        ("# final reference set\n9 7 4\n8 8 6\n7 9 8\n", "remove the line if it is a title"),
    ],
)
def test_columns_is_offered_only_for_a_file_that_it_reaches(shell, text, remedy):
    Path("table.txt").write_text(text)
    assert "--columns" in shell.refusal("score table.txt")
    message = shell.refusal("run zdt1 --weights table.txt")
    assert remedy in message and "--columns" not in message and "columns=" not in message


def test_a_users_own_words_are_left_as_they_are(shell):
    Path("columns=[1].txt").write_text("")
    assert shell.refusal("score 'columns=[1].txt'").startswith("error: columns=[1].txt: ")


def test_a_warning_names_flags_too(shell):
    Path("runs.csv").write_text("Lauf;a;b\n1;0,5;2\n1;1,5;1\n2;0,5;3\n")
    assert "pass --columns 1,2 if it does" in shell("score runs.csv").err
