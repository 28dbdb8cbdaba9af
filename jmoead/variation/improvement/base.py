"""The improvement step: any single-objective method, applied to a child for its own subproblem."""

import abc
from collections.abc import Callable
from typing import ClassVar, Self, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Shaped

from jmoead.core import random
from jmoead.core.algorithm import Asked
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import float_dtype
from jmoead.core.solutions import Solutions
from jmoead.core.tracing.function import UserFunction
from jmoead.decomposition.frame import ideal_point
from jmoead.decomposition.part import Memory, Part
from jmoead.decomposition.scalarizers import WeightedSum
from jmoead.decomposition.subproblem import Subproblem


class Improvement(Part[Memory]):
    """Step 2.2 of the paper: repairs or improves each child for its own subproblem."""

    repairs: ClassVar[bool] = False
    """Whether the first population goes through it too, with None as the memory."""
    evaluates: ClassVar[bool] = False
    """Whether it returns Solutions, not rows that are still to be evaluated."""

    def calls(self) -> tuple[int, int]:
        """Objective calls and gradient calls for each child."""
        return 1, 0

    @abc.abstractmethod
    def improve(
        self,
        keys: Shaped[Array, " children"],
        X: Shaped[Array, "children n_var"],
        problem: BaseProblem,
        subproblems: Subproblem,
        memory: Memory,
    ) -> Asked:
        """The improved rows. Each has a JAX key and a subproblem of its own.

        Solutions hold every point evaluated, those of the first child first. The best of them is the child.
        """


class NoImprovement(Improvement[None]):
    def improve(
        self, keys: Array, X: Array, problem: BaseProblem, subproblems: Subproblem, memory: None
    ) -> Array:
        return X


class OwnImprovement(Improvement[None]):
    """A user's function `(key, x, problem, subproblem) -> x`."""

    repairs: ClassVar[bool] = True
    function: UserFunction

    def resolve(self, problem: BaseProblem) -> Self:
        key, x = (
            jax.eval_shape(jax.random.key, 0),
            jax.ShapeDtypeStruct((problem.n_var,), problem.space.dtype),
        )
        vector = jax.ShapeDtypeStruct((problem.n_obj,), float_dtype())
        subproblem = jax.eval_shape(lambda weight: Subproblem.framed(WeightedSum(), weight, problem), vector)
        return type(self)(self.function.traced(key, x, problem, subproblem, what=f"the step {self.function}"))

    def improve(
        self, keys: Array, X: Array, problem: BaseProblem, subproblems: Subproblem, memory: None
    ) -> Array:
        def one(key: Array, x: Array, weight: Array) -> Array:
            row = jnp.asarray(self.function(key, x, problem, subproblems.with_weight(weight)))
            if row.shape != x.shape:
                raise ValueError(f"improve must return one row of shape {x.shape}, got {row.shape}")
            return row.astype(x.dtype)

        return jax.vmap(one)(keys, X, subproblems.weight)


ImproveOption: TypeAlias = Improvement | Callable[..., ArrayLike] | bool | None


def as_improvement(given: ImproveOption) -> Improvement | None:
    """None asks for the problem's own step, if it has one, and False for no step at all."""
    if given is None or isinstance(given, Improvement):
        return given
    if given is False:
        return NoImprovement()
    if isinstance(given, type | Part) or not callable(given):
        raise TypeError(
            "improve must be jm.GradientStep(), jm.variation.GreedyRepair(), jm.variation.TourSearch(), a "
            f"jm.parts.Improvement, False or a function (key, x, problem, subproblem), got {given!r}"
        )
    return OwnImprovement(UserFunction.held(given))


def anchor_count(step: Improvement, problem: BaseProblem) -> int:
    return problem.n_obj if step.repairs and step.evaluates else 0


def repair_first(
    key: random.Key,
    X: Shaped[Array, "rows n_var"],
    problem: BaseProblem,
    step: Improvement,
    subproblems: Subproblem,
) -> Asked:
    """Repairs a first population, for which no ideal point is known yet.

    A step that evaluates its rows finds one from `anchor_count` more, each repaired for one objective alone,
    which come last in what it returns. Any other step is given weighted sums, which need none.
    """
    if not step.repairs:
        return X
    sampling, anchoring, repairing = random.split(key, 3)
    keys, sums = (
        random.jax_keys(repairing, len(X)),
        Subproblem.framed(WeightedSum(), subproblems.weight, problem),
    )
    if not (count := anchor_count(step, problem)):
        return step.improve(keys, X, problem, sums, None)
    alone, starts = (
        sums.with_weight(jnp.eye(count, dtype=sums.weight.dtype)),
        problem.space.sampled(sampling, count),
    )
    anchors = step.improve(random.jax_keys(anchoring, count), starts, problem, alone, None)
    assert isinstance(anchors, Solutions)
    framed = Subproblem.framed(subproblems.scalarizer, sums.weight, problem, ideal_point(anchors))
    repaired = step.improve(keys, X, problem, framed, None)
    assert isinstance(repaired, Solutions)
    return repaired.join(anchors)
