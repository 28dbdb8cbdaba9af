"""The improvement step for equalities: Newton's method takes each child back onto them."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jmoead._cpu.kernels import greater, lesser, row, settle, shortcut
from jmoead.core.base_problem import BaseProblem
from jmoead.core.problem import Problem
from jmoead.decomposition.subproblem import Subproblem
from jmoead.spaces.base import Space
from jmoead.spaces.mixed import Mixed
from jmoead.spaces.real import Box
from jmoead.spaces.scales.scale import Scale
from jmoead.spaces.simplex import Simplex
from jmoead.variation.improvement.base import Improvement

Row = Float[Array, " n_var"]
Equalities = Callable[[Row], Float[Array, " equalities"]]

_STEPS = 12
# Shares of a variable's range: the longest step, and how freely one on a bound moves beside the others.
_LONGEST_STEP, _ON_A_BOUND = 0.5, 0.01
# An equality is left out of a step if less than this share of its gradient is its own.
_INDEPENDENT = 1e-4


class _Search(NamedTuple):
    X: Float[Array, "children n_var"]
    is_met: Bool[Array, " children"]


class Projection(Improvement[None]):
    """Moves each child's real variables as little as it can, within their bounds, until the equalities hold.

    It calls only the equalities and their Jacobian, at most 12 times for a child. These calls do not count as
    evaluations.
    """

    repairs: ClassVar[bool] = True

    def resolve(self, problem: BaseProblem) -> Self:
        if not can_project(problem):
            raise TypeError(
                "Projection needs a jm.Problem with real variables and equalities= that JAX can "
                "differentiate; leave improve out"
            )
        return self

    def improve(
        self, keys: Array, X: Array, problem: BaseProblem, subproblems: Subproblem, memory: None
    ) -> Array:
        assert isinstance(problem, Problem)
        space = problem.space
        lower, upper = (jnp.where(_is_real(space), bound, 0) for bound in (space.lower, space.upper))  # type: ignore[attr-defined]
        scale = space.warp()
        is_log = scale.log if isinstance(scale, Scale) and scale.log.any() else None
        shares = [(columns, part) for columns, part in _parts(space) if isinstance(part, Simplex)]

        def equalities(x: Row) -> Array:
            values, sums = (
                problem.evaluate_equalities(x),
                [x[own].sum(keepdims=True) - 1 for own, _ in shares],
            )
            return jnp.concatenate([values, *sums]) if sums else values

        def step(x: Row) -> tuple[Row, Bool[Array, ""]]:
            top = upper
            for columns, _ in shares:
                # A share of 0 stays so, or there could be too many above it.
                top = top.at[columns].set((x[columns] > 0).astype(top.dtype))
            return _newton_step(equalities, x, lower, top, is_log, problem.tolerance)

        def perhaps(_: Array, search: _Search) -> _Search:
            return shortcut(
                search.is_met.all(), lambda: search, lambda: settle(_Search(*jax.vmap(step)(search.X)))
            )

        moved = lax.fori_loop(np.int32(0), np.int32(_STEPS), perhaps, _Search(X, jnp.zeros(len(X), bool))).X
        for columns, part in shares:
            moved = moved.at[:, columns].set(part.warp().back(moved[:, columns], (X[:, columns],)))
        return moved


def can_project(problem: BaseProblem) -> bool:
    if not (isinstance(problem, Problem) and problem.n_equalities and _is_real(problem.space).any()):
        return False
    try:
        x = jax.ShapeDtypeStruct((problem.n_var,), problem.space.dtype)
        jax.eval_shape(jax.jacrev(problem.evaluate_equalities), x)
    except (NotImplementedError, TypeError, ValueError):  # as for a callback, or a loop of unknown length
        return False
    return True


def _parts(space: Space) -> list[tuple[slice, Space]]:
    return list(space.basic_parts()) if isinstance(space, Mixed) else [(slice(None), space)]


def _is_real(space: Space) -> Bool[np.ndarray, " n_var"]:
    """The variables that can move by any small amount."""
    is_real, scale = np.zeros(space.n_var, bool), space.warp()
    for columns, part in _parts(space):
        is_real[columns] = isinstance(part, Simplex) or (isinstance(part, Box) and part.is_independent)
    return is_real & ~scale.stepped if isinstance(scale, Scale) else is_real


def _newton_step(
    equalities: Equalities, x: Row, lower: Row, upper: Row, is_log: np.ndarray | None, tolerance: float
) -> tuple[Row, Bool[Array, ""]]:
    """The next point, and whether x was close enough to stay. A variable with equal bounds never moves."""
    values, pull_back = jax.vjp(equalities, x)
    (jacobian,) = jax.vmap(pull_back)(jnp.eye(len(values), dtype=values.dtype))
    span = upper - lower
    if is_log is not None:
        span = jnp.where(is_log, x * (jnp.log(upper) - jnp.log(lower)), span)
    unit = jnp.where((lower < x) & (x < upper), span, _ON_A_BOUND * span)
    change = unit * _shortest_solution(jnp.where(jnp.isfinite(jacobian), jacobian, 0) * unit[None], -values)
    change /= greater((abs(change) / greater(_LONGEST_STEP * span, 1e-30)).max(), 1)
    # Well inside the tolerance, since another program may round the equalities in another way.
    is_met = ~(abs(values) > tolerance / 8).any()
    stays = is_met | (span == 0) | ~jnp.isfinite(change)
    moved = x + change
    if is_log is not None:
        # Downwards by a factor, or a long step would pass every power of ten on its way to the bound.
        moved = jnp.where(is_log & (change < 0), x * jnp.exp(change / x), moved)
    return jnp.where(stays, x, lesser(greater(moved, lower), upper)), is_met


def _shortest_solution(matrix: Float[Array, "equalities n_var"], goal: Float[Array, " equalities"]) -> Row:
    """Of `matrix @ step = goal`, by Gram and Schmidt's method, which needs no linear algebra library."""
    sizes = greater(abs(matrix).max(1), 1e-30)

    def eliminate(k: Array, state: tuple[Array, Array, Row]) -> tuple[Array, Array, Row]:
        matrix, goal, step = state
        own, wanted = row(matrix, k), row(goal, k)
        length = (own * own).sum()
        inverse = jnp.where(length > _INDEPENDENT**2, 1 / length, 0)
        shares = settle((matrix * own[None]).sum(1) * inverse)
        return matrix - shares[:, None] * own[None], goal - shares * wanted, step + wanted * inverse * own

    first = matrix / sizes[:, None], goal / sizes, jnp.zeros_like(matrix[0])
    return lax.fori_loop(np.int32(0), np.int32(len(goal)), eliminate, first)[2]
