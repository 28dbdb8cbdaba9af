"""A spread of COCO's bbob-biobj functions in 10 dimensions, if coco-experiment is installed."""

from functools import partial
from importlib.util import find_spec

import numpy as np

import jmoead as jm
from experiments.quality.kinds.case import Case

N_VAR = 10
# Each pairs two of ten single-objective functions. Each half holds all ten.
TUNING, HELD_OUT = (2, 23, 31, 41, 47, 54), (4, 15, 25, 38, 45, 51)


def bbob_biobj(number: int) -> jm.HostProblem:
    import cocoex

    suite = cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: {N_VAR} function_indices: {number}")
    function = suite.get_problem(0)

    def objectives(X: np.ndarray) -> np.ndarray:
        return np.array([function(x) for x in X.astype(np.float64)])

    # COCO allows a wider box, but both objectives have their optima in this one.
    return jm.HostProblem(objectives, jm.Real(-5, 5, N_VAR), n_obj=2, batched=True)


CASES = [
    Case("coco", f"biobj-f{number}", number in HELD_OUT, partial(bbob_biobj, number), 100, 10_000)
    for number in (TUNING + HELD_OUT if find_spec("cocoex") else ())
]
