"""A leading ~ in any path is the home folder, and a written file is on the disk under its name."""

import errno
import json
import os
import stat
import sys
from pathlib import Path

import pytest

import jmoead as jm
from jmoead.cli import main
from jmoead.core.files import atomic_write, user_path

POINTS = [[0.25, 0.75], [0.75, 0.25]]
KNAPSACK = "knapsack problem specification (2 knapsacks, 1 items)\n" + "".join(
    f"knapsack {k}:\ncapacity: +5\nitem 1:\nweight: +2\nprofit: +3\n" for k in (1, 2)
)
DESIGN = """
import jmoead as jm
problem = jm.Problem(lambda x: x, jm.Real([0, 0], [1, 1]), name="plane")
algorithm = lambda problem, **settings: jm.NSGA2(pop_size=4)
"""
on_posix = pytest.mark.skipif(os.name != "posix", reason="only there can a folder be synced")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home folder, and beside it a working folder that must stay empty."""
    home, work = tmp_path / "home", tmp_path / "work"
    home.mkdir()
    work.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.chdir(work)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield home
    assert list(work.iterdir()) == []


@pytest.fixture
def command(capfd):
    def run(line):
        status = main([*line.split(), "--json"])
        out, err = capfd.readouterr()
        assert status == 0, err
        return json.loads(out)

    return run


def test_only_a_leading_tilde_is_the_home_folder(home):
    assert user_path("~") == home
    assert user_path("~/a/b") == user_path(Path("~/a/b")) == home / "a" / "b"
    assert user_path("a/~/b") == Path("a/~/b")
    assert user_path(user_path("./~/a")) == Path.cwd() / "~" / "a"


@on_posix
def test_a_name_that_starts_with_a_tilde_is_a_name(home, monkeypatch):
    monkeypatch.chdir(home)
    jm.io.write_points("~$draft.csv", POINTS)
    assert [path.name for path in home.iterdir()] == ["~$draft.csv"]
    assert jm.io.read_points("~$draft.csv").tolist() == POINTS


def test_readers_and_writers(home):
    jm.io.write_points("~/new/points.csv", POINTS)
    jm.io.write_runs(Path("~/runs.dat"), [POINTS, POINTS])
    (home / "instance").write_text(KNAPSACK)
    assert {path.name for path in home.rglob("*")} == {"new", "points.csv", "runs.dat", "instance"}
    assert jm.io.read_points("~/new/points.csv").tolist() == POINTS
    assert [run.tolist() for run in jm.io.read_runs("~/runs.dat")] == [POINTS, POINTS]
    assert jm.io.read_knapsack("~/instance").name == "instance"


def test_the_flags_of_run_score_and_plot(home, command):
    (home / "design.py").write_text(DESIGN)
    jm.io.write_points(home / "points.csv", POINTS, names=["a", "b"])
    (home / "rows.txt").write_text("0.25 0.75\n0.75 0.25\n")
    data = command(
        "run ~/design.py --algorithm moead_2007 --neighbors 2 --weights ~/rows.txt --initial=~/rows.txt "
        "--reference ~/points.csv --generations 0 --checkpoint ~/saved --out=~/out"
    )
    assert (data["pop_size"], data["indicator"]["median"]) == (2, 0)
    assert [Path(file).parent for file in data["files"]] == [home / "out"] * 4
    scores = command("score ~/out ~/saved ~/out/fronts.csv --reference ~/out")["scores"]
    assert [entry["indicators"]["igd"]["median"] for entry in scores] == [0, 0, 0]
    assert command("plot ~/out --out ~/front.svg")["files"] == [str(home / "front.svg")]
    assert (home / "front.svg").is_file()


def test_the_flags_of_compare_and_the_saving_of_its_study(home, command):
    (home / "my,design.py").write_text(DESIGN)
    (home / "rows.txt").write_text("0.25 0.75\n0.75 0.25\n")
    command(
        "compare ~/my,design.py --algorithms ~/my,design.py --reference ~/rows.txt --runs 1 --generations 0 "
        "--out ~/out"
    )
    study = jm.load(home / "out" / "study.npz")
    study.save("~/kept/study.npz")
    study["plane", "my,design"].save("~/kept/result.npz")
    jm.stats.table(study).save("~/kept/table.md")
    assert {path.name for path in (home / "kept").iterdir()} == {"study.npz", "result.npz", "table.md"}


@on_posix
def test_the_file_is_synced_and_then_each_folder_that_gained_a_name(tmp_path, monkeypatch):
    target, synced = tmp_path / "a" / "b" / "file", []
    monkeypatch.setattr(os, "fsync", lambda number: synced.append((os.fstat(number).st_ino, target.exists())))
    with atomic_write(target) as file:
        file.write(b"whole")
    folders = [(folder.stat().st_ino, True) for folder in (target.parent, tmp_path / "a", tmp_path)]
    assert synced == [(target.stat().st_ino, False), *folders]


@on_posix
def test_a_folder_that_cannot_be_synced_is_no_error_but_a_failing_disk_is(tmp_path, monkeypatch):
    def write(code):
        def fsync(number):
            if stat.S_ISDIR(os.fstat(number).st_mode):
                raise OSError(code, os.strerror(code))

        monkeypatch.setattr(os, "fsync", fsync)
        with atomic_write(tmp_path / "file") as file:
            file.write(b"whole")

    write(errno.EINVAL)
    assert (tmp_path / "file").read_bytes() == b"whole"
    with pytest.raises(OSError, match=os.strerror(errno.EIO)):
        write(errno.EIO)
