"""WFG1-9 (Huband, Hingston, Barone and While 2006).

The toolkit's transformations are written as the piecewise functions they are. Its formulas with floor()
cancel large terms, and in float32 leave [0, 1] far enough to give NaN in the next step.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jmoead.core.checks import whole_number
from jmoead.core.problem import Problem
from jmoead.core.static import bind
from jmoead.problems.common import fronts, shapes
from jmoead.problems.common.shapes import Values
from jmoead.spaces.real import Real

Variables = Float[Array, " n_var"]
Grouped = Float[Array, "*groups size"]
# Takes x, k and n_obj; gives the shape of the front at that position, and the distance from it.
Formula = Callable[[Variables, int, int], tuple[Float[Array, " n_obj"], Float[Array, ""]]]

_OPTIMUM = 0.35


def _evens(count: int) -> Float[np.ndarray, " count"]:
    """2, 4, 6, ...: the upper bounds, the scales of the objectives and WFG1's weights."""
    return 2.0 * np.arange(1, count + 1)


def _unit(x: Variables) -> Variables:
    return x / _evens(len(x))


def _offset(x: Variables) -> Variables:
    """_unit(x) - 0.35, but exactly 0 at the optimum: WFG1 raises any rounding error to the power 0.02."""
    return _unit(x - _OPTIMUM * _evens(len(x)))


def _linear_shift(offset: Array) -> Array:
    return jnp.maximum(offset / -_OPTIMUM, offset / (1 - _OPTIMUM))


def _deceptive_shift(offset: Array) -> Array:
    aperture, false_minimum = 0.001, 0.05
    slope = (1 - false_minimum) / jnp.where(offset < 0, _OPTIMUM - aperture, 1 - _OPTIMUM - aperture)
    return jnp.minimum(abs(offset) / aperture, 1 - slope * (abs(offset) - aperture))


def _multimodal_shift(offset: Array, hill: float) -> Array:
    shift = _linear_shift(offset)
    return (2 * jnp.sin(30.5 * np.pi * shift) ** 2 + hill * shift**2) / (hill + 2)


def _flat_bias(y: Array) -> Array:
    return jnp.minimum(y * (0.8 / 0.75), 0.8) + jnp.maximum(y - 0.85, 0) * (0.2 / 0.15)


def _dependent_bias(y: Array, others: Array) -> Array:
    """The exponent runs from 0.02 through 1 to 50 as the others' mean runs from 0 through 0.5 to 1."""
    return y ** jnp.maximum(0.02 + 1.96 * others, 98 * others - 48)


def _biased_by_later(y: Variables, count: int) -> Array:
    """The first `count` variables, each biased by the mean of all after it."""
    sums = jnp.cumsum(y[:0:-1])[::-1]
    return _dependent_bias(y[:count], sums[:count] / (len(y) - 1.0 - np.arange(count)))


def _nonseparable(y: Grouped) -> Float[Array, "*groups"]:
    size = y.shape[-1]
    half = (size + 1) // 2
    spread = abs(y[..., None] - y[..., None, :]).sum((-2, -1))
    return (y.sum(-1) + spread) / (half * (1 + 2 * size - 2 * half))


def _weighted_mean(y: Grouped, weights: np.ndarray) -> Float[Array, "*groups"]:
    return (y * (weights / weights.sum(-1, keepdims=True))).sum(-1)


def _groups(position: Values, n_obj: int) -> Values:
    return position.reshape(n_obj - 1, -1)


def _concave(position: Values) -> Values:
    return shapes.spherical(1 - position)


def _convex_factors(position: Values) -> tuple[Values, Values]:
    return 1 - shapes.quarter_sine(1 - position), 1 - shapes.quarter_sine(position)


def _convex(position: Values, last: Callable[[Values], Values]) -> Values:
    """The convex shape, with another curve for its last objective."""
    shape = shapes.nested_products(*_convex_factors(position))
    return shapes.namespace(position).concatenate([shape[:-1], last(position[:1])])


def _mixed(first: Values) -> Values:
    return 1 - first + shapes.namespace(first).sin(10 * np.pi * first) / (10 * np.pi)


def _disconnected(first: Values) -> Values:
    return 1 - first * shapes.namespace(first).cos(5 * np.pi * first) ** 2


def _paired_distance(x: Variables, k: int) -> Float[Array, ""]:
    return _nonseparable(_linear_shift(_offset(x)[k:]).reshape(-1, 2)).mean()


def _separable(position: Array, distance: Array, n_obj: int) -> tuple[Array, Array]:
    return _concave(_groups(position, n_obj).mean(1)), distance.mean()


def _entangled(position: Array, distance: Array, n_obj: int) -> tuple[Array, Array]:
    return _concave(_nonseparable(_groups(position, n_obj))), _nonseparable(distance)


def _wfg1(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    weights = _evens(len(x))
    position = _weighted_mean(_groups(_unit(x)[:k] ** 0.02, n_obj), _groups(weights[:k], n_obj))
    distance = _flat_bias(_linear_shift(_offset(x)[k:])) ** 0.02
    return _convex(position, _mixed), _weighted_mean(distance, weights[k:])


def _wfg2(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    return _convex(_groups(_unit(x)[:k], n_obj).mean(1), _disconnected), _paired_distance(x, k)


def _wfg3(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    position, distance = _groups(_unit(x)[:k], n_obj).mean(1), _paired_distance(x, k)
    collapsed = jnp.where(np.arange(n_obj - 1) == 0, position, 0.5 + distance * (position - 0.5))
    return shapes.linear(collapsed), distance


def _wfg4(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    y = _multimodal_shift(_offset(x), hill=10)
    return _separable(y[:k], y[k:], n_obj)


def _wfg5(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    y = _deceptive_shift(_offset(x))
    return _separable(y[:k], y[k:], n_obj)


def _wfg6(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    return _entangled(_unit(x)[:k], _linear_shift(_offset(x)[k:]), n_obj)


def _wfg7(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    return _separable(_biased_by_later(_unit(x), k), _linear_shift(_offset(x)[k:]), n_obj)


def _wfg8(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    y = _unit(x)
    earlier = jnp.cumsum(y)[k - 1 : -1] / np.arange(k, len(y), dtype=float)
    return _separable(y[:k], _linear_shift(_dependent_bias(y[k:], earlier) - _OPTIMUM), n_obj)


def _wfg9(x: Variables, k: int, n_obj: int) -> tuple[Array, Array]:
    y = _unit(x)
    offset = jnp.concatenate([_biased_by_later(y, len(y) - 1), y[-1:]]) - _OPTIMUM
    return _entangled(_deceptive_shift(offset[:k]), _multimodal_shift(offset[k:], hill=95), n_obj)


def _objectives(x: Variables, formula: Formula, k: int, n_obj: int) -> Float[Array, " n_obj"]:
    shape, distance = formula(x, k, n_obj)
    return distance + _evens(n_obj) * shape


def _convex_front(n_obj: int, last: Callable[[Values], Values]) -> fronts.Points:
    """Where rays from the origin meet the shape, found one variable at a time from the last."""
    # The shape touches the axes' planes tangentially; squaring crowds the rays there and evens the points.
    rays = fronts.plane(n_obj).T ** 2
    position = np.empty((n_obj - 1, rays.shape[1]))
    total = np.ones(rays.shape[1])  # the sum of the shape over the variables found so far
    for i in range(1, n_obj):
        grid = np.linspace(0, 1, 100_001)
        if i == n_obj - 1:
            grid = fronts.along(fronts.descending_pieces(last), grid)
        inward, outward = _convex_factors(grid)
        angles = np.arctan2(inward, outward if i < n_obj - 1 else last(grid))
        wanted = np.arctan2(rays[:i].sum(0), rays[i] * total)
        chosen = np.searchsorted(angles, wanted).clip(max=len(grid) - 1)
        position[-i], total = grid[chosen], total * inward[chosen] + outward[chosen]
    return np.unique(_convex(position, last).T, axis=0)


def _mixed_front(n_obj: int) -> fronts.Points:
    return _convex_front(n_obj, _mixed)


def _disconnected_front(n_obj: int) -> fronts.Points:
    return _convex_front(n_obj, _disconnected)


def _line(n_obj: int) -> fronts.Points:
    return shapes.linear(fronts.degenerate_positions(n_obj)).T


def _scaled(front: Callable[[int], fronts.Points], n_obj: int) -> fronts.Points:
    return front(n_obj) * _evens(n_obj)


def _builder(
    name: str, formula: Formula, front: Callable[[int], fronts.Points] = fronts.sphere, paired: bool = False
) -> Callable[..., Problem]:
    def build(*, n_var: int | None = None, n_obj: int = 3, k: int | None = None) -> Problem:
        n_obj = whole_number("n_obj", n_obj, 2)
        k = max(4, 2 * (n_obj - 1)) if k is None else whole_number("k", k)
        if k % (n_obj - 1):
            raise ValueError(f"k must be a multiple of n_obj - 1 = {n_obj - 1}, got {k}")
        n_var = k + 20 if n_var is None else whole_number("n_var", n_var)
        if n_var <= k:
            raise ValueError(f"n_var must exceed k = {k}, got {n_var}; raise n_var or lower k")
        if paired and (n_var - k) % 2:
            raise ValueError(f"{name} needs n_var - k to be even, got {n_var} - {k}; add one variable")
        objectives = bind(_objectives, formula=formula, k=k, n_obj=n_obj)
        return Problem(
            objectives, Real(0, _evens(n_var)), name=name, front=fronts.lazy(_scaled, front, n_obj)
        )

    return build


wfg1 = _builder("wfg1", _wfg1, _mixed_front)
wfg2 = _builder("wfg2", _wfg2, _disconnected_front, paired=True)
wfg3 = _builder("wfg3", _wfg3, _line, paired=True)
wfg4 = _builder("wfg4", _wfg4)
wfg5 = _builder("wfg5", _wfg5)
wfg6 = _builder("wfg6", _wfg6)
wfg7 = _builder("wfg7", _wfg7)
wfg8 = _builder("wfg8", _wfg8)
wfg9 = _builder("wfg9", _wfg9)
