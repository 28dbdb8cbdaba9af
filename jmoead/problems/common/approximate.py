"""Fronts of small problems that have no closed form, by a seeded search in NumPy.

It shares nothing with the library's algorithms, so the fronts favour none of them.
"""

from collections.abc import Callable, Sequence

import numpy as np
from jaxtyping import Float, Int

from jmoead.core.problem import Problem
from jmoead.problems.common import fronts
from jmoead.problems.common.shapes import Values
from jmoead.spaces.real import Real

# Takes one solution in JAX, or many in NumPy with the variables on the first axis.
Formula = Callable[[Values], Sequence[Values]]
Bounds = tuple[tuple[float, float], ...]
Rows = Float[np.ndarray, "rows n_var"]

_FIRST_SAMPLE = 2**12
_EFFORT = 240  # rounds times objectives, since filtering slows as objectives are added
_TRIALS = 3_000


def builder(
    name: str,
    objectives: Formula,
    bounds: Bounds,
    objective_names: Sequence[str] | None = None,
    *,
    constraints: Formula | None = None,
    front: Callable[[], fronts.Points] | None = None,
) -> Callable[[], Problem]:
    """For a problem of fixed size, whose front is searched for unless one is given."""

    def build() -> Problem:
        return Problem(
            objectives,
            Real(*np.transpose(bounds)),
            constraints=constraints,
            name=name,
            objective_names=objective_names,
            front=front or fronts.lazy(search, objectives, constraints, bounds),
        )

    return build


def search(objectives: Formula, constraints: Formula | None, bounds: Bounds) -> fronts.Points:
    """Samples the box, then keeps perturbing an even selection of the non-dominated points."""
    import moocore
    from scipy.stats import qmc

    rng = np.random.default_rng(0)
    lower, upper = np.transpose(bounds)

    def scored(unit: Rows) -> tuple[Rows, fronts.Points]:
        columns = (lower + unit * (upper - lower)).T
        with np.errstate(divide="ignore"):
            F = np.column_stack(objectives(columns))
        valid = np.isfinite(F).all(1)
        if constraints is not None:
            valid &= np.max(constraints(columns), axis=0) <= 0
        return unit[valid], F[valid]

    # Stretched and clipped, so that faces and corners are sampled too.
    X, F = scored((1.2 * qmc.Sobol(len(bounds), scramble=False).random(_FIRST_SAMPLE) - 0.1).clip(0, 1))
    wanted, divisions = 2 * fronts.size(F.shape[1]), 100.0
    for _ in range(_EFFORT // F.shape[1]):
        best = moocore.is_nondominated(F)
        X, F = X[best], F[best]
        kept = _one_in_each_cell(F, divisions)
        divisions = min(divisions * (wanted / len(kept)) ** (1 / F.shape[1]), 10.0 * wanted)
        X, F = X[kept], F[kept]
        trials, scores = scored(_perturbed(rng, X, F))
        X, F = np.vstack([X, trials]), np.vstack([F, scores])
    return fronts.best_of(F)


def _one_in_each_cell(F: fronts.Points, divisions: float) -> Int[np.ndarray, " kept"]:
    """The point of least sum in each cell of a grid over the objectives, and each objective's best."""
    scaled = (F - F.min(0)) / np.maximum(np.ptp(F, axis=0), np.finfo(float).tiny)
    order = np.argsort(scaled.sum(1), kind="stable")
    cells = np.ceil(scaled[order] * divisions) @ (divisions + 2) ** np.arange(F.shape[1])
    return order[np.union1d(np.unique(cells, return_index=True)[1], F[order].argmin(0))]


def _perturbed(rng: np.random.Generator, X: Rows, F: fronts.Points) -> Rows:
    """Steps of every scale: along a few axes, or along the line between two points, to follow a boundary."""
    parents, first, second = rng.integers(len(X), size=(3, _TRIALS))
    parents[: _TRIALS // 5] = rng.choice(np.r_[F.argmin(0), F.argmax(0)], _TRIALS // 5)
    shape = (_TRIALS, X.shape[1])
    along_axes = rng.normal(size=shape) * (rng.random(shape) < 0.5) * 10 ** rng.uniform(-1, 0, shape)
    direction = np.where(rng.random((_TRIALS, 1)) < 0.3, X[first] - X[second], along_axes)
    return (X[parents] + direction * 10 ** rng.uniform(-3, 0.3, (_TRIALS, 1))).clip(0, 1)
