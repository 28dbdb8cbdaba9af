from dataclasses import fields

import numpy as np
import pytest

from jmoead.results.result import Result
from jmoead.results.study import Study


@pytest.fixture
def make_result():
    """A Result with the given populations (runs, points, n_obj), in which rows of NaN have failed."""

    def make(F, maximize=False, **given):
        F = np.asarray(F, float)
        known = {
            "X": F,
            "F": F,
            "violation": np.where(np.isnan(F).any(-1), np.inf, 0),
            "settings": {"algorithm": {}},
            "runs": len(F) if F.ndim == 3 else None,
            "maximize": tuple(np.broadcast_to(maximize, F.shape[-1]).tolist()),
            "objective_names": tuple(f"f{k + 1}" for k in range(F.shape[-1])),
        }
        return Result(**{field.name: None for field in fields(Result)} | known | given)

    return make


@pytest.fixture
def make_study(make_result):
    """A Study in which each run found the one point (value, 0), so its IGD to the origin is that value."""

    def make(values):
        results = {
            (problem, algorithm): make_result([[[value, 0]] for value in runs])
            for problem, cells in values.items()
            for algorithm, runs in cells.items()
        }
        return Study(results), {problem: [[0, 0]] for problem in values}

    return make
