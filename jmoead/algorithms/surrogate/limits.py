"""Warnings for the cases in which the model is of little use."""

import warnings

from jmoead.algorithms.surrogate.evidence import CAPACITY
from jmoead.core.base_problem import BaseProblem
from jmoead.core.problem import Problem
from jmoead.core.remedies import spelled

MOST_VARIABLES, MOST_EVALUATIONS = 30, 1000


def warn_of_limits(problem: BaseProblem) -> None:
    if problem.n_var > MOST_VARIABLES:
        _warn(
            problem,
            f"suits up to about {MOST_VARIABLES} variables, and learns little about {problem.n_var} from a "
            "few hundred evaluations; fix those that matter least",
        )
    if isinstance(problem, Problem) and problem.n_equalities:
        _warn(
            problem,
            "seldom meets an equality, since it does not repair solutions; solve the equality for one of its "
            "variables",
        )


def warn_of_a_large_budget(problem: BaseProblem, evaluations: int) -> None:
    if evaluations > MOST_EVALUATIONS:
        _warn(
            problem,
            f"suits up to about {MOST_EVALUATIONS:,} evaluations, and this run may take {evaluations:,}. The "
            f"model holds only {CAPACITY} of them, and choosing a point takes far longer than without it; "
            "lower the budget",
        )


def _warn(problem: BaseProblem, limit: str) -> None:
    option = spelled("surrogate=True", "--surrogate")
    warnings.warn(f"{problem.name}: {option} {limit}, or leave {option} out", RuntimeWarning, stacklevel=1)
