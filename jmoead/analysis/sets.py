"""Sets of objective vectors in every form that users hold them. Imports no JAX, so scoring starts fast."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from jaxtyping import Bool, Float, Int
from numpy.typing import ArrayLike

from jmoead.results.result import Front, Result

Points: TypeAlias = Float[np.ndarray, "points n_obj"]
OneSet: TypeAlias = ArrayLike | Front | Result
PointSets: TypeAlias = OneSet | Sequence["PointSets"]
"""An array (..., points, n_obj), a Front, a Result, or a list of those."""
T = TypeVar("T")
Maximize: TypeAlias = bool | Sequence[bool] | None


class Sets(NamedTuple):
    """Point sets in a flat list, with the leading axes they came in and what they say of themselves."""

    members: list[Points]
    shape: tuple[int, ...]
    n_obj: int | None
    maximize: Maximize = None
    objective_names: tuple[str, ...] | None = None


def traced(*values: object) -> bool:
    """Whether JAX is tracing any of these, which it cannot be unless it is already loaded."""
    if "jax" not in sys.modules:
        return False
    from jmoead.core.checks import is_traced

    return is_traced(*values)


def numbers(name: str, given: object) -> Float[np.ndarray, "..."]:
    try:
        return np.asarray(given, np.float64)
    except (TypeError, ValueError) as error:
        if traced(given):
            raise TypeError(
                f"{name} is being traced by JAX, and only igd works inside jit or vmap; score the values "
                "afterwards, for a history with solve(..., history=True)"
            ) from None
        raise TypeError(f"{name} must be a rectangular array of numbers ({error})") from None


def gather(name: str, given: object) -> Sets:
    """Reads an array with any leading axes, a Front, a Result (its fronts), or a list of those."""
    if isinstance(given, Result):
        return gather(name, given.front() if given.runs is None else given.fronts())
    if hasattr(given, "F") and hasattr(given, "maximize") and hasattr(given, "objective_names"):
        return gather(name, given.F)._replace(maximize=given.maximize, objective_names=given.objective_names)
    if isinstance(given, list | tuple) and any(map(_holds_sets, given)):
        return _stack(name, [gather(f"{name}[{i}]", item) for i, item in enumerate(given)])
    F = numbers(name, given)
    if F.shape == (0,):
        return Sets([np.empty((0, 0))], (), None)
    if F.ndim < 2 or F.shape[-1] == 0:
        raise ValueError(
            f"{name} must have shape (..., points, n_obj), got {F.shape}; write one point as [[f1, f2]]"
        )
    return Sets(list(F.reshape(math.prod(F.shape[:-2]), *F.shape[-2:])), F.shape[:-2], F.shape[-1])


def _holds_sets(item: object) -> bool:
    if isinstance(item, list | tuple) and not hasattr(item, "maximize"):
        return len(item) == 0 or hasattr(item[0], "__len__") or hasattr(item[0], "maximize")
    return hasattr(item, "maximize") or getattr(item, "ndim", 0) >= 2


def _stack(name: str, parts: list[Sets]) -> Sets:
    shape = agreed(f"the leading axes of the items of {name}", [part.shape for part in parts]) or ()
    return Sets(
        [points for part in parts for points in part.members],
        (len(parts), *shape),
        agreed(f"the numbers of objectives in {name}", [part.n_obj for part in parts]),
        agreed(f"the maximize flags in {name}", [part.maximize for part in parts]),
        next((part.objective_names for part in parts if part.objective_names), None),
    )


def agreed(what: str, values: Sequence[T | None]) -> T | None:
    """The one value among those that are not None."""
    stated = list(dict.fromkeys(value for value in values if value is not None))
    if len(stated) > 1:
        raise ValueError(f"{what} must agree, got {' and '.join(map(str, stated))}")
    return stated[0] if stated else None


def single(name: str, given: object) -> Sets:
    sets = gather(name, given)
    if sets.shape:
        raise ValueError(f"{name} must be one set of points, got leading axes {sets.shape}; pick one run")
    return sets


def signs(maximize: Maximize, n_obj: int, *sets: Sets) -> Float[np.ndarray, " n_obj"]:
    """What turns objectives into costs. Fronts know their own directions; bare arrays are minimised."""
    stated = []
    for flags in (maximize, *(each.maximize for each in sets)):
        if flags is not None:
            if np.asarray(flags).dtype != bool or np.shape(flags) not in ((), (n_obj,)):
                raise ValueError(f"maximize must be True, False or a list of {n_obj} of them, got {flags!r}")
            stated.append(tuple(np.broadcast_to(flags, n_obj).tolist()))
    return np.where(agreed("maximize and the fronts' own flags", stated) or [False] * n_obj, -1.0, 1.0)


def usable(points: Points) -> Bool[np.ndarray, " points"]:
    """Rows that are neither padding nor failed evaluations."""
    return np.isfinite(points).all(1)


def finite(points: Points, n_obj: int) -> Points:
    whole = np.isfinite(points).all()
    return (points if whole else points[usable(points)]).reshape(-1, n_obj)


def landmarks(name: str, given: object, n_obj: int | None) -> Points:
    """The finite rows of one set that must have some."""
    one = single(name, given)
    n_obj = agreed(f"the numbers of objectives in F and {name}", [n_obj, one.n_obj])
    points = finite(one.members[0], n_obj or 1)
    if len(points) == 0:
        raise ValueError(f"{name} must hold at least one finite point, got none")
    return points


def unbeaten(costs: Points) -> Int[np.ndarray, " rows"]:
    """The rows that no other dominates, without repeats."""
    import moocore

    return np.flatnonzero(moocore.is_nondominated(costs)) if len(costs) > 1 else np.arange(len(costs))


def ranges(points: Points) -> Float[np.ndarray, " n_obj"]:
    """Each objective's extent, or 1 where it is constant."""
    extent = np.ptp(points, axis=0)
    return np.where(extent > 0, extent, 1.0)


def vector(name: str, given: object, n_obj: int | None) -> Float[np.ndarray, " n_obj"]:
    values = numbers(name, given)
    if values.ndim != 1 or n_obj not in (None, len(values)) or not np.isfinite(values).all():
        count = "" if n_obj is None else f"{n_obj} "
        raise ValueError(f"{name} must hold {count}finite numbers, one for each objective, got {given!r}")
    return values
