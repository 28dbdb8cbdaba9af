"""From a word on the command line to a problem."""

from __future__ import annotations

from typing import TYPE_CHECKING

import jmoead as jm
from jmoead.cli.arguments import user_code
from jmoead.cli.arguments.options import Calls, flag, given
from jmoead.core.files import user_path
from jmoead.core.remedies import is_deliberate
from jmoead.io.knapsack import is_knapsack_file
from jmoead.io.tsplib import is_tsplib_file

if TYPE_CHECKING:
    from jmoead.core.base_problem import BaseProblem


def is_built_in(text: str) -> bool:
    # A file name is ruled out first, since the list of problems imports JAX.
    return _is_word(text) and text.lower() in jm.problems.names()


def is_problem(text: str) -> bool:
    path = user_path(text)
    is_instance = path.is_file() and is_knapsack_file(path)
    return is_instance or user_code.address(text, "problem") is not None or is_built_in(text)


def find_problem(text: str, sizes: dict[str, int]) -> BaseProblem:
    """A built-in name, FILE.py:NAME, a knapsack file, or TSPLIB files joined by +."""
    if where := user_code.address(text, "problem"):
        return _users_problem(text, user_code.fetch(where), sizes)
    path = user_path(text)
    if path.is_file() and is_tsplib_file(path):
        raise ValueError(f"{text} is one objective of a tour; join a file for each with +, as in a.tsp+b.tsp")
    if not path.exists() and len(files := text.split("+")) > 1 and any(map(is_tsplib_file, files)):
        return _of_fixed_size(text, jm.io.read_tsplib(*files), sizes)
    if is_built_in(text) or (_is_word(text) and not path.exists()):
        if text.lower() == "knapsack":
            sizes = {"n_items" if name == "n_var" else name: size for name, size in sizes.items()}
        return jm.problems.get(text, **sizes)
    forms = "a problem is a name from 'jmoead list', FILE.py:NAME, a knapsack file or A.tsp+B.tsp"
    if path.is_dir() or not path.exists():
        raise ValueError(f"there is no file {text}; {forms}")
    try:
        return _of_fixed_size(text, jm.io.read_knapsack(path), sizes)
    except ValueError as error:
        if is_knapsack_file(path) or not is_deliberate(error):
            raise
        raise ValueError(f"{error}; {forms}") from None


def find_problems(text: str, sizes: dict[str, int]) -> dict[str, BaseProblem]:
    """By label: one problem, or all those of a dict in a user's file."""
    if members := user_code.members(text, "problem"):
        return {name: _users_problem(f"{text}[{name!r}]", own, sizes) for name, own in members.items()}
    problem = find_problem(text, sizes)
    return {problem_label(text, problem): problem}


def with_calls(problem: BaseProblem, calls: Calls) -> BaseProblem:
    """A simulator with these flags in place of the options that its file gives it."""
    if not (options := given(calls)):
        return problem
    if not isinstance(problem, jm.HostProblem):
        raise ValueError(
            f"{flag(next(iter(options)))} is for a jm.HostProblem, and {problem.name} is compiled; "
            "leave it out"
        )
    return problem.calling(**options)


def problem_label(text: str, problem: BaseProblem) -> str:
    """The problem's own name, unless it was given none."""
    where = user_code.address(text, "problem")
    if where is None or problem.name != "problem":
        return problem.name
    return where.file.stem if where.name == "problem" else where.name


def _is_word(text: str) -> bool:
    return not set(text) & set("./\\:")


def _users_problem(text: str, found: object, sizes: dict[str, int]) -> BaseProblem:
    from jmoead.core.base_problem import BaseProblem

    if isinstance(found, BaseProblem):
        return _of_fixed_size(text, found, sizes)
    expected = f"{text} must be a jm.Problem, a jm.HostProblem or a function that returns one"
    if not callable(found):
        raise TypeError(f"{expected}, got {type(found).__name__}")
    if cause := user_code.misfit(found, **sizes):
        raise TypeError(
            f"{expected}, but it cannot be called with {sizes or 'no arguments'} ({cause}); "
            "an objective function goes inside jm.Problem(fn, space)"
        )
    if not isinstance(problem := user_code.call(found, **sizes), BaseProblem):
        raise TypeError(f"{expected}, but it returned {type(problem).__name__}")
    return problem


def _of_fixed_size(text: str, problem: BaseProblem, sizes: dict[str, int]) -> BaseProblem:
    for name, size in sizes.items():
        if getattr(problem, name) != size:
            raise ValueError(
                f"{text} has {name}={getattr(problem, name)}, not {size}; leave {flag(name)} out"
            )
    return problem
