"""The travelling salesman problem with one matrix of distances for each objective."""

import warnings
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
import numpy.typing as npt
from jaxtyping import Array, Float, Int

from jmoead.core.checks import float_dtype, is_traced
from jmoead.core.problem import Problem
from jmoead.core.remedies import enable_float64
from jmoead.spaces.permutation import Permutation
from jmoead.variation.improvement.tours import TourProblem


def _lengths(order: Int[Array, " n"], distances: Float[Array, "n_obj n n"]) -> Float[Array, " n_obj"]:
    return distances[:, order, jnp.roll(order, -1)].sum(1)


def tour(
    distances: npt.ArrayLike, *, name: str = "tour", objective_names: Sequence[str] | None = None
) -> Problem:
    """The shortest closed tours through the cities 0 to n - 1. A solution is the order of the visits.

    Args:
        distances: one n by n matrix for each objective. `distances[k][a][b]` is the cost of going from a to
            b, which may differ from that of the way back. The diagonal is ignored.
        name, objective_names: for tables, plots and files.
    """
    matrices = _matrices(distances)
    _check_values(matrices)
    rounded = matrices.astype(float_dtype())
    return TourProblem(
        _lengths,
        Permutation(rounded.shape[1]),
        is_symmetric=np.array_equal(rounded, rounded.swapaxes(1, 2)),
        data=rounded,
        name=name,
        objective_names=objective_names,
    )


def _matrices(distances: npt.ArrayLike) -> Float[np.ndarray, "n_obj n n"]:
    if is_traced(distances):
        raise TypeError("distances must be known before tracing, to be checked; build the tour outside jit")
    try:
        matrices = np.array(distances, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"distances must be square matrices of numbers, all of one size, got {distances!r:.200}; "
            "give one for each objective, or read files with jm.io.read_tsplib"
        ) from error
    if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2] or min(matrices.shape) < 2:
        raise ValueError(
            f"distances must have shape (n_obj, n, n), with at least 2 objectives and 2 cities, got "
            f"{matrices.shape}; give a list with one square matrix for each objective"
        )
    for matrix in matrices:
        np.fill_diagonal(matrix, 0)
    return matrices


def _check_values(matrices: Float[np.ndarray, "n_obj n n"]) -> None:
    for wrong, remedy in (
        (~np.isfinite(matrices), "must be finite; give a missing road a cost above that of any good tour"),
        (matrices < 0, "must not be negative; add one number to all, which lengthens every tour equally"),
    ):
        if wrong.any():
            k, a, b = np.unravel_index(wrong.argmax(), wrong.shape)
            raise ValueError(f"distances[{k}][{a}][{b}] is {matrices[k, a, b]:g}, but distances {remedy}")
    limits = np.finfo(float_dtype())
    for k, matrix in enumerate(matrices):
        longest = matrix.max(1).sum()
        reach = f"a tour's length in distances[{k}] may reach {longest:.3g}"
        # The search adds up to six distances, and the algorithms take differences of lengths.
        if longest > float(limits.max) / 16:
            raise ValueError(f"{reach}, which is too large for {limits.dtype}; use larger units")
        if longest > (exact := 2 ** (limits.nmant + 1)) and limits.bits < 64 and not (matrix % 1).any():
            warnings.warn(
                f"{reach}, and float32 rounds whole numbers above {exact:,}; for exact lengths use larger "
                f"units, or {enable_float64()}",
                RuntimeWarning,
                stacklevel=3,
            )
