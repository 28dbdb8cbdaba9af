import json
import socket
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jmoead as jm

pytestmark = pytest.mark.long

# JAX's CPU collectives would listen on the address of the host's name.
ON_LOOPBACK = """
import functools, sys
from jax._src.lib import _jax
_jax.make_gloo_tcp_collectives = functools.partial(_jax.make_gloo_tcp_collectives, hostname="127.0.0.1")
from jmoead.cli import main
sys.exit(main())
"""


def test_help_imports_nothing_heavy(environment):
    command = [sys.executable, "-X", "importtime", "-m", "jmoead", "--help"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "cyclopts" in imported
    assert not imported & {"jax", "numpy", "matplotlib", "scipy"}
    assert all(name in done.stdout for name in ("run", "compare", "score", "plot", "list"))


def test_list_and_version(shell):
    data, text = shell.json("list"), shell.text("list")
    assert (data["problems"], data["presets"]) == (jm.problems.names(), jm.presets.__all__)
    assert {name for names in data.values() for name in names} <= set(text.split())
    assert shell.text("--version").strip() == jm.__version__


def test_two_processes_give_one_output(shell, environment, figures):
    line = f"run zdt1 {shell.small} --generations 20 --json"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        cluster = f"--coordinator-address 127.0.0.1:{probe.getsockname()[1]} --num-processes 2"
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", ON_LOOPBACK, *f"{line} {cluster} --process-id {k} --out out{k}".split()],
            env=environment,
            stdout=subprocess.PIPE,
        )
        for k in range(2)
    ]
    try:
        first, second = (process.communicate(timeout=280)[0] for process in processes)
    finally:
        for process in processes:
            process.kill()
    assert [process.returncode for process in processes] == [0, 0]
    assert (second, Path("out1").exists()) == (b"", False)
    alone = json.loads(shell.text(f"{line} --out alone"))
    assert json.loads(first)["indicator"] == alone["indicator"]
    assert np.array_equal(jm.load("out0/result.npz").X, jm.load("alone/result.npz").X)


def test_distributed_leaves_the_cluster_to_jax(shell, monkeypatch):
    calls = []

    def initialize(*arguments, **options):
        calls.append([*arguments, *options.values()])
        raise ValueError("no coordinator")

    monkeypatch.setattr(jax.distributed, "initialize", initialize)
    assert "found no cluster" in shell.refusal("run zdt1 --distributed")
    assert calls == [[None] * 5]
