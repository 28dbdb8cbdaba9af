"""Distances to several centres, from a function that returns a large constant where it cannot answer."""

from collections.abc import Callable
from functools import partial

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

import jmoead as jm
from experiments.quality.kinds.case import Case

# By the number of objectives: solutions, generations, and the divisions of the front's sample.
SIZES = {2: (20, 60, 999), 3: (91, 100, 60), 4: (120, 100, 24), 5: (210, 100, 14)}


def _in_a_slab(x: Array) -> Array:
    """A quarter of the box."""
    return x[1] < -1


def _off_the_middle(x: Array) -> Array:
    """Seven eighths of the box."""
    return (abs(x[:3] - 0.5) > 1).any()


def spheres(
    n_obj: int, penalty: tuple[float, ...] | None, offset: float, fails: Callable[[Array], Array]
) -> jm.Problem:
    centres = np.array([np.zeros(3), np.ones(3)]) if n_obj == 2 else np.eye(n_obj, n_obj + 2)

    def objectives(x: Array) -> Array:
        values = ((x - centres) ** 2).sum(1) + offset
        return values if penalty is None else jnp.where(fails(x), jnp.array(penalty), values)

    # The best solutions lie between the centres, where the function never fails.
    best = jm.decomposition.lattice(n_obj, SIZES[n_obj][2]) @ centres
    front = ((best[:, None] - centres) ** 2).sum(2) + offset
    return jm.Problem(objectives, jm.Real(-2, 2, centres.shape[1]), front=front)


def _case(
    name: str,
    is_held_out: bool,
    penalty: tuple[float, ...],
    offset: float = 0.0,
    fails: Callable[[Array], Array] = _in_a_slab,
) -> Case:
    size, generations, _ = SIZES[len(penalty)]
    problem, twin = (partial(spheres, len(penalty), value, offset, fails) for value in (penalty, None))
    return Case("penalty", name, is_held_out, problem, size, size * (generations + 1), twin=twin)


CASES = [
    _case("one-1e12", False, (1e12, 0.0)),
    _case("both-1e30", False, (1e30, 1e30)),
    _case("offset-1e6", False, (1e6, 0.0), offset=100.0),
    _case("one-1e9-m3", False, (1e9, 0.0, 0.0)),
    _case("one-1e12-m5", False, (1e12, 0.0, 0.0, 0.0, 0.0)),
    _case("one-1e3", True, (0.0, 1e3)),
    _case("mostly-1e10", True, (1e10, 0.0), fails=_off_the_middle),
    _case("offset-1e20-m3", True, (0.0, 0.0, 1e20), offset=-50.0),
    _case("two-1e6-m4", True, (1e6, 0.0, 1e6, 0.0)),
    _case("mostly-1e15-m5", True, (1e15,) * 5, fails=_off_the_middle),
]
