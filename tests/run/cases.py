"""Problems and algorithms that all these tests share, and with them their compiled programs."""

import os
import subprocess
import sys
import time
from dataclasses import fields
from pathlib import Path

import jax.numpy as jnp
import numpy as np

import jmoead as jm
from tests.run import simulators

POP = 12
NAMED = {"maximize": [False, True], "objective_names": ["cost", "yield"], "name": "design"}
_ROOT = Path(__file__).resolve().parents[2]


def space():
    return jm.Real(0, 1, names=["a", "b", "c", "d"])


def objectives(x, data):
    F = jnp.stack([(x**2).sum(), -((x - 1) ** 2).sum()]) * data["scale"] + data["offset"]
    return jnp.where(x[0] > data["fails_above"], data["failure"], F)


def constraint(x, data):
    return jnp.where(x[1] > data["unknown_above"], jnp.nan, data["least"] - x[:2].sum())


def design(fn=objectives, **changes):
    data = {"scale": [1, 1], "offset": [0, 0], "least": 0.5, "failure": np.nan}
    data |= {"fails_above": 2, "unknown_above": 2, **changes}
    arrays = {key: np.asarray(value, np.float64) for key, value in data.items()}
    return jm.Problem(fn, space(), data=arrays, constraints=constraint, **NAMED)


def host(fn=simulators.values, **options):
    return jm.HostProblem(fn, space(), n_obj=2, n_constraints=1, **NAMED | options)


def moead(**settings):
    return jm.presets.moead_2007(design(), **{"pop_size": POP, "update": "generational"} | settings)


ALGORITHMS = {
    "generational": lambda: moead(archive=True),
    "sequential": lambda: moead(archive=True, update="sequential"),
    "default": lambda: jm.MOEAD(POP, archive=True),
    "nsga2": lambda: jm.NSGA2(POP, archive=True),
    "mogls": lambda: jm.MOGLS(POP, elite=4),
}


def recorded(algorithm="generational", problem=None, **options):
    """With an archive and a full history."""
    return jm.solve(problem or design(), ALGORITHMS[algorithm](), **{"history": "X"} | options)


def brute_front(F, maximize):
    """The distinct rows that no other dominates, sorted."""
    F = np.unique(F, axis=0)
    costs = F * np.where(maximize, -1, 1)
    return F[(costs[:, None] >= costs[None]).all(-1).sum(1) == 1]


def assert_same(a, b, but=()):
    """Bit for bit, in all but the clocks."""
    for field in fields(a):
        first, second = getattr(a, field.name), getattr(b, field.name)
        if field.name == "history" and first is not None:
            first, second = (vars(own) | {"_names": None} for own in (first, second))
        if field.name not in ("seconds", "compile_seconds", *but):
            np.testing.assert_equal(first, second, err_msg=field.name)
            assert getattr(first, "dtype", None) == getattr(second, "dtype", None)


def child(job, *arguments):
    """Starts a function of `children` in another process, which has no proxy to send loopback traffic to."""
    command = [sys.executable, "-m", "tests.run.children", job, *map(str, arguments)]
    environment = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
    environment["JAX_PLATFORMS"] = "cpu"
    return subprocess.Popen(
        command, cwd=_ROOT, env=environment, stderr=subprocess.PIPE, text=True, start_new_session=True
    )


def wait(*children, code=0):
    """What each wrote to stderr."""
    try:
        errors = [process.communicate(timeout=300)[1] for process in children]
        assert [process.returncode for process in children] == [code] * len(children), errors
        return errors
    finally:
        for process in children:
            process.kill()


def wait_until(condition, process=None):
    """A process that should make it come true must not end first."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.stderr.read()
        time.sleep(0.005)
