"""Which children take which subproblems. Less violation wins; then a value that is equal or less."""

import functools
import operator
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

from jmoead._cpu.kernels import first_least, ordered, raise_at, settle, take
from jmoead.core import random
from jmoead.core.checks import float_dtype
from jmoead.core.solutions import Solutions
from jmoead.decomposition.scalarizers import Scalarizer, as_scalarizer, columns
from jmoead.decomposition.subproblem import Subproblem

_MOST_PASSES = 64


class Merit(NamedTuple):
    violation: Float[Array, "*batch"]
    value: Float[Array, "*batch"]


def beats(child: Merit, holder: Merit) -> Bool[Array, "*batch"]:
    tie = (child.violation == holder.violation) & (child.value <= holder.value)
    return (child.violation < holder.violation) | tie


def best_candidate(candidates: Merit) -> Int[Array, "*batch"]:
    """The position of the best along the first axis; the first of equals."""
    violation, value = settle(candidates)
    keys = ordered(violation)
    return first_least(jnp.where(keys == settle(keys.min(0))[None], value, jnp.inf))


def priorities(words: UInt32[Array, " count"]) -> Int[Array, " count"]:
    """Positive, all different, and in the order of the words' high bits."""
    position_bits = len(words).bit_length()
    drawn = (words >> np.uint32(position_bits + 1)).astype(np.int32)
    return (drawn << position_bits) + jnp.arange(1, len(words) + 1, dtype=np.int32)


def least_first(values: Float[Array, " count"]) -> Int[Array, " count"]:
    """Priorities that favour low values."""
    return priorities(ordered(values.astype(np.float32)).astype(np.uint32) ^ np.uint32(2**31 - 1))


def highest(priority: Int[Array, " count"], most: int) -> Int[Array, " most"]:
    """The positions of the `most` highest `priorities`, and -1 in place of any that is 0."""
    ranked = settle(priority)

    def following(last: Array, _: None) -> tuple[Array, Array]:
        found = settle(jnp.where(ranked < last, ranked, 0).max())
        return found, found

    if most > _MOST_PASSES:
        found = lax.top_k(jnp.pad(ranked, (0, most)), most)[0]
    else:
        found = lax.scan(following, jnp.int32(2**31 - 1), length=most, unroll=most <= 2)[1]
    return (found & (2 ** len(priority).bit_length() - 1)) - 1


def cap_each(
    wins: Bool[Array, " count"],
    child: Int[Array, " count"],
    rows: int,
    priority: Int[Array, " count"],
    most: int,
) -> Bool[Array, " count"]:
    """Keeps each child's `most` wins of highest priority. `child`, below `rows`, says whose each win is."""
    priority = settle(priority)

    def admit(_: Array, waiting: Array) -> Array:
        first = raise_at(jnp.zeros(rows, np.int32), child, priority, waiting)
        return waiting & (priority != take(first, child))

    return wins & ~lax.fori_loop(0, most, admit, wins)


def best_tries(evaluated: Solutions, subproblems: Subproblem) -> tuple[Int[Array, " children"], Solutions]:
    """For each child, the best point that its improvement step evaluated: its row, and itself."""
    count = len(subproblems.weight)
    tries = len(evaluated.X) // count
    firsts = jnp.arange(count, dtype=np.int32) * tries
    if tries == 1:
        return firsts, evaluated
    values = subproblems.value(evaluated.costs.reshape(count, tries, -1).swapaxes(0, 1))
    rows = firsts + best_candidate(Merit(evaluated.violation.reshape(count, tries).T, values))
    return rows, evaluated.take(rows)


def replace_among(
    key: random.Key | None,
    population: Solutions,
    children: Solutions,
    subproblems: Subproblem,
    neighbors: Int[Array, "pop_size neighbors"],
    made_for: Int[Array, " children"] | None,
    most: int | None,
    is_constrained: bool,
) -> Int[Array, " pop_size"]:
    """`replace` for Solutions. With a key, each subproblem also sees the child of one drawn from all."""
    count = len(neighbors)
    if key is not None:
        neighbors = jnp.concatenate([neighbors.T, random.below(random.bits(key, (1, count)), count)]).T
    F, new = (jnp.where(own.failed[:, None], jnp.inf, own.costs) for own in (population, children))
    return replace(
        F,
        new,
        subproblems.weight,
        neighbors,
        subproblems.ideal,
        subproblems.scalarizer,
        violation=jnp.concatenate([population.violation, children.violation]) if is_constrained else None,
        scale=subproblems.scale,
        made_for=made_for,
        max_replacements=most,
    )


def replace(
    F: Float[ArrayLike, "pop_size n_obj"],
    children: Float[ArrayLike, "children n_obj"],
    weights: Float[ArrayLike, "pop_size n_obj"],
    neighbors: Int[ArrayLike, "pop_size neighbors"],
    ideal: Float[ArrayLike, " n_obj"],
    scalarizer: Scalarizer | Callable[[Array, Array, Array], Array],
    *,
    violation: Float[ArrayLike, " pop_size+children"] | None = None,
    scale: Float[ArrayLike, " n_obj"] | None = None,
    made_for: Int[ArrayLike, " children"] | None = None,
    max_replacements: int | None = None,
) -> Int[Array, " pop_size"]:
    """The generational replacement, on minimised objectives: each subproblem's row in `[F; children]`.

    A subproblem takes the best child of its neighbourhood if that equals or beats its own solution.
    Rows that are not finite rank last.

    Args:
        violation: of each row in `[F; children]`. Less violation comes before a better value.
        scale: divides each objective's distance from the ideal point.
        made_for: each child's subproblem, if there is not one child for each. Of several, the last competes.
        max_replacements: a child that wins more subproblems keeps those on which its value is least.
    """
    shape, count = np.shape(F), len(F) if np.ndim(F) else 0  # type: ignore[arg-type]
    expected = shape if made_for is None else np.shape(made_for) + shape[1:]
    if (np.shape(weights), np.shape(children), np.shape(neighbors)[:-1]) != (shape, expected, (count,)):
        shapes = ", ".join(str(np.shape(array)) for array in (F, children, weights, neighbors))
        raise ValueError(f"F, children, weights and neighbors need one row for each subproblem, got {shapes}")
    weight, origin = (jnp.asarray(array, float_dtype()) for array in (weights, ideal))
    unit = None if scale is None else jnp.asarray(scale, float_dtype())
    subproblems = Subproblem(as_scalarizer(scalarizer), weight, origin, unit, ())  # type: ignore[arg-type]
    costs = settle(
        [jnp.concatenate(settle(pair)) for pair in zip(columns(F), columns(children), strict=True)]
    )
    # An infinity in one objective marks a failure, which without constraints saves a gather and a pass.
    costs[0] = settle(jnp.where(functools.reduce(operator.and_, map(jnp.isfinite, costs)), costs[0], jnp.inf))
    excess = jnp.where(costs[0] < jnp.inf, 0 if violation is None else jnp.asarray(violation), costs[0])

    def values(rows: Int[Array, "*picks pop_size"]) -> Float[Array, "*picks pop_size"]:
        picked = settle([take(column, rows) for column in costs])
        return jnp.where(picked[0] < jnp.inf, subproblems.value_of_columns(picked), jnp.inf)

    def merit(rows: Int[Array, "*picks pop_size"]) -> Merit:
        return Merit(take(excess, rows), values(rows))

    own, sources = jnp.arange(count, dtype=np.int32), jnp.asarray(neighbors, np.int32).T
    candidates = count + sources
    if made_for is not None:
        rows = count + jnp.arange(expected[0], dtype=np.int32)
        made = take(raise_at(jnp.zeros_like(own), jnp.asarray(made_for, np.int32), rows), sources)
        candidates = jnp.where(made > 0, made, own[None])
    candidates, excess = settle((candidates, excess))
    slot = first_least(values(candidates)) if violation is None else best_candidate(merit(candidates))
    best = settle(take(settle(candidates.ravel()), slot * count + own))
    offered = settle(merit(best))
    wins = beats(offered, merit(own))
    if max_replacements is not None:
        wins = cap_each(settle(wins), best, len(excess), least_first(offered.value), max_replacements)
    return settle(jnp.where(wins, best, own))
