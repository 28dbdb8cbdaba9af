"""F1-F9 of Li and Zhang 2009, as their paper states them."""

import functools

import numpy as np
from jaxtyping import Array

from jmoead.problems.common import curved_sets as sets
from jmoead.problems.common import fronts, shapes
from jmoead.problems.common.curved_sets import Numbers, Position, builder


def _spiral_set(position: Position, j: Numbers) -> Array:
    return 0.8 * position[0] * sets.cos_or_sin(sets.angle(position, j), j)


def _uneven_spiral_set(position: Position, j: Numbers) -> Array:
    return 0.8 * position[0] * sets.cos_or_sin(sets.angle(position, j) * np.where(j % 2, 1 / 3, 1), j)


_CONVEX = fronts.lazy(fronts.curve, fronts.convex)
_CONCAVE = fronts.lazy(fronts.curve, fronts.concave)
_SPHERE = fronts.lazy(fronts.sphere, 3)
_small = functools.partial(builder, default_n_var=10)

lz09_f1 = builder("lz09-f1", sets.convex, sets.power_set, sets.squares, _CONVEX, bounds=(0, 1))
lz09_f2 = builder("lz09-f2", sets.convex, sets.sine_set, sets.squares, _CONVEX)
lz09_f3 = builder("lz09-f3", sets.convex, _spiral_set, sets.squares, _CONVEX)
lz09_f4 = builder("lz09-f4", sets.convex, _uneven_spiral_set, sets.squares, _CONVEX)
lz09_f5 = builder("lz09-f5", sets.convex, sets.petal_set, sets.squares, _CONVEX)
lz09_f6 = _small("lz09-f6", shapes.spherical, sets.sheet_set, sets.squares, _SPHERE, bounds=(-2, 2), n_obj=3)
lz09_f7 = _small("lz09-f7", sets.convex, sets.power_set, sets.rastrigin, _CONVEX, bounds=(0, 1))
lz09_f8 = _small("lz09-f8", sets.convex, sets.power_set, sets.griewank, _CONVEX, bounds=(0, 1))
lz09_f9 = builder("lz09-f9", sets.concave, sets.sine_set, sets.squares, _CONCAVE)
