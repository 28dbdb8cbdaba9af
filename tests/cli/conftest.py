import json
import os
import shlex
import sys
from pathlib import Path
from typing import NamedTuple

import jax
import pytest

import jmoead as jm
from jmoead.cli import main

# Whatever really runs shares these sizes, so that few programs are compiled.
SMALL = "--algorithm moead_2007 --update generational --pop-size 12 --neighbors 4 --runs 5"
DESIGN = """
import jmoead as jm

STIFFNESS = {"steel": 3.0, "=oak": 1.0}
hook = lambda: None

def bracket(x):
    hook()
    return x["width"] * x["ribs"] + STIFFNESS[x["material"]], x["width"] ** 0.5 * STIFFNESS[x["material"]]

space = jm.Mixed({"width": jm.Real(1, 2), "ribs": jm.Integer(1, 4), "material": jm.Categorical(STIFFNESS)})
problem = jm.HostProblem(bracket, space, n_obj=2, maximize=[False, True], objective_names=["cost $", "load"])
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Shell:
    """Calls the command in this process, from an empty folder."""

    small = SMALL

    def __init__(self, capfd):
        self._capfd = capfd

    def __call__(self, line):
        self._capfd.readouterr()
        return Outcome(main(shlex.split(line)), *self._capfd.readouterr())

    def text(self, line):
        status, out, err = self(line)
        assert status == 0, err
        return out

    def json(self, line):
        return json.loads(self.text(f"{line} --json"), parse_constant=pytest.fail)

    def refusal(self, line):
        status, out, err = self(line)
        assert (status, out) == (2, "")
        assert err.startswith("error: ") and err.count("\n") == 1, err
        return err


@pytest.fixture(autouse=True)
def quick_compilation():
    before = jax.config.read("jax_disable_most_optimizations")
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", before)


@pytest.fixture
def shell(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield Shell(capfd)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def design(shell):
    Path("design.py").write_text(DESIGN)


@pytest.fixture
def asked(shell, monkeypatch):
    """What a command line asks of `solve`, which is not run."""

    def ask(line):
        calls = []

        def solve(problem, algorithm, **options):
            calls.append({"problem": problem, "algorithm": algorithm, **options})
            raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(jm, "solve", solve)
            status, _, err = shell(line)
        assert status == 130, err
        return calls[0]

    return ask


@pytest.fixture
def figures(monkeypatch):
    """The axes of each picture that is asked for. Only a test of the files themselves pays for drawing."""
    from matplotlib.figure import Figure

    axes = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: axes.append(figure.axes[0]))
    return axes


@pytest.fixture
def environment():
    """For a real process: this checkout, one CPU device, and no proxy between processes on loopback."""
    kept = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    kept |= {"JAX_PLATFORMS": "cpu", "XLA_FLAGS": "", "JAX_DISABLE_MOST_OPTIMIZATIONS": "1"}
    return kept | {"PYTHONPATH": str(Path(jm.__file__).parents[1])}
