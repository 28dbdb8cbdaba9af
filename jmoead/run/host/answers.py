"""What a user's function returned, or a user told, checked and in arrays."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Float, PyTree

from jmoead.core.base_problem import BaseProblem
from jmoead.core.returned import in_order, split_aux
from jmoead.results import aux
from jmoead.results.aux import Columns


class Answer(NamedTuple):
    """For the rows of one call."""

    F: Float[np.ndarray, "rows n_obj"]
    G: Float[np.ndarray, "rows n_constraints"]
    aux: Columns
    cause: str = ""
    """Why the call gave no values."""

    @classmethod
    def failed(cls, problem: BaseProblem, count: int, cause: str) -> Self:
        F, G = (np.full((count, width), np.nan) for width in (problem.n_obj, problem.n_constraints))
        return cls(F, G, {}, cause)

    @classmethod
    def returned(cls, problem: BaseProblem, value: object, rows: tuple[int, ...], has_aux: bool) -> Self:
        """`rows` is empty for a function of one solution."""
        extra = None
        if has_aux and problem.n_constraints and isinstance(value, tuple | list) and len(value) == 3:
            *value, extra = value
        elif has_aux:
            value, extra = split_aux(value)
        if not problem.n_constraints:
            return cls.of(problem, value, None, extra, rows)
        if not isinstance(value, tuple | list) or len(value) != 2:
            form = "((F, G), aux)" if has_aux else "the pair (F, G)"
            raise ValueError(f"with n_constraints, fn must return {form}, got {value!r:.200}")
        return cls.of(problem, value[0], value[1], extra, rows)

    @classmethod
    def of(cls, problem: BaseProblem, F: object, G: object, extra: object, rows: tuple[int, ...]) -> Self:
        objectives, constraints = checked_scores(problem, F, G, rows)
        columns = dict(aux.leaves(extra))
        if not rows:
            return cls(
                objectives[None], constraints[None], {path: leaf[None] for path, leaf in columns.items()}
            )
        for path, column in columns.items():
            if column.shape[:1] != rows:
                raise ValueError(
                    f"the extra output {aux.name_of(path)!r} must have one entry for each of the {rows[0]} "
                    f"solutions on its first axis, got shape {column.shape}"
                )
        return cls(objectives, constraints, columns)


def checked_scores(
    problem: BaseProblem, F: object, G: object, rows: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A user's objective and constraint values as float64 arrays of the right shapes."""
    if (G is None) != (problem.n_constraints == 0):
        raise ValueError(
            f"n_constraints is {problem.n_constraints}, but G is {'missing' if G is None else 'given'}; "
            "give one value for each constraint"
        )
    if isinstance(F, Mapping):
        named = in_order(F, problem.objective_names)
        F = (
            np.stack(
                [
                    _checked(f"the objective {name!r}", own, rows, 1, "n_obj")[..., 0]
                    for name, own in zip(problem.objective_names, named, strict=True)
                ],
                -1,
            )
            if rows
            else named
        )
    objectives = _checked("the objectives F", F, rows, problem.n_obj, "n_obj")
    if G is None:
        return objectives, np.empty((*rows, 0))
    return objectives, _checked("the constraints G", G, rows, problem.n_constraints, "n_constraints")


def _checked(what: str, given: PyTree, rows: tuple[int, ...], width: int, option: str) -> np.ndarray:
    shape = (*rows, width)
    try:
        # A formula of a single variable keeps that variable's axis.
        is_listed = (
            not rows and isinstance(given, list | tuple) and all(np.size(entry) == 1 for entry in given)
        )
        values = np.array([np.ravel(entry)[0] for entry in given] if is_listed else given, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{what} must be numbers in shape {shape}, got {given!r:.200}; "
            "constraint values may follow only if n_constraints is set, "
            "and extra outputs only with has_aux=True"
        ) from error
    if not rows and values.shape == (width, 1):
        values = values[:, 0]
    # With several rows, columns in a tuple would be misread whenever the array happened to be square.
    is_columns = bool(rows) and isinstance(given, tuple) and values.shape == (width, width)
    if given is None or is_columns or values.shape not in (shape, rows if width == 1 else shape):
        got = "None" if given is None else "a tuple" if is_columns else f"shape {values.shape}"
        each = "one row for each solution" if rows else "one flat list"
        raise ValueError(
            f"{what} must have shape {shape}, got {got}; give {each}, and check {option}={width}"
        )
    return values.reshape(shape)
