"""The problems of the hypervolume comparison, and how a front is scored on them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

import jmoead as jm

# NSGA-III's customary lattices: the divisions of the outer layer, then of an inner one.
DIVISIONS = {2: (99,), 3: (12,), 4: (7,), 5: (6,), 6: (4, 1), 8: (3, 2), 10: (3, 2), 13: (2, 2), 15: (2, 1)}
GENERATIONS = 250


class Case(NamedTuple):
    name: str
    n_obj: int | None = None

    @property
    def label(self) -> str:
        return self.name if self.n_obj is None else f"{self.name}-m{self.n_obj}"

    def problem(self) -> "jm.Problem":
        return jm.problems.get(self.name, **({} if self.n_obj is None else {"n_obj": self.n_obj}))


SUITE = [
    *(Case(f"dtlz{i}") for i in range(1, 8)),
    Case("idtlz1"),
    *(Case(f"wfg{i}") for i in range(1, 10)),
    Case("dtlz2", 5),
    Case("dtlz2", 10),
    *(Case(f"re{i}") for i in (*range(21, 26), *range(31, 38), 41, 61)),
]
CONSTRAINED = [Case(name) for name in ("bnh", "tnk", "osy", "welded-beam", "car-side-impact")]
# No default was chosen by looking at these.
HELD_OUT = {"dtlz4", "dtlz6", "wfg3", "wfg5", "wfg7", "wfg9", "re23", "re25", "re32", "re35", "re37", "re61"}


def directions(n_obj: int) -> Float[np.ndarray, "pop_size n_obj"]:
    outer, *inner = (jm.decomposition.lattice(n_obj, divisions) for divisions in DIVISIONS[n_obj])
    return np.concatenate([outer, *(layer / 2 + 0.5 / n_obj for layer in inner)])


def pop_size(case: Case, n_obj: int) -> int:
    return 100 if case in CONSTRAINED else len(directions(n_obj))


def corners(case: Case, re_data: Path | None) -> Float[np.ndarray, "2 n_obj"]:
    """The ideal and nadir points: the authors' for an RE problem if they are at hand, else our front's."""
    # The authors' nadir point for RE21 lies below their own front, which would make every hypervolume 0.
    if re_data is not None and case.name.startswith("re") and case.name != "re21":
        files = (re_data / f"{kind}_point_{case.name.upper()}.dat" for kind in ("ideal", "nadir"))
        return np.array([np.loadtxt(file).ravel() for file in files])
    front = case.problem().pareto_front()
    return np.array([front.min(0), front.max(0)])


def hypervolumes(fronts: list[np.ndarray], box: Float[np.ndarray, "2 n_obj"]) -> Float[np.ndarray, " runs"]:
    """With the box scaled to the unit cube, up to 1.1 in each objective."""
    scaled = [(front - box[0]) / (box[1] - box[0]) for front in fronts]
    return jm.metrics.hypervolume(scaled, np.full(box.shape[1], 1.1))
