"""The values lower + k * step."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float

from jmoead.core.checks import float_dtype, is_traced
from jmoead.core.static import Label
from jmoead.spaces.base import Values, along
from jmoead.spaces.bounds import refuse_bounds, round_inward

Step: TypeAlias = float | Sequence[float | None] | np.ndarray | None

# A step spans at least 2**3 neighbouring numbers, so that rounding cannot take a value to another k.
_SPARE_BITS = 3


class Terms(NamedTuple):
    """Value k is `(first + k * stride) * times / over`, for k up to `last`.

    For a step such as 0.1 all of these are whole numbers, so the value is rounded once: to the nearest.
    """

    first: Values
    stride: Values
    times: Values
    over: Values
    last: Values
    lower: Values
    upper: Values

    @classmethod
    def along(cls, table: Float[Values, "7 n_var"], rows: Values) -> "Terms":
        return cls(*(along(table[i], rows) for i in range(len(cls._fields))))

    @property
    def step(self) -> Values:
        return self.stride * self.times / self.over

    def position(self, X: Values) -> Values:
        """The k of the nearest value."""
        k = (X - self.first * self.times / self.over) / self.step
        return _library(k).clip(k.round(), 0, self.last)

    def value(self, k: Values) -> Values:
        """The same bits in every program: no product is rounded before a sum, so none can be fused."""
        xp, count = _library(k), self.first + k * self.stride
        # XLA would turn a division by a broadcast number into a product, which is rounded twice.
        value = count * self.times / xp.where(count == 0, 1, self.over)
        return xp.where(count == 0, 0, xp.clip(value, self.lower, self.upper))


NO_STEP = Terms(*np.array([0.0, 1, 1, 1, 0, 0, 0]))


class Grid(eqx.Module):
    terms: Float[Values, "7 n_var"]
    stepped: tuple[bool, ...] = eqx.field(static=True)
    exact: Label[Float[np.ndarray, "7 n_var"]] = eqx.field(static=True, repr=False)
    """The terms in float64, for rows in NumPy."""

    def nearest(self, X: Float[np.ndarray, "*batch n_var"]) -> Float[np.ndarray, "*batch n_var"]:
        """With the bits that compiled code gives these values."""
        terms = Terms.along(np.asarray(self.terms), X)
        k = Terms.along(self.exact.value, X).position(X).astype(terms.first.dtype)
        return np.where(self.stepped, terms.value(k), X)

    def holds(self, X: Float[np.ndarray, "*batch n_var"]) -> Bool[np.ndarray, "*batch n_var"]:
        """Up to the rounding of float32, or of a file with six digits."""
        exact = Terms.along(self.exact.value, X)
        slack = np.minimum(1e-3 * exact.step + 5e-6 * abs(X), 0.3 * exact.step)
        return abs(X - exact.value(exact.position(X))) <= slack

    def cleaned(self, X: Float[np.ndarray, "*batch n_var"]) -> Float[np.ndarray, "*batch n_var"]:
        """In float64, where a value on the grid reads as the user would write it."""
        exact, X = Terms.along(self.exact.value, X), X.astype(np.float64)
        return np.where(self.holds(X) & self.stepped, exact.value(exact.position(X)), X)


def checked_grid(step: Step, lower: Any, upper: Any, shape: tuple[int, ...]) -> Grid | None:
    """For bounds as the user gave them, which have been checked."""
    if step is None:
        return None
    if is_traced(step, lower, upper):
        raise TypeError("step needs bounds and steps that JAX is not tracing; build the space outside jit")
    steps = _steps(step, shape)
    stepped = np.array([own is not None for own in steps])
    if not stepped.any():
        return None
    lows, highs = ([*map(_fraction, np.broadcast_to(bound, shape).ravel())] for bound in (lower, upper))
    low, high, size = (np.array([float(own or 0) for own in side]) for side in (lows, highs, steps))
    too_long = (low < high) & (size > (high - low) * (1 + 1e-6))
    refuse_bounds(low, high, too_long, "are less than one step apart; choose a smaller step")
    dtype = float_dtype()
    finest = np.max([-low, high, high - low], axis=0) * np.finfo(dtype).eps * 2**_SPARE_BITS
    cause = f"have a step too fine for {dtype}; leave step out, shift the variable or enable float64"
    refuse_bounds(low, high, stepped & (size < np.maximum(finest, np.finfo(dtype).tiny)), cause)

    def table(dtype: np.dtype, *bounds: Values) -> np.ndarray:
        columns = zip(lows, highs, steps, strict=True)
        terms = [NO_STEP[:5] if own is None else _terms(a, b, own, dtype) for a, b, own in columns]
        return np.vstack([np.array(terms, np.float64).T, *bounds]).astype(dtype)

    exact = Label(table(np.dtype(np.float64), low, high))
    return Grid(table(dtype, *round_inward(low, high)), tuple(stepped.tolist()), exact)


def _steps(step: Any, shape: tuple[int, ...]) -> list[Fraction | None]:
    if np.shape(step) not in ((), shape):
        raise ValueError(
            f"step must be one number, or a list with one for each of the {math.prod(shape)} variables, "
            f"got {step!r:.200}"
        )
    given = list(step) if np.ndim(step) else [step]
    for own in given:
        if own is not None and np.asarray(own).dtype.kind not in "fiu":
            raise TypeError(f"step must be a number or a list of numbers, got {step!r:.200}")
        if own is not None and not 0 < own < math.inf:
            raise ValueError(f"step must be finite and above 0, got {own}; use None for no step")
    return [None if own is None else _fraction(own) for own in given] * (math.prod(shape) // len(given))


def _fraction(number: Any) -> Fraction:
    """The number that the user meant, such as 1/10 or 1/3."""
    number = np.asarray(number)[()]
    if not isinstance(number, np.floating):
        number = np.float64(number)
    simple = Fraction(float(number)).limit_denominator(10_000)
    return simple if type(number)(simple) == number else Fraction(str(number))


def _terms(lower: Fraction, upper: Fraction, step: Fraction, dtype: np.dtype) -> tuple[float, ...]:
    # An upper bound that the user has computed may fall just short of the last value.
    last = math.floor((upper - lower) / step + Fraction(1, 10**6))
    whole, ratio = 2 ** (np.finfo(dtype).nmant + 1), lower / step
    stride = ratio.denominator if (abs(ratio) + last) * ratio.denominator <= whole else 1
    unit = step / stride
    times, over = unit.as_integer_ratio() if max(unit.as_integer_ratio()) <= whole else (unit, 1)
    return tuple(map(float, (ratio * stride, stride, times, over, last)))


def _library(values: Values) -> Any:
    return np if isinstance(values, np.ndarray) else jnp
