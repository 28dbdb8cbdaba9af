"""Five constrained problems, with the bounds and the scaling of constraints that pymoo gives them."""

import numpy as np

from jmoead.problems.common import designs, fronts
from jmoead.problems.common.approximate import builder
from jmoead.problems.common.shapes import Values, namespace

_DENSE = 20_001


def _bnh(x: Values) -> list[Values]:
    a, b = x
    return [4 * (a * a + b * b), (a - 5) ** 2 + (b - 5) ** 2]


def _bnh_constraints(x: Values) -> list[Values]:
    a, b = x
    return [((a - 5) ** 2 + b * b) / 25 - 1, 1 - ((a - 8) ** 2 + (b + 3) ** 2) / 7.7]


def _bnh_front() -> fronts.Points:
    a = np.linspace(0, 5, _DENSE)
    return fronts.best_of(np.column_stack(_bnh([a, np.minimum(a, 3)])))


def _tnk(x: Values) -> list[Values]:
    return list(x)


def _tnk_constraints(x: Values) -> list[Values]:
    a, b = x
    xp = namespace(x)
    return [
        1 + 0.1 * xp.cos(16 * xp.arctan2(a, b)) - a * a - b * b,
        2 * ((a - 0.5) ** 2 + (b - 0.5) ** 2) - 1,
    ]


def _tnk_front() -> fronts.Points:
    angle = np.linspace(0, np.pi / 2, _DENSE)
    boundary = np.sqrt(1 + 0.1 * np.cos(16 * angle)) * np.stack([np.sin(angle), np.cos(angle)])
    return fronts.best_of(boundary.T[_tnk_constraints(boundary)[1] <= 0])


def _osy(x: Values) -> list[Values]:
    a, b, c, d, e, _ = x
    return [-(25 * (a - 2) ** 2 + (b - 2) ** 2 + (c - 1) ** 2 + (d - 4) ** 2 + (e - 1) ** 2), (x * x).sum(0)]


def _osy_constraints(x: Values) -> list[Values]:
    a, b, c, d, e, f = x
    return [
        1 - (a + b) / 2,
        (a + b) / 6 - 1,
        (b - a) / 2 - 1,
        (a - 3 * b) / 2 - 1,
        ((c - 3) ** 2 + d) / 4 - 1,
        1 - ((e - 3) ** 2 + f) / 4,
    ]


def _osy_front() -> fronts.Points:
    """The Pareto set lies on five edges of the feasible region."""
    edges = [
        ([5, 1, 1, 0, 5, 0], [5, 1, 5, 0, 5, 0]),
        ([5, 1, 1, 0, 1, 0], [5, 1, 5, 0, 1, 0]),
        ([2, 0, 1, 0, 1, 0], [5, 1, 1, 0, 1, 0]),
        ([0, 2, 1, 0, 1, 0], [0, 2, 5, 0, 1, 0]),
        ([0, 2, 1, 0, 1, 0], [1, 1, 1, 0, 1, 0]),
    ]
    X = np.vstack([np.linspace(start, stop, _DENSE) for start, stop in edges])
    return fronts.best_of(np.column_stack(_osy(X.T)))


def _welded_beam_constraints(x: Values) -> list[Values]:
    excesses = designs.welded_beam_excesses(x, inertia=2**0.5, buckling=64746.022)
    return [excess / scale for excess, scale in zip(excesses, (13_600, 30_000, 4.875, 6_000), strict=True)]


def _car_constraints(x: Values) -> list[Values]:
    return [response / limit - 1 for response, limit in designs.car_responses(x)]


bnh = builder("bnh", _bnh, ((0, 5), (0, 3)), constraints=_bnh_constraints, front=fronts.lazy(_bnh_front))
tnk = builder("tnk", _tnk, ((0, np.pi),) * 2, constraints=_tnk_constraints, front=fronts.lazy(_tnk_front))
osy = builder(
    "osy",
    _osy,
    ((0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)),
    constraints=_osy_constraints,
    front=fronts.lazy(_osy_front),
)
welded_beam = builder(
    "welded-beam",
    designs.welded_beam,
    designs.WELDED_BEAM_BOUNDS,
    designs.WELDED_BEAM_OBJECTIVES,
    constraints=_welded_beam_constraints,
)
car_side_impact = builder(
    "car-side-impact", designs.car, designs.CAR_BOUNDS, designs.CAR_OBJECTIVES, constraints=_car_constraints
)
