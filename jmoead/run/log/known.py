"""Points whose values a user already has."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from jaxtyping import ArrayLike

from jmoead.core.base_problem import BaseProblem
from jmoead.results.log import Entries, Log, entries_of, names_in
from jmoead.results.result import Result
from jmoead.run.checkpoint.migrations import without_addresses
from jmoead.run.host.answers import Answer

Known: TypeAlias = Log | Result | Sequence[Log] | tuple[ArrayLike, ...] | None

_FORMS = "known must be (X, F), or (X, F, G) with constraints, or a result's log, or a list of logs"


def checked_known(known: Known, problem: BaseProblem) -> Entries | None:
    if isinstance(known, Result):
        if known.log is None:
            raise ValueError(
                "this result has no log; solve with log=True, or pass known=(result.X, result.F)"
            )
        known = known.log
    if known is None:
        return None
    given: Sequence[object] = [known] if isinstance(known, Log) else known
    if not isinstance(given, tuple | list) or not given:
        raise TypeError(f"{_FORMS}, got {known!r:.200}")
    if logs := [_from_log(log, problem) for log in given if isinstance(log, Log)]:
        if len(logs) < len(given):
            raise TypeError(f"{_FORMS}, but not both")
        entries = Entries.joined(logs)
        return entries if len(entries.X) else None
    if len(given) not in (2, 3):
        raise TypeError(f"{_FORMS}, got {len(given)} items")
    return _from_arrays(problem, *given)


def _from_log(log: Log, problem: BaseProblem) -> Entries:
    entries, sizes = entries_of(log), (problem.n_var, problem.n_obj, problem.n_constraints)
    if (theirs := tuple(array.shape[1] for array in entries[:3])) != sizes:
        raise ValueError(
            f"the known log has {theirs} variables, objectives and constraints, and this problem {sizes}; "
            "pass a log of the same problem"
        )
    if cause := _other_meaning(log, problem):
        raise ValueError(
            f"the known log has {cause}, so its values would be misread; keep the log's order and add new "
            "options at the end, or arrange the arrays yourself and pass known=(X, F) or (X, F, G)"
        )
    return entries._replace(X=problem.space.checked("known.X", entries.X)) if len(log) else entries


def _other_meaning(log: Log, problem: BaseProblem) -> str | None:
    """Where a column, or the number of an option, stands for something else in this problem."""
    theirs, space = names_in(log), problem.space
    for then, now in (theirs.objective_names, problem.objective_names), (theirs.variable_names, space.names):
        places = {name: place for place, name in enumerate(now)}
        for place, name in enumerate(then):
            if places.get(name, place) != place:
                return f"{name!r} in column {place}, and this problem in column {places[name]}"
    for column, options in space.categories.items():
        for index, (was, option) in enumerate(zip(theirs.categories.get(column, ()), options, strict=False)):
            is_same = without_addresses(str(was)) == without_addresses(str(option))
            if not is_same and index in log.X[:, column]:
                return f"{was!r} as option {index} of {space.names[column]}, and this problem {option!r}"
    return None


def _from_arrays(problem: BaseProblem, X: object, F: object, G: object = None) -> Entries:
    rows = problem.space.checked("known X", X)  # type: ignore[arg-type]
    is_empty = G is not None and not np.size(G)  # type: ignore[arg-type]
    try:
        answer = Answer.of(
            problem, list(F) if isinstance(F, tuple) else F, None if is_empty else G, None, (len(rows),)
        )
    except ValueError as error:
        raise ValueError(f"in known, {error}") from None
    return Entries.of(rows, answer.F, answer.G, run=0, generation=0, place=0)
