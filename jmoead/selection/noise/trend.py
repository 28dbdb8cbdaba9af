"""A regression on the latest evaluations, by which a solution borrows precision from those around it."""

from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int, Shaped

from jmoead._cpu.kernels import settle
from jmoead.core.solutions import Solutions
from jmoead.selection.noise.window import Window
from jmoead.spaces.base import Space

_CENTRES, _MOST_SLOPES = 12, 100
_LEAST_ROWS, _ROWS_FOR_EACH_TERM = 500, 10
_RIDGE, _ROUNDING = 0.3, 0.1
# As shares of the noise's variance and deviation: a misfit that is always assumed, and the furthest pull.
_LEAST_MISFIT, _MOST_PULL = 0.15, 3.0
# In standard errors. Many children challenge a member, and the best of them is nearly always a lucky one.
_HANDICAP = 1.2


def rows_needed(n_var: int) -> int:
    return max(_LEAST_ROWS, _ROWS_FOR_EACH_TERM * (_CENTRES + n_var * (n_var <= _MOST_SLOPES)))


def points_of(space: Space, X: Shaped[Array, "rows n_var"]) -> Float[Array, "n_var rows"]:
    return settle(settle(space.unit(X)).T)


class Trend(NamedTuple):
    """Linear in the variables, and in the distances to a few members, which bend it along the front."""

    centres: Float[Array, "n_var centres"]
    rounding: Float[Array, ""]
    """Takes the tip off each distance."""
    origin: Float[Array, " terms"]
    slopes: Float[Array, "terms n_obj"]
    level: Float[Array, " n_obj"]
    misfit: Float[Array, " n_obj"]
    """The variance of the true costs around the trend; infinite if there is no trend to speak of."""
    noise: Float[Array, " n_obj"]
    """The variance of one evaluation."""

    @classmethod
    def fitted(cls, window: Window, members: Float[Array, "n_var pop_size"], noise: Array) -> Self:
        is_sound, dtype = window.is_sound[None], window.costs.dtype
        count = settle(jnp.maximum(is_sound.sum(), 1).astype(dtype))
        picks = np.unique(np.linspace(0, members.shape[1] - 1, _CENTRES).astype(np.int32))
        centres = settle(members[:, picks])
        rounding = settle(_ROUNDING * centres.var(1).sum())
        table = settle(jnp.concatenate([_terms(window.points, centres, rounding), window.costs]))
        width = len(table) - len(noise)
        means = settle(jnp.where(is_sound, table, 0).sum(1) / count)
        table = settle(jnp.where(is_sound, table - means[:, None], 0))
        products = jnp.matmul(table, table.T, precision=lax.Precision.HIGHEST)
        ridge = settle(_RIDGE / count * products.diagonal() * (np.arange(len(table)) < width).astype(dtype))
        # The floor is for a variable that does not vary.
        floor = np.diag(np.where(np.arange(len(table)) < width, 1e-9, 0)).astype(dtype)
        solved = _eliminated(products + jnp.diag(ridge) + floor, width)[:, width:]
        slopes = settle(solved[:width])
        missed = jnp.maximum(solved[width:].diagonal() - (ridge[:width, None] * slopes**2).sum(0), 0)
        # What a new row would miss by, which is more than those miss by that the fit has seen.
        error = missed / count * (count + width) / (count - width)
        is_usable = (count > 2 * width) & jnp.isfinite(error)
        noise = jnp.where(is_usable, jnp.minimum(noise, error), noise)
        misfit = jnp.where(is_usable, error - noise + _LEAST_MISFIT * noise, jnp.inf)
        return settle(cls(centres, rounding, means[:width], slopes, means[width:], misfit, noise))

    def judged(
        self, means: Solutions, points: Float[Array, "n_var rows"], count: Int[Array, " rows"]
    ) -> Solutions:
        """Means drawn towards the trend as far as it is the more precise, plus a handicap for their doubt."""

        def add(total: Array, term: tuple[Array, Array, Array]) -> tuple[Array, None]:
            return total + (term[0] - term[1])[None] * term[2][:, None], None

        costs, terms = settle(means.costs.T), _terms(points, self.centres, self.rounding)
        gaps = lax.scan(add, self.level[:, None] - costs, (terms, self.origin, self.slopes))[0]
        doubt = self.noise[:, None] / jnp.maximum(count, 1).astype(costs.dtype)[None]
        share = jnp.where(doubt > 0, doubt / (doubt + self.misfit[:, None]), 0)
        most = _MOST_PULL * jnp.sqrt(doubt)
        pull = jnp.where(share > 0, jnp.clip(share * gaps, -most, most), 0)
        change = jnp.where(means.failed[None], 0, pull + _HANDICAP * jnp.sqrt((1 - share) * doubt))
        return settle(means._replace(costs=settle(costs + change).T))


def _terms(
    points: Float[Array, "n_var rows"], centres: Float[Array, "n_var centres"], rounding: Float[Array, ""]
) -> Float[Array, "terms rows"]:
    def add(total: Array, variable: tuple[Array, Array]) -> tuple[Array, None]:
        return total + (variable[0][None] - variable[1][:, None]) ** 2, None

    squares = lax.scan(add, jnp.full((centres.shape[1], points.shape[1]), rounding), (points, centres))[0]
    return settle(jnp.concatenate([jnp.sqrt(squares), *[points] * (len(points) <= _MOST_SLOPES)]))


def _eliminated(matrix: Float[Array, "size size"], pivots: int) -> Float[Array, "size size"]:
    """Gauss-Jordan on the first rows of a positive definite matrix.

    A library's solver cannot be part of one kernel.
    """

    def eliminate(at: Array, matrix: Array) -> Array:
        line, column = settle([lax.dynamic_index_in_dim(matrix, at, axis) for axis in (0, 1)])
        line = settle(line / lax.dynamic_index_in_dim(line, at, 1))
        return jnp.where(np.arange(len(matrix), dtype=np.int32)[:, None] == at, line, matrix - column * line)

    return lax.fori_loop(np.int32(0), np.int32(pivots), eliminate, matrix)
