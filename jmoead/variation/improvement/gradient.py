"""The improvement step for differentiable problems: gradient descent on the child's own subproblem."""

import contextlib
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Float, UInt32

from jmoead._cpu.kernels import settle
from jmoead.core.checks import whole_number
from jmoead.core.problem import BaseProblem, Problem
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.decomposition.scalarizers import Tchebycheff, columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.spaces.real import Box
from jmoead.variation.improvement.base import Improvement
from jmoead.variation.improvement.secant import Row, first_secant, probe_length, secant_step

# The maximum is rounded over this share of its value, so that the smoothing suits any units.
_ROUNDING = 0.25


class _Walk(NamedTuple):
    x: Row
    refuge: Row
    """The latest point whose evaluation did not fail."""
    normal: Row | None
    """Of the constraints that were violated last."""
    state: Any


class GradientStep(Improvement):
    """Takes `steps` gradient steps from each child, on a `Real` or `Tree` space: `MOEAD(improve=...)`.

    A child costs `steps + 1` evaluations and `steps` gradients, and the best point on its way is kept.
    From an infeasible point the step goes towards the constraints instead, and from a failed one, back.

    Args:
        optimizer: any optax optimiser without a line search, started afresh for each child. The default
            is a secant method that finds its own step sizes.
    """

    _repairs: ClassVar[bool] = False
    _scores: ClassVar[bool] = True

    optimizer: Any = eqx.field(static=True)
    steps: int = eqx.field(static=True)

    def __init__(self, optimizer: Any = None, *, steps: int = 5) -> None:
        methods = (getattr(optimizer, name, None) for name in ("init", "update"))
        if optimizer is not None and not all(map(callable, methods)):
            raise TypeError(
                f"optimizer must be an optax optimiser such as optax.adam(1e-2), got {optimizer!r:.200}; "
                "leave it out for one that needs no learning rate"
            )
        self.optimizer, self.steps = optimizer, whole_number("steps", steps)

    def _check(self, problem: BaseProblem) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(
                "GradientStep needs objectives that JAX can differentiate; use jm.Problem or leave it out"
            )
        if not isinstance(problem.space, Box):
            raise TypeError(
                f"GradientStep needs a Real or Tree space, got {type(problem.space).__name__}; "
                "leave improve out"
            )

    def _calls(self) -> tuple[int, int]:
        return self.steps + 1, self.steps

    def _improve(self, words: Array, X: Array, problem: Problem, subproblems: Subproblem) -> Solutions:
        def path(words: Array, x: Array, weight: Array) -> Solutions:
            return self._path(words, x, problem, subproblems._with(weight))

        paths = jax.vmap(path)(words, X, subproblems.weight)
        return settle(jax.tree.map(lambda field: field.reshape(-1, *field.shape[2:]), paths))

    def _path(self, words: UInt32[Array, "2"], x: Row, problem: Any, subproblem: Subproblem) -> Solutions:
        """Every point evaluated for one child, in order."""
        space = problem.space
        lower, upper = jnp.asarray(space.lower), jnp.asarray(space.upper)
        span, constrained = upper - lower, problem.n_constraints > 0

        def step(walk: _Walk, _: None) -> tuple[_Walk, Solutions]:
            x, refuge, normal, state = walk
            scored, value, gradient = _descent(x, problem, subproblem)
            feasible = scored.violation == 0
            if normal is None:
                change, advanced = self._update(gradient, value, state, x, space)
            else:
                # Once a boundary has been met, steps slide along it.
                outward = normal * span * span
                sliding = gradient - normal * (outward * gradient).sum()
                change, advanced = self._update(sliding, value, state, x, space)
                change -= outward * (normal * change).sum()
                # Newton's step stops short of a curved boundary, so it aims a little beyond.
                excess = scored.violation * (1 + probe_length(words)) + problem.tolerance / 2
                met, steepness = _unit_normal(gradient, x, lower, upper)
                change = jnp.where(feasible, change, -excess / steepness * met * span * span)
                normal = jnp.where(feasible, normal, met)
            change = jnp.where(scored.failed, (refuge - x) / 2, jnp.where(jnp.isnan(change), 0, change))
            state = jax.tree.map(lambda new, old: jnp.where(feasible, new, old), advanced, state)
            following = jnp.clip(x + change, lower, upper)
            return _Walk(following, jnp.where(scored.failed, refuge, x), normal, state), scored

        start = first_secant(words, x) if self.optimizer is None else self.optimizer.init(_params(x, space))
        first = _Walk(x, (lower + upper) / 2, jnp.zeros_like(x) if constrained else None, start)
        last, way = lax.scan(step, first, length=self.steps)
        return way.join(problem._score(last.x[None]))

    def _update(self, gradient: Row, value: Array, state: Any, x: Row, space: Box) -> tuple[Row, Any]:
        if self.optimizer is None:
            return secant_step(gradient, state, x, jnp.asarray(space.upper - space.lower))
        import optax

        update, slopes = optax.with_extra_args_support(self.optimizer).update, _params(gradient, space)
        try:
            change, state = update(slopes, state, _params(x, space), value=value, grad=slopes)
        except TypeError as error:
            if "_fn" not in str(error):
                raise
            raise TypeError(
                "this optimiser calls the objective by itself, so its evaluations could not be counted; "
                "turn its line search off, as in optax.lbfgs(0.1, linesearch=None)"
            ) from error
        return ravel_pytree(change)[0].astype(x.dtype), state


def _params(x: Row, space: Box) -> Any:
    """A row as the objective sees it, so that an optimiser can treat a network's layers apart."""
    return eqx.filter(space.decode(x), eqx.is_array)


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (NotImplementedError, ValueError) as error:
        raise TypeError(
            f"JAX cannot differentiate this problem ({error}); rewrite that part, or leave GradientStep out"
        ) from error


def _descent(x: Row, problem: Problem, subproblem: Subproblem) -> tuple[Solutions, Float[Array, ""], Row]:
    """One evaluation: the scores, the subproblem's value, and its gradient or else the violation's."""

    def scores(x: Row) -> tuple[tuple[Array, Array], Solutions]:
        scored = problem._score(x)
        return (scored.costs, scored.violation), scored

    with _explained():
        _, pull_back, scored = jax.vjp(scores, x, has_aux=True)
    scored = settle(scored)
    value, slopes = _linearized(scored.costs, subproblem)
    feasible = scored.violation == 0
    with _explained():
        (gradient,) = pull_back(settle((jnp.where(feasible, slopes, 0), (~feasible).astype(x.dtype))))
    gradient = settle(gradient)
    # An infinite slope still says which way is down; NaN says nothing.
    steepest = jnp.where(jnp.isfinite(gradient), abs(gradient), 0).max()
    steepest = jnp.where(steepest > 0, steepest, 1)
    return scored, value, settle(jnp.where(jnp.isnan(gradient), 0, jnp.clip(gradient, -steepest, steepest)))


def _linearized(
    costs: Float[Array, " n_obj"], subproblem: Subproblem
) -> tuple[Float[Array, ""], Float[Array, " n_obj"]]:
    """A weighted mean of the scaled objectives that falls as the smoothed subproblem does; its slopes."""
    # Past the ideal point a distance from it would grow again, and turn the descent round.
    subproblem = changed(subproblem, ideal=jnp.minimum(subproblem.ideal, costs))
    scalarizer, prepared = subproblem.scalarizer, subproblem._prepared()
    gaps = subproblem._gaps(columns(costs))
    if isinstance(scalarizer, Tchebycheff) and scalarizer.smooth is None:
        width = jnp.maximum(_ROUNDING * subproblem._value_of_gaps(gaps, prepared), 1e-12)
        subproblem = changed(subproblem, scalarizer=changed(scalarizer, smooth=width))
    shares = jnp.stack(jax.grad(subproblem._value_of_gaps)(gaps, prepared))
    shares /= abs(shares).sum()
    # PBI has no slope on its own line, nor any distance at the ideal point.
    shares = jnp.where(jnp.isfinite(shares).all(), shares, 1 / len(gaps))
    return (shares * jnp.stack(gaps)).sum(), jnp.stack(subproblem._scaled(columns(shares)))


def _unit_normal(gradient: Row, x: Row, lower: Row, upper: Row) -> tuple[Row, Float[Array, ""]]:
    """The violation's gradient in the variables that can move, over its length in shares of the ranges."""
    free = jnp.where(jnp.where(gradient > 0, x > lower, x < upper), gradient, 0)
    length = jnp.sqrt(jnp.square(free * (upper - lower)).sum())
    return jnp.where(length > 0, free / length, 0), length
