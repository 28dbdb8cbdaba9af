"""The multi-objective 0/1 knapsack problem of Zitzler and Thiele (1999), in exact integers."""

import functools

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jmoead.core.checks import float_dtype, whole_number
from jmoead.core.problem import Problem
from jmoead.problems.knapsack_relaxation import relaxed_front
from jmoead.spaces.binary import Binary
from jmoead.variation.improvement.repair import KnapsackProblem, Knapsacks


def _profits(x: Bool[Array, " n_items"], data: Knapsacks) -> Int[Array, " n_obj"]:
    return jnp.where(x[None], data.profits, 0).sum(1)


def _overloads(x: Bool[Array, " n_items"], data: Knapsacks) -> Int[Array, " n_obj"]:
    return jnp.where(x[None], data.weights, 0).sum(1) - data.capacities


def knapsack(n_items: int = 250, n_obj: int = 2, seed: int = 0) -> Problem:
    """Profits and weights uniform in 10..100, and each capacity half of that knapsack's total weight."""
    shape = whole_number("n_obj", n_obj, 2), whole_number("n_items", n_items)
    profits, weights = np.random.default_rng(whole_number("seed", seed, 0)).integers(10, 101, (2, *shape))
    return from_arrays(profits, weights, weights.sum(1) / 2, name="knapsack")


def from_arrays(
    profits: Int[ArrayLike, "n_obj n_items"],
    weights: Int[ArrayLike, "n_obj n_items"],
    capacities: Float[ArrayLike, " n_obj"],
    *,
    name: str = "knapsack",
) -> Problem:
    p, w, c = (np.asarray(array, np.float64) for array in (profits, weights, capacities))
    if p.ndim != 2 or p.shape != w.shape or c.shape != p.shape[:1] or p.size == 0:
        raise ValueError(f"profits, weights and capacities do not fit: {p.shape}, {w.shape} and {c.shape}")
    if not all((np.isfinite(a) & (a >= 0)).all() for a in (p, w, c)) or (p % 1).any() or (w % 1).any():
        raise ValueError("profits and weights must be whole numbers, and nothing may be negative")
    most_profit = min(2 ** (np.finfo(float_dtype()).nmant + 1), 2**31 - 1)
    if p.sum(1).max() > most_profit or w.sum() >= 2**31:
        raise ValueError(
            f"a knapsack's profits may sum to {most_profit:,} and all weights to {2**31 - 1:,}, or they "
            f"would not be exact in {float_dtype()}; got {p.sum(1).max():,.0f} and {w.sum():,.0f}. "
            "Use smaller units or float64"
        )
    # Loads are whole numbers, so rounding a capacity down changes no packing's feasibility.
    data = Knapsacks(*(a.astype(np.int32) for a in (p, w, np.floor(np.minimum(c, w.sum(1))))))
    return KnapsackProblem(
        _profits,
        Binary(p.shape[1]),
        data=data,
        constraints=_overloads,
        maximize=True,
        name=name,
        front=functools.cache(functools.partial(relaxed_front, p, w, c)),
    )
