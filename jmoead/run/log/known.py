"""Points whose values a user already has."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from jaxtyping import ArrayLike

from jmoead.core.problem import BaseProblem
from jmoead.results.log import Entries, Log, entries_of
from jmoead.results.result import Result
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
    return entries._replace(X=problem.space.checked("known.X", entries.X)) if len(log) else entries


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
