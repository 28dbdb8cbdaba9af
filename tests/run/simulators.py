"""Plain Python objectives. Worker processes import this file, so it must not import JAX."""

import contextlib
import os
import signal
import time

import numpy as np


def values(X):
    """Cost, yield and one constraint, in the order and signs of `cases.design()`."""
    X = np.asarray(X, np.float64)
    F = np.stack([(X**2).sum(-1), -((X - 1) ** 2).sum(-1)], -1)
    return F, 0.5 - X[..., :2].sum(-1, keepdims=True)


def diverging(x):
    if x[0] > 0.8:
        raise ArithmeticError("the mesh diverged")
    return values(x)


class Counted:
    """`values`, remembering each row that it was paid for. `trouble(number of the call)` comes first."""

    def __init__(self, trouble=lambda call: None):
        self.rows, self._trouble, self._calls = [], trouble, iter(range(1, 10**9))

    def __call__(self, x):
        self._trouble(next(self._calls))
        self.rows.append(x.copy())
        return values(x)


def crashing(x):
    if x[0] > 0.8:
        os.kill(os.getpid(), signal.SIGKILL)
    return values(x)


def on_record(folder, x):
    """Takes an uneven time, and leaves a line for each call that it begins."""
    with (folder / "calls").open("a") as file:
        file.write(f"{x.tobytes().hex()}\n")
    time.sleep(0.08 * float(x[3]) ** 2)
    return values(x)


def calls_in(folder):
    return (folder / "calls").read_text().split() if (folder / "calls").exists() else []


def hanging_once(folder, x):
    """One call after the first dozen never ends."""
    if len(calls_in(folder)) > 14:
        with contextlib.suppress(FileExistsError):
            (folder / "hanging").touch(exist_ok=False)
            time.sleep(600)
    return on_record(folder, x)
