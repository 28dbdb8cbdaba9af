"""The improvement step: any single-objective method, applied to a child for its own subproblem."""

import abc
from collections.abc import Callable
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Shaped, UInt32

from jmoead.core import random
from jmoead.core.algorithm import Asked
from jmoead.core.problem import BaseProblem
from jmoead.core.static import Code
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.scalarizers import WeightedSum
from jmoead.decomposition.subproblem import Subproblem


class Improvement(eqx.Module):
    _repairs: ClassVar[bool] = True
    """Whether the first population goes through it too."""
    _scores: ClassVar[bool] = False
    """Whether it returns Solutions, not rows that are still to be evaluated."""

    def _check(self, problem: BaseProblem) -> None:
        """Raises if it cannot serve the problem."""

    def _calls(self) -> tuple[int, int]:
        """Objective calls and gradient calls for each child."""
        return 1, 0

    @abc.abstractmethod
    def _improve(
        self,
        words: UInt32[Array, "count 2"],
        X: Shaped[Array, "count n_var"],
        problem: Any,
        subproblems: Subproblem,
    ) -> Asked:
        """Improves each row for the weight in the same row, with two random words.

        Solutions hold every point evaluated, those of the first child first. The best of them is the child.
        """


class _Own(Improvement):
    """A user's function `(key, x, problem, subproblem) -> x`."""

    function: Code = eqx.field(static=True)

    def _improve(self, words: Array, X: Array, problem: BaseProblem, subproblems: Subproblem) -> Array:
        def one(words: Array, x: Array, weight: Array) -> Array:
            row = jnp.asarray(self.function(random.jax_key(words), x, problem, subproblems._with(weight)))
            if row.shape != x.shape:
                raise ValueError(f"improve must return one row of shape {x.shape}, got {row.shape}")
            return row.astype(x.dtype)

        return jax.vmap(one)(words, X, subproblems.weight)


def as_improvement(given: Improvement | Callable[..., Any] | bool | None) -> Any:
    """None asks for the problem's own repair, if it has one, and False for no step at all."""
    if given is None or isinstance(given, Improvement):
        return given
    if given is False:
        return NoImprovement()
    if isinstance(given, type) or not callable(given):
        raise TypeError(
            "improve must be jm.GradientStep(), jm.variation.GreedyRepair(), False or a function "
            f"(key, x, problem, subproblem), got {given!r}"
        )
    return _Own(Code(given))


class NoImprovement(Improvement):
    _repairs: ClassVar[bool] = False

    def _improve(self, words: Array, X: Array, problem: BaseProblem, subproblems: Subproblem) -> Array:
        return X


def anchor_count(improve: Improvement, problem: BaseProblem) -> int:
    return problem.n_obj if improve._repairs and improve._scores else 0


def repair_first(
    key: random.Stream,
    X: Shaped[Array, "rows n_var"],
    problem: BaseProblem,
    improve: Improvement,
    subproblems: Subproblem,
) -> Asked:
    """Repairs a first population, for which no ideal point is known yet.

    A step that scores its rows finds one from `anchor_count` more, each repaired for one objective alone,
    which come last in what it returns. Any other step is given weighted sums, which need none.
    """
    if not improve._repairs:
        return X
    sampling, anchoring, repairing = random.split(key, 3)
    words = random.bits(repairing, (len(X), 2))
    sums = Subproblem(WeightedSum(), subproblems.weight, subproblems.ideal, None, problem.maximize)
    if not (count := anchor_count(improve, problem)):
        return improve._improve(words, X, problem, sums)
    alone = sums._with(jnp.eye(count, dtype=sums.weight.dtype))
    anchors: Any = improve._improve(
        random.bits(anchoring, (count, 2)), problem.space.sample(sampling, count), problem, alone
    )
    framed = Subproblem(subproblems.scalarizer, sums.weight, ideal_point(anchors), None, problem.maximize)
    repaired: Any = improve._improve(words, X, problem, framed)
    return repaired.join(anchors)
