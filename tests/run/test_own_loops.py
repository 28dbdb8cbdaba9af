"""`jm.step` and `jm.jit` in users' own code, against the same steps compiled by JAX alone."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from jax.interpreters import batching

import jmoead as jm
from jmoead._cpu.jaxprs import all_equations
from jmoead.core.loop import Loop
from jmoead.run.compiled import jit as jit_module

pytestmark = pytest.mark.long

PROBLEM = jm.problems.get("zdt1", n_var=3)
KEYS, THETAS = jax.random.split(jax.random.key(0), 3), jnp.array([1.0, 5.0])


def ours(algorithm):
    return functools.partial(jm.init, problem=PROBLEM, algorithm=algorithm), functools.partial(
        jm.step, problem=PROBLEM, algorithm=algorithm
    )


def plain(algorithm):
    loop = Loop.of(PROBLEM, algorithm)
    return lambda key: loop.start(key, None)[0], loop.advance


def trial(steps, key, theta):
    init, step = steps(jm.presets.moead_2007(PROBLEM, pop_size=8, scalarizer=jm.PBI(theta)))
    keys = jax.random.split(key, 4)
    state, curve = lax.scan(lambda state, key: (step(key, state), state.F.min(0)), init(keys[0]), keys[1:])
    state = lax.while_loop(lambda state: state.generation < 3 + theta, lambda own: step(key, own), state)
    return {"X": state.X, "curve": curve, "generations": state.generation, "theta": theta, "fixed": 1}


def grid(steps):
    return jax.vmap(jax.jit(jax.vmap(functools.partial(trial, steps), (0, None))), (None, 0), 1)


@functools.cache
def expected():
    return jax.jit(grid(plain))(KEYS, THETAS)


@pytest.mark.parametrize("jit", [jax.jit, jm.jit])
def test_nested_vmaps_over_loops_of_steps(jit):
    rules = dict(batching.fancy_primitive_batchers)
    found = jit(grid(ours))(KEYS, THETAS)
    jax.tree.map(functools.partial(np.testing.assert_allclose, atol=1e-4), found, expected())
    assert (
        found["generations"].tolist() == [[4, 8]] * 3
        and rules.items() <= batching.fancy_primitive_batchers.items()
    )


def test_jit_shares_whole_runs_among_the_cores(monkeypatch):
    shared, cut = [], jit_module.stages
    monkeypatch.setattr(jit_module, "stages", lambda program: shared.extend(cut(program)) or shared)
    found = jm.jit(jax.vmap(lambda key: trial(ours, key, 1.0)))(KEYS)
    np.testing.assert_allclose(found["X"], expected()["X"][:, 0], atol=1e-4)
    outermost = [stage.program.eqns[-1].primitive.name for stage in shared if stage.lanes == (3,)]
    assert outermost[1:] == ["scan", "while"]


def test_a_step_in_a_users_jit_is_a_kernel_and_still_lowers_for_a_gpu():
    init, step = ours(jm.NSGA2(8))
    traced = jax.jit(jax.vmap(step)).trace(KEYS, jax.eval_shape(jax.vmap(init), KEYS))
    assert "lanes" in {equation.primitive.name for equation in all_equations(traced.jaxpr)}
    assert "xla_cpu_small_call" in traced.lower().as_text()
    assert "xla_cpu" not in traced.lower(lowering_platforms=("cuda",)).as_text()


@pytest.mark.usefixtures("optimized")
def test_large_sums_and_products_in_a_users_jit():
    """XLA would hand these to a library, which a kernel cannot call."""
    matrix = np.random.default_rng(0).random((300, 10), np.float32)
    problem = jm.Problem(lambda x: [jnp.sin(x).sum(), (x @ matrix).max()], jm.Real(0, 1, 300))
    algorithm = jm.presets.moead_2007(problem, pop_size=128, update="generational")
    state = jax.jit(jax.vmap(lambda key: jm.step(key, jm.init(key, problem, algorithm), problem, algorithm)))(
        KEYS
    )
    np.testing.assert_allclose(state.F, problem.evaluate(state.X), rtol=1e-4)


@pytest.mark.usefixtures("optimized")
def test_steps_whose_arguments_are_all_constants():
    init, step = ours(jm.presets.moead_2007(PROBLEM, pop_size=8))
    key = np.array([0, 7], np.uint32)
    first = init(key)
    found = jax.jit(lambda: (init(key).X, step(key, first).X))()
    np.testing.assert_allclose(found, [first.X, step(key, first).X], atol=1e-5)


def test_a_step_can_be_differentiated():
    def last(steps, scale):
        problem = jm.Problem(lambda x, scale: scale * x**2, jm.Real(0, 1, 2), data=scale)
        algorithm = jm.presets.moead_2007(problem, pop_size=4, update="generational")
        return steps(jm.init(KEYS[0], problem, algorithm), problem, algorithm).F.sum()

    value, slope = jax.jvp(
        jax.jit(functools.partial(last, functools.partial(jm.step, KEYS[1]))), [2.0], [1.0]
    )
    np.testing.assert_allclose(slope, value / 2, rtol=1e-5)


def test_a_python_loop_resolves_once(monkeypatch):
    algorithm, calls, resolve = jm.NSGA2(8), [], Loop.of
    monkeypatch.setattr(Loop, "of", lambda *pair: calls.append(pair) or resolve(*pair))
    state = jm.init(KEYS[0], PROBLEM, algorithm)
    for key in KEYS:
        state = jm.step(key, state, PROBLEM, algorithm)
    assert len(calls) == 1 and state.generation == 3
    np.testing.assert_allclose(state.F, PROBLEM.evaluate(state.X), rtol=1e-5)


def test_jit_takes_what_jax_jit_takes(capsys):
    traces = []

    @jm.jit(static_argnames="count", keep_unused=True)
    def top(x, count=2, *, shift=0.0):
        """The greatest."""
        traces.append(count)
        return {"top": jnp.sort(x["values"])[-count:] + shift, "nothing": None}

    x = {"values": np.array([3.0, 1, 2])}
    assert top(x)["top"].tolist() == [2, 3] and top(x, 1, shift=1.0)["top"].tolist() == [4]
    assert top(x, 1, shift=2.0)["top"].tolist() == [5] and top(x, count=3)["top"].tolist() == [1, 2, 3]
    assert traces == [2, 1, 3] and top.__doc__ == "The greatest." and "sort" in top.lower(x).as_text()
    assert jax.grad(lambda x: top(x)["top"].sum())(x)["values"].tolist() == [1, 0, 1]
    with jax.enable_x64():
        assert top(x)["top"].dtype == np.float64
    with pytest.raises(TypeError, match="abstract array"):
        top("text")
    assert jm.jit(lambda: 1)() == 1 and jm.jit(lambda x, unused: x)(2.0, 3.0) == 2
    jm.jit(lambda x: jax.debug.print("{}", x))(7)
    jax.effects_barrier()
    assert capsys.readouterr().out == "7\n"
