"""What each algorithm is compiled to: one kernel on a CPU, and few waits for the host on a GPU."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.core import jaxprs_in_params

import jmoead as jm
from experiments.examples.sms_emoa import SMSEMOA
from jmoead.core.loop import Loop

pytestmark = pytest.mark.long

REAL, CONSTRAINED = jm.problems.get("zdt1", n_var=10), jm.problems.get("bnh")
KNAPSACK = jm.problems.get("knapsack", n_items=20)
TOUR = jm.Problem(lambda x: [abs(jnp.diff(x)).sum(), x[::2].sum()], jm.Permutation(8))
ON_A_PLANE = jm.Problem(lambda x: x[:2], jm.Real(0, 1, 3), equalities=lambda x: x.sum() - 1)
SIZE = {"pop_size": 24}
# The last entry counts the loops and branches of a generation whose course a GPU does not know beforehand.
CASES = {
    "default": (REAL, jm.MOEAD(**SIZE), 1),
    "default, constrained": (CONSTRAINED, jm.MOEAD(**SIZE), 1),
    "default, permutations": (TOUR, jm.MOEAD(**SIZE), 1),
    "default, equalities": (ON_A_PLANE, jm.MOEAD(**SIZE), 1),
    "default, preferring": (REAL, jm.MOEAD(prefer=[0.3, 0.4], **SIZE), 0),
    "default, knapsack": (KNAPSACK, jm.MOEAD(**SIZE), 2),
    "2007, generational": (REAL, jm.presets.moead_2007(REAL, update="generational", **SIZE), 0),
    "2007, sequential": (REAL, jm.presets.moead_2007(REAL, **SIZE), 0),
    "2007, knapsack": (KNAPSACK, jm.presets.moead_2007(KNAPSACK, **SIZE), 1),
    "de": (REAL, jm.presets.moead_de(REAL, **SIZE), 0),
    "de, generational": (REAL, jm.presets.moead_de(REAL, update="generational", **SIZE), 0),
    "dra": (REAL, jm.presets.moead_dra(REAL, **SIZE), 0),
    "nsga2": (REAL, jm.NSGA2(**SIZE), 1),
    "nsga3": (REAL, jm.NSGA3(**SIZE), 1),
    "mogls": (KNAPSACK, jm.MOGLS(), 2),
    "a user's": (REAL, SMSEMOA(), 1),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_one_kernel_on_a_cpu(name):
    problem, algorithm, _ = CASES[name]
    assert jm.solve(problem, algorithm, generations=1).compilation == "one kernel"


def uncounted_loops(jaxpr):
    """JAX traces a loop of known length as a scan."""
    found = 0
    for equation in jaxpr.eqns:
        inner = list(jaxprs_in_params(equation.params))
        if platforms := equation.params.get("branches_platforms"):
            inner = [own for own, names in zip(inner, platforms, strict=True) if names is None]
        found += (equation.primitive.name in ("while", "cond") and not platforms) + sum(
            map(uncounted_loops, inner)
        )
    return found


@pytest.mark.parametrize("name", CASES)
def test_a_gpu_seldom_waits_for_the_host(name):
    problem, algorithm, expected = CASES[name]
    loop, keys = Loop.of(problem, algorithm), jax.ShapeDtypeStruct((3, 2), np.uint32)
    states = jax.eval_shape(jax.vmap(lambda key: loop.start(key, None)[0]), keys)
    traced = jax.jit(jax.vmap(lambda key, state: loop.advance(key, state))).trace(keys, states)
    text = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert uncounted_loops(traced.jaxpr.jaxpr) == expected
    assert text.count("stablehlo.while") >= expected and "callback" not in text
