"""The improvement step for differentiable problems: gradient descent on the child's own subproblem."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, PyTree, UInt32

from jmoead._cpu.kernels import settle
from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.core.solutions import Solutions
from jmoead.core.static import changed
from jmoead.core.tracing.function import UserFunction
from jmoead.decomposition.scalarizers import Tchebycheff, columns
from jmoead.decomposition.subproblem import Subproblem
from jmoead.spaces.real import Box
from jmoead.variation.improvement.base import Improvement
from jmoead.variation.improvement.optimizers import optimizer_step, parameters, traced_first_step
from jmoead.variation.improvement.secant import Row, first_secant, probe_length, secant_step

if TYPE_CHECKING:
    import optax

# The maximum is rounded over this share of its value, so that the smoothing suits any units.
_ROUNDING = 0.25


class _Walk(NamedTuple):
    x: Row
    refuge: Row
    """The latest point whose evaluation did not fail."""
    normal: Row | None
    """Of the constraints that were violated last."""
    state: PyTree


class GradientStep(Improvement[None]):
    """Takes gradient steps from each child. Pass it as `improve`, on a `Real`, `Tree` or `Simplex` space.

    A child costs `steps + 1` evaluations and `steps` gradients, and the best point on its way is kept.
    From an infeasible point the step goes towards the constraints instead, and from a failed one, back.

    Args:
        optimizer: any optax optimiser without a line search, started afresh for each child. The default
            is a secant method that finds its own step sizes.
    """

    evaluates: ClassVar[bool] = True

    optimizer: "optax.GradientTransformation | None" = eqx.field(static=True)
    steps: int = eqx.field(static=True)
    first_step: UserFunction | None = eqx.field(repr=False)
    """The optimiser's, traced, since its learning rate may be a function that reads a global."""

    def __init__(self, optimizer: "optax.GradientTransformation | None" = None, *, steps: int = 5) -> None:
        methods = (getattr(optimizer, name, None) for name in ("init", "update"))
        if optimizer is not None and not all(map(callable, methods)):
            raise TypeError(
                f"optimizer must be an optax optimiser such as optax.adam(1e-2), got {optimizer!r:.200}; "
                "leave it out for one that needs no learning rate"
            )
        self.optimizer, self.steps = optimizer, whole_number("steps", steps)
        self.first_step = None

    def resolve(self, problem: BaseProblem) -> Self:
        if not isinstance(problem, Problem):
            raise TypeError(
                "GradientStep needs objectives that JAX can differentiate; use jm.Problem or leave it out"
            )
        if not isinstance(problem.space, Box):
            raise TypeError(
                f"GradientStep needs a Real or Tree space, got {type(problem.space).__name__}; "
                "leave improve out"
            )
        if self.optimizer is None:
            return self
        return changed(self, first_step=traced_first_step(self.optimizer, problem.space))

    def calls(self) -> tuple[int, int]:
        return self.steps + 1, self.steps

    def improve(
        self, keys: Array, X: Array, problem: BaseProblem, subproblems: Subproblem, memory: None
    ) -> Solutions:
        assert isinstance(problem, Problem)

        def path(words: Array, x: Array, weight: Array) -> Solutions:
            return self._path(words, x, problem, subproblems.with_weight(weight))

        paths = jax.vmap(path)(jax.random.key_data(keys), X, subproblems.weight)
        return settle(jax.tree.map(lambda field: field.reshape(-1, *field.shape[2:]), paths))

    def _path(self, words: UInt32[Array, "2"], x: Row, problem: Problem, subproblem: Subproblem) -> Solutions:
        """Every point evaluated for one child, in order."""
        space, box, warp = problem.space, problem.space.relaxed(), problem.space.warp()
        assert isinstance(space, Box) and isinstance(box, Box)
        lower, upper = jnp.asarray(box.lower), jnp.asarray(box.upper)
        span, constrained = upper - lower, problem.n_constraints > 0

        child, x = x, x if warp is None else warp.forward(x)

        def in_space(x: Row) -> Row:
            """The walk is in the relaxed space."""
            return x if warp is None else warp.back(x, (child,))

        def step(walk: _Walk, _: None) -> tuple[_Walk, Solutions]:
            x, refuge, normal, state = walk
            scored, value, gradient = _descent(in_space(x), problem, subproblem)
            gradient = gradient if warp is None else warp.pulled_back(gradient, scored.X)
            feasible = scored.violation == 0
            if normal is None:
                change, advanced = self._update(gradient, value, state, x, space, box)
            else:
                # Once a boundary has been met, steps slide along it.
                outward = normal * span * span
                sliding = gradient - normal * (outward * gradient).sum()
                change, advanced = self._update(sliding, value, state, x, space, box)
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

        start = (
            first_secant(words, x) if self.optimizer is None else self.optimizer.init(parameters(x, space))
        )
        first = _Walk(x, (lower + upper) / 2, jnp.zeros_like(x) if constrained else None, start)
        last, way = lax.scan(step, first, length=self.steps)
        return way.join(problem.solutions(in_space(last.x)[None]))

    def _update(
        self, gradient: Row, value: Array, state: PyTree, x: Row, space: Box, box: Box
    ) -> tuple[Row, PyTree]:
        if self.optimizer is None:
            return secant_step(gradient, state, x, jnp.asarray(box.upper - box.lower))
        return optimizer_step(self.optimizer, gradient, value, state, x, space)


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
        scored = problem.solutions(x)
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
    scalarizer, prepared = subproblem.scalarizer, subproblem.prepared()
    gaps = subproblem.gaps(columns(costs))
    if isinstance(scalarizer, Tchebycheff) and scalarizer.smooth is None:
        width = jnp.maximum(_ROUNDING * subproblem.value_of_gaps(gaps, prepared), 1e-12)
        subproblem = changed(subproblem, scalarizer=changed(scalarizer, smooth=width))
    shares = jnp.stack(jax.grad(subproblem.value_of_gaps)(gaps, prepared))
    shares /= abs(shares).sum()
    # PBI has no slope on its own line, nor any distance at the ideal point.
    shares = jnp.where(jnp.isfinite(shares).all(), shares, 1 / len(gaps))
    return (shares * jnp.stack(gaps)).sum(), jnp.stack(subproblem.scaled(columns(shares)))


def _unit_normal(gradient: Row, x: Row, lower: Row, upper: Row) -> tuple[Row, Float[Array, ""]]:
    """The violation's gradient in the variables that can move, over its length in shares of the ranges."""
    free = jnp.where(jnp.where(gradient > 0, x > lower, x < upper), gradient, 0)
    length = jnp.sqrt(jnp.square(free * (upper - lower)).sum())
    return jnp.where(length > 0, free / length, 0), length
