"""Plain Python objectives. Worker processes import this file, so it must not import JAX."""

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
