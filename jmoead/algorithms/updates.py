"""The two ways in which MOEA/D's children replace its solutions. Both give the pool's new members."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Int

from jmoead._cpu.kernels import first_least, raise_at, row, settle, take
from jmoead.algorithms.pool import Pool
from jmoead.core import random
from jmoead.decomposition.subproblem import Subproblem
from jmoead.selection.replacement import (
    Merit,
    beats,
    best_candidate,
    cap_each,
    cap_one,
    least_first,
    priorities,
)


class Contest(NamedTuple):
    """Children, and what they compete for."""

    pool: Pool
    subproblems: Subproblem
    neighbors: Int[ArrayLike, "pop_size neighbors"]
    children: Int[Array, " children"]
    """Their rows in the pool."""
    made_for: Int[Array, " children"]
    """Their subproblems."""
    local: Bool[Array, " children"] | None
    """Whether their parents came from the neighbourhood; None if they always do."""
    is_constrained: bool


def sequential(key: random.Stream, contest: Contest, most: int | None) -> Int[Array, " pop_size"]:
    """The one child replaces each member of its mating pool that it beats, or `most` of them at random."""
    pool, child = contest.pool, contest.children[0]

    def offer(targets: Int[Array, " count"]) -> Int[Array, " pop_size"]:
        contested = contest.subproblems._at(targets)
        wins = beats(_merit(pool, child, contested), _merit(pool, take(pool.members, targets), contested))
        if most is not None:
            wins = cap_one(settle(wins), priorities(random.bits(key, targets.shape)), most)
        # A child's row comes after every row that it can replace.
        return raise_at(pool.members, targets, child, settle(wins))

    near = row(jnp.asarray(contest.neighbors), contest.made_for[0])
    if contest.local is None:
        return offer(near)
    everyone = jnp.arange(len(pool.members), dtype=np.int32)
    return lax.cond(contest.local[0], lambda: offer(near), lambda: offer(everyone))


def generational(key: random.Stream, contest: Contest, most: int | None) -> Int[Array, " pop_size"]:
    """Each subproblem takes the best child of its neighbourhood, if that beats its solution.

    Where mating goes beyond neighbourhoods, one more child, drawn from all, is a candidate too. A child that
    wins more than `most` subproblems keeps those on which its value is least.
    """
    pool, subproblems, count = contest.pool, contest.subproblems, len(contest.pool.members)
    own, sources = jnp.arange(count, dtype=np.int32), jnp.asarray(contest.neighbors).T
    if contest.local is not None:
        sources = jnp.concatenate([sources, random.below(random.bits(key, (1, count)), count)])
    if len(contest.children) < count:
        made = take(raise_at(jnp.zeros_like(own), contest.made_for, contest.children), sources)
        candidates = jnp.where(made > 0, made, own[None])
    else:
        candidates = count + sources if len(pool.X) == 2 * count else take(contest.children, sources)
    candidates = settle(candidates)
    best = settle(take(candidates.ravel(), _best(contest, candidates) * count + own))
    offered = settle(_merit(pool, best, subproblems))
    wins = beats(offered, _merit(pool, own, subproblems))
    if most is not None:
        wins = cap_each(settle(wins), best, len(pool.X), least_first(offered.value), most)
    return jnp.where(wins, best, own)


def _best(contest: Contest, candidates: Int[Array, "slots pop_size"]) -> Int[Array, " pop_size"]:
    pool = contest.pool
    if contest.is_constrained:
        return best_candidate(_merit(pool, candidates, contest.subproblems))
    # Only a failure has a violation, and marking it in one objective saves a gather and a pass.
    marked = settle(jnp.where(pool.violation == 0, pool.costs[0], jnp.inf))
    costs = pool._replace(costs=[marked, *pool.costs[1:]]).costs_of(candidates)
    return first_least(jnp.where(costs[0] < jnp.inf, contest.subproblems._value(costs), jnp.inf))


def _merit(pool: Pool, rows: Int[Array, "*picks"], subproblems: Subproblem) -> Merit:
    return Merit(take(pool.violation, rows), subproblems._value(pool.costs_of(rows)))
