"""The improvement step for tours: local search on the subproblem's weighted distances."""

from typing import Any, ClassVar, Self

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Int, UInt32

from jmoead._cpu.kernels import map_rows, settle
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import whole_number
from jmoead.core.moves import Searched
from jmoead.core.problem import Problem
from jmoead.core.tracing.objective import Objective
from jmoead.decomposition.scalarizers import PBI
from jmoead.decomposition.subproblem import Subproblem
from jmoead.spaces.base import Space
from jmoead.variation.improvement.base import Improvement
from jmoead.variation.improvement.descent import descended
from jmoead.variation.improvement.exchanges import Roads

_MOST_KINDS = 10
_LEAST_WEIGHT = 1e-5


class TourProblem(Problem):
    """Its objectives are the lengths of a closed tour under the matrices in its `data`."""

    has_moves: ClassVar[bool] = True
    is_symmetric: bool = eqx.field(static=True)

    def __init__(self, fn: Objective, space: Space, *, is_symmetric: bool, **options: Any) -> None:
        super().__init__(fn, space, **options)
        self.is_symmetric = is_symmetric


def is_tour(problem: BaseProblem) -> bool:
    return isinstance(problem, TourProblem)


class TourSearch(Improvement[None]):
    """Makes 2-opt and Or-opt moves on each child until none shortens it under its subproblem's weights.

    A child costs one evaluation. The moves examined for it are counted apart, in `result.moves`.

    Args:
        segment: the most cities in a row that an Or-opt move takes elsewhere, from and to any place.
        leads: for each edge, the number of promising places from which segments of any length are tried.
            With both at 0 it is 2-opt alone.
    """

    segment: int = eqx.field(static=True)
    leads: int = eqx.field(static=True)

    def __init__(self, *, segment: int = 3, leads: int = 2) -> None:
        self.segment = whole_number("segment", segment, least=0)
        self.leads = whole_number("leads", leads, least=0)
        if max(self.segment, self.leads) > _MOST_KINDS:
            raise ValueError(
                f"segment and leads must be at most {_MOST_KINDS}, as each is compiled on its own, "
                f"got {segment} and {leads}; ask for less"
            )

    def resolve(self, problem: BaseProblem) -> Self:
        if not is_tour(problem):
            raise TypeError(
                "TourSearch needs the distances of a problem from jm.problems.tour or jm.io.read_tsplib; "
                "for another problem, give improve= a function (key, x, problem, subproblem)"
            )
        return self

    def improve(
        self, keys: Array, X: Array, problem: BaseProblem, subproblems: Subproblem, memory: None
    ) -> Searched:
        assert isinstance(problem, TourProblem)
        distances = jnp.asarray(problem.data)

        def one(x: Int[Array, " n"], prices: Float[Array, " n_obj"]) -> tuple[Array, UInt32[Array, ""]]:
            return descended(x, Roads(distances, prices, problem.is_symmetric), self.segment, self.leads)

        return Searched(*map_rows(one, jnp.asarray(X), _prices(subproblems)))


def _prices(subproblems: Subproblem) -> Float[Array, "children n_obj"]:
    """What a unit of each objective costs in the linear function that stands in for each subproblem.

    Under some scalarizers a large weight asks for a good value, and under others a small one. So the price
    is how much the subproblem minds a step away from the ideal point in that objective alone.
    """
    weight, scalarizer = subproblems.weight, subproblems.scalarizer
    scale = jnp.ones_like(weight[0]) if subproblems.scale is None else subproblems.scale
    if isinstance(scalarizer, PBI):
        # Its rise says little, as the penalty is much the same all round. A strong one keeps to the line.
        is_strong = jnp.asarray(scalarizer.theta) >= 1
        prices = jnp.where(is_strong, 1 / jnp.maximum(weight, _LEAST_WEIGHT), weight)
    else:
        # Long enough not to be lost in rounding beside the ideal point.
        stride = jnp.maximum(abs(subproblems.ideal / scale).max(), 1)
        steps = stride * jnp.eye(len(scale) + 1, len(scale), dtype=weight.dtype)
        values = subproblems.value_of_gaps(list(steps.T[:, :, None]), subproblems.prepared())
        prices = jnp.maximum(values[:-1] - values[-1:], 0).T
        is_telling = jnp.isfinite(prices).all(1, keepdims=True) & (prices > 0).any(1, keepdims=True)
        prices = jnp.where(is_telling, prices, weight)
    prices = prices / prices.sum(1, keepdims=True) * (scale.min() / scale)[None]
    return settle(prices / prices.sum(1, keepdims=True))
