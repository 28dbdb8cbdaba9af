"""The flags for a simulator: workers, timeouts, the cache and the log."""

import csv
from pathlib import Path

import pytest

import jmoead as jm

RUN = "run sim.py:problem --algorithm nsga2 --pop-size 8"
SIMULATOR = """
import os, time
import jmoead as jm

def part(x):
    if os.environ.get("HANGS") and x["size"] > 5:
        time.sleep(600)
    if x["size"] == 0:
        raise ValueError("=1+1, said the solver")
    return [x["size"], -x["size"] + (x["kind"] == "b")], {"note": "@" + x["kind"], "field": [1.0, 2.0]}

space = jm.Mixed({"size": jm.Integer(0, 9), "kind": jm.Categorical(["=a", "b"])})
problem = jm.HostProblem(part, space, n_obj=2, has_aux=True)
"""


@pytest.fixture(autouse=True)
def simulator(shell):
    Path("sim.py").write_text(SIMULATOR)


def logged(folder):
    with Path(folder, "log.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_log_is_a_table_whose_text_stays_text(shell):
    shell.text(f"{RUN} --cache --on-error fail --evaluations 200 --out all")
    rows = logged("all")
    assert len(rows) == len({(row["size"], row["kind"]) for row in rows}) == 20
    assert jm.load("all").stopped == "exhausted"
    assert {row["size"] for row in rows if "said the solver" in row["error"]} == {"0"}
    assert {row["kind"] for row in rows} == {"'=a", "b"} and "field" not in rows[0]
    assert {row["note"] for row in rows} == {"'@=a", "'@b", ""}


def test_a_second_run_pays_for_nothing_that_the_first_knew(shell):
    shell.text(f"{RUN} --cache --on-error fail --evaluations 8 --out first")
    shell.text(f"{RUN} --cache --on-error fail --evaluations 200 --known first --out second")
    assert len({(row["size"], row["kind"]) for row in logged("first") + logged("second")}) == 20
    assert len(logged("first")) + len(logged("second")) == 20


@pytest.mark.long
def test_workers_kill_a_call_that_is_over_its_time(shell, monkeypatch):
    monkeypatch.setenv("HANGS", "1")
    shell.text(f"{RUN} --workers 4 --timeout 2 --on-error fail --asynchronous --evaluations 8 --out out")
    late = [row["error"].startswith("timeout") for row in logged("out")]
    assert any(late) and late == [int(row["size"]) > 5 for row in logged("out")]


@pytest.mark.long
def test_a_compiled_problem_has_a_log_on_request_and_no_workers(shell):
    shell.text(f"run zdt1 {shell.small} --generations 5 --log --out out")
    assert len(logged("out")) == 5 * 12 * 6
    assert "--workers is for a jm.HostProblem" in shell.refusal("run zdt1 --workers 2")
