"""The adapter for pymoo's problems. It reads their attributes only, so pymoo stays optional."""

import functools
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np

from jmoead.core.checks import real_number
from jmoead.run.host.problem import HostProblem
from jmoead.spaces.base import Space
from jmoead.spaces.binary import Binary
from jmoead.spaces.integer import Integer
from jmoead.spaces.real import Real

__all__ = ["from_pymoo"]


def from_pymoo(
    problem: Any,
    *,
    space: Space | None = None,
    tolerance: float = 1e-4,
    executor: Executor | None = None,
    on_error: Literal["raise", "fail"] = "raise",
    workers: int | None = None,
    timeout: float | None = None,
    cache: bool = False,
) -> HostProblem:
    """Makes a `HostProblem` from a pymoo problem, with its bounds, constraints and front.

    Args:
        space: takes the place of the one that the problem declares; a permutation, say.
        tolerance: how near to 0 an equality constraint must be.
        executor: as for `HostProblem`, like the arguments after it. With any of these but `cache`,
            solutions are evaluated one at a time.
    """
    if not all(hasattr(problem, name) for name in ("evaluate", "n_obj", "n_ieq_constr", "n_eq_constr", "xl")):
        raise TypeError(f"problem must be an instance of pymoo's Problem, got {problem!r}")
    batched = executor is None and workers is None and timeout is None and on_error == "raise"
    return HostProblem(
        functools.partial(_evaluate, problem, real_number("tolerance", tolerance, least=0), batched),
        _space(problem) if space is None else space,
        n_obj=problem.n_obj,
        n_constraints=problem.n_ieq_constr + problem.n_eq_constr,
        batched=batched,
        executor=executor,
        on_error=on_error,
        workers=workers,
        timeout=timeout,
        cache=cache,
        name=problem.name(),
        front=problem.pareto_front if _declares_front(problem) else None,
    )


def _declares_front(problem: Any) -> bool:
    # Asking for the front itself could start a download. Only the base class's own method gives none.
    return sum("_calc_pareto_front" in vars(kind) for kind in type(problem).__mro__) > 1


def _space(problem: Any) -> Space:
    if getattr(problem, "vars", None):
        raise TypeError(
            "this pymoo problem declares its variables one by one; describe them with jm.Mixed and "
            "pass that as space="
        )
    kind = np.dtype(problem.vtype or float).kind
    if kind == "b":
        return Binary(problem.n_var)
    if problem.xl is None or problem.xu is None:
        raise ValueError("this pymoo problem has no bounds; set its xl and xu, or pass space=")
    return (Integer if kind in "iu" else Real)(problem.xl, problem.xu, problem.n_var)


def _evaluate(problem: Any, tolerance: float, batched: bool, x: Any) -> Any:
    if isinstance(x, dict):
        columns = (values if batched else [values] for values in x.values())
        X = np.array([dict(zip(x, row, strict=True)) for row in zip(*columns, strict=True)])
    else:
        X = np.atleast_2d(x.astype(np.float64) if x.dtype.kind == "f" else x)
    F, G, H = problem.evaluate(X, return_values_of=["F", "G", "H"])
    constraints = np.concatenate([G, np.abs(H) - tolerance], axis=1)
    rows = slice(None) if batched else 0
    return (F[rows], constraints[rows]) if constraints.shape[1] else F[rows]
