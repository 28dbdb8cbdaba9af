"""From a word on the command line to a problem."""

import inspect
from pathlib import Path
from typing import Any

import jmoead as jm
from jmoead.cli import user_code
from jmoead.cli.options import flag
from jmoead.io.knapsack import is_knapsack_file


def find_problem(text: str, sizes: dict[str, int]) -> Any:
    """A built-in name, FILE.py:NAME, or a knapsack file."""
    if where := user_code.address(text, "problem"):
        return _users_problem(text, user_code.fetch(where), sizes)
    path = Path(text).expanduser()
    if text.lower() in jm.problems.names() or not (path.is_file() or path.suffix or len(path.parts) > 1):
        if text.lower() == "knapsack":
            sizes = {"n_items" if name == "n_var" else name: size for name, size in sizes.items()}
        return jm.problems.get(text, **sizes)
    try:
        return _of_fixed_size(text, jm.io.read_knapsack(path), sizes)
    except ValueError as error:
        if is_knapsack_file(path):
            raise
        raise ValueError(f"{error}; a problem is a name, FILE.py:NAME or a knapsack file") from None


def problem_label(text: str, problem: Any) -> str:
    """The problem's own name, unless it was given none."""
    where = user_code.address(text, "problem")
    if where is None or problem.name != "problem":
        return problem.name
    return where.file.stem if where.name == "problem" else where.name


def _users_problem(text: str, found: Any, sizes: dict[str, int]) -> Any:
    from jmoead.core.problem import BaseProblem

    if isinstance(found, BaseProblem):
        return _of_fixed_size(text, found, sizes)
    expected = f"{text} must be a jm.Problem, a jm.HostProblem or a function that returns one"
    if not callable(found):
        raise TypeError(f"{expected}, got {type(found).__name__}")
    try:
        inspect.signature(found).bind(**sizes)
    except TypeError as error:
        raise TypeError(
            f"{expected}, but it cannot be called with {sizes or 'no arguments'} ({error}); "
            "an objective function goes inside jm.Problem(fn, space)"
        ) from None
    if not isinstance(problem := found(**sizes), BaseProblem):
        raise TypeError(f"{expected}, but it returned {type(problem).__name__}")
    return problem


def _of_fixed_size(text: str, problem: Any, sizes: dict[str, int]) -> Any:
    for name, size in sizes.items():
        if getattr(problem, name) != size:
            raise ValueError(
                f"{text} has {name}={getattr(problem, name)}, not {size}; leave {flag(name)} out"
            )
    return problem
