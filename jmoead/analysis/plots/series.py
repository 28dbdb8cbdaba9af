"""The fronts that a plot is given, read and checked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jmoead.analysis import sets
from jmoead.analysis.plots import drawing
from jmoead.analysis.plots.drawing import Labeled
from jmoead.analysis.sets import Maximize, OneSet, Points, PointSets


class Series(NamedTuple):
    """Only finite points are kept. Labels and names are as the user wrote them."""

    runs: dict[str | None, list[Points]]
    sign: Float[np.ndarray, " n_obj"]
    names: list[str]
    reference: Points | None


def read(
    fronts: PointSets | Labeled[PointSets],
    maximize: Maximize,
    objective_names: Sequence[str] | None,
    reference: OneSet | None = None,
) -> Series:
    found = {label: sets.gather("fronts", each) for label, each in drawing.labeled("fronts", fronts).items()}
    n_obj = sets.agreed("the numbers of objectives in fronts", [each.n_obj for each in found.values()])
    goal = None if reference is None else sets.single("reference", reference)
    if goal is not None:
        n_obj = sets.agreed("the numbers of objectives in fronts and reference", [n_obj, goal.n_obj])
    n_obj = n_obj or 2
    if n_obj < 2:
        raise ValueError(f"fronts must have at least 2 objectives, got {n_obj}")
    sign = sets.signs(maximize, n_obj, *found.values())
    if objective_names is None:
        own = (each.objective_names for each in found.values() if each.objective_names)
        objective_names = next(own, [f"f{k + 1}" for k in range(n_obj)])
    if isinstance(objective_names, str) or len(objective_names) != n_obj:
        raise ValueError(f"objective_names must be a list of {n_obj} names, got {objective_names!r}")
    return Series(
        {label: [sets.finite(F, n_obj) for F in each.members] for label, each in found.items()},
        sign,
        [str(name) + " (max)" * bool(s < 0) for name, s in zip(objective_names, sign, strict=True)],
        None if goal is None else sets.finite(goal.members[0], n_obj),
    )
