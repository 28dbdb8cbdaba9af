"""A spread of COCO's bbob-biobj functions in 10 dimensions, if coco-experiment is installed."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np

import jmoead as jm
from experiments.quality.kinds.case import Case, Points

N_VAR = 10
# Each pairs two of ten single-objective functions. Each half holds all ten.
TUNING, HELD_OUT = (2, 23, 31, 36, 47, 54), (4, 15, 25, 37, 45, 51)


def bbob_biobj(number: int) -> Callable[[np.ndarray], Points]:
    import cocoex

    suite = cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: {N_VAR} function_indices: {number}")
    function = suite.get_problem(0)
    return lambda X: np.array([function(x) for x in X.astype(np.float64)])


def _case(number: int) -> Case:
    def problem() -> jm.HostProblem:
        # COCO allows a wider box, but both objectives have their optima in this one.
        return jm.HostProblem(bbob_biobj(number), jm.Real(-5, 5, N_VAR), n_obj=2, batched=True)

    bare = partial(bbob_biobj, number)
    return Case("coco", f"biobj-f{number}", number in HELD_OUT, problem, 100, 10_000, in_numpy=bare)


CASES = [_case(number) for number in TUNING + HELD_OUT] if find_spec("cocoex") else []
