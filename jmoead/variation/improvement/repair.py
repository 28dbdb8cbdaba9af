"""Greedy repair of knapsack packings."""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jmoead._cpu.kernels import (
    first_least,
    map_rows,
    repeat_while,
    resize,
    settle,
    take,
    vector_width,
    widened,
    write_rows,
)
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype, one_of
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.core.tracing.objective import Objective
from jmoead.decomposition.scalarizers import total
from jmoead.decomposition.subproblem import Subproblem
from jmoead.spaces.base import Space
from jmoead.variation.improvement.base import Improvement


class Knapsacks(NamedTuple):
    """The data of a knapsack problem."""

    profits: Int[np.ndarray, "n_obj n_items"]
    weights: Int[np.ndarray, "n_obj n_items"]
    capacities: Int[np.ndarray, " n_obj"]


class KnapsackProblem(Problem):
    """Its objectives are the profits in its `Knapsacks`, so that a repair can work them out on its way."""

    if TYPE_CHECKING:  # type checkers would give this dataclass a constructor of its own

        def __init__(self, fn: Objective, space: Space, **options: object) -> None: ...


class _Packing(NamedTuple):
    packed: Bool[Array, " width"]
    totals: Int[Array, " 2*n_obj"]
    """The profit of each knapsack, then the load of each."""


class GreedyRepair(Improvement[None]):
    """The paper's repair for knapsack problems, under the subproblem's own scalarizer.

    While a knapsack is overfull, it removes the item with the least worsening for its summed weight in the
    overfull knapsacks. With `refill` it then adds, while any fits, the item that gains most for its weight.
    """

    repairs: ClassVar[bool] = True
    evaluates: ClassVar[bool] = True
    refill: bool = eqx.field(static=True)

    def __init__(self, *, refill: bool = True) -> None:
        self.refill = one_of("refill", refill, (True, False))

    def resolve(self, problem: BaseProblem) -> Self:
        if not is_knapsack(problem):
            raise TypeError(
                "GreedyRepair needs a knapsack problem from jm.problems.get or jm.io.read_knapsack; "
                "for another problem, give improve= a function (key, x, problem, subproblem)"
            )
        return self

    def improve(
        self, keys: Array, X: Array, problem: BaseProblem, subproblems: Subproblem, memory: None
    ) -> Solutions:
        assert isinstance(problem, KnapsackProblem)
        width = vector_width(problem.n_var, X.dtype)
        items = settle(resize(jnp.concatenate([problem.data.profits, problem.data.weights]), width))

        def one(x: Bool[Array, " width"], weight: Float[Array, " n_obj"]) -> _Packing:
            return _repaired(x, items, problem.data.capacities, subproblems.with_weight(weight), self.refill)

        packed, totals = map_rows(one, widened(X), subproblems.weight)
        costs = -totals[:, : problem.n_obj].astype(float_dtype())
        return Solutions(resize(packed, problem.n_var), costs, jnp.zeros(len(X), costs.dtype))


def is_knapsack(problem: BaseProblem) -> bool:
    return isinstance(problem, KnapsackProblem)


def _repaired(
    x: Bool[Array, " width"],
    items: Int[Array, "2*n_obj width"],
    capacities: Int[Array, " n_obj"],
    subproblem: Subproblem,
    refill: bool,
) -> _Packing:
    n_obj, real = len(capacities), float_dtype()
    profits, weights = list(items[:n_obj]), list(items[n_obj:])
    prepared = settle(subproblem.prepared())

    def worsening(totals: Array, sign: int) -> Float[Array, " width"]:
        """Of the subproblem, if each item in turn were added (1) or removed (-1)."""
        now = subproblem.value_of_columns([-totals[k].astype(real) for k in range(n_obj)], prepared)
        then = [-(totals[k] + sign * profits[k]).astype(real) for k in range(n_obj)]
        return subproblem.value_of_columns(then, prepared) - now

    def move(packing: _Packing, item: Int[Array, ""], sign: int) -> _Packing:
        totals = packing.totals + sign * lax.dynamic_index_in_dim(
            items, item, 1, False, allow_negative_indices=False
        )
        return _Packing(write_rows(packing.packed, item, jnp.full(1, sign > 0)), totals)

    def remove(packing: _Packing) -> _Packing:
        packed, totals = packing
        relief = total(jnp.where(totals[n_obj + k] > capacities[k], weights[k], 0) for k in range(n_obj))
        # Clipped, so that a removal happens and the loop ends whatever the scalarizer returns.
        ratio = worsening(totals, -1) / relief.astype(real)
        ratio = jnp.where(ratio < jnp.finfo(real).max, ratio, jnp.finfo(real).max)
        return move(packing, first_least(jnp.where(packed & (relief > 0), ratio, jnp.inf)), -1)

    def best_addition(packing: _Packing) -> tuple[_Packing, Int[Array, ""], Bool[Array, ""]]:
        packed, totals = packing
        fits = ~packed
        for k in range(n_obj):
            fits &= weights[k] <= capacities[k] - totals[n_obj + k]
        change = worsening(totals, 1)
        # Where the worst objective gains nothing, another still does; only a real worsening is refused.
        useful = fits & (change <= 0) & (total(profits) > 0)
        ratio = settle(jnp.where(useful, change / jnp.maximum(total(weights), 1).astype(real), jnp.inf))
        item = first_least(ratio)
        return packing, item, take(ratio, item) < jnp.inf

    overfull: Callable[[_Packing], Array] = lambda packing: (packing.totals[n_obj:] > capacities).any()  # noqa: E731
    packing = _Packing(x, settle(jnp.where(x[None], items, 0).sum(1, dtype=np.int32)))
    packing = repeat_while(overfull, remove, packing)
    if not refill:
        return packing
    return repeat_while(
        lambda found: found[2], lambda found: best_addition(move(*found[:2], 1)), best_addition(packing)
    )[0]
