import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead._cpu import compiler
from jmoead.run.states import generation_key

pytestmark = pytest.mark.usefixtures("optimized")


@pytest.fixture
def kernels(monkeypatch):
    """For each program compiled from now on, whether it was one kernel."""
    seen, compile_lowered = [], jax.stages.Lowered.compile

    def spy(lowered, *options):
        compiled = compile_lowered(lowered, *options)
        # XLA also makes a kernel of a small loop by itself, so the request has to have stood.
        was_asked = any("xla_disable_hlo_passes" in given for given in options)
        seen.append(was_asked and 'xla_cpu_small_call="true"' in compiled.as_text().partition("ENTRY")[2])
        return compiled

    monkeypatch.setattr(jax.stages.Lowered, "compile", spy)
    return seen


def problem_of(function):
    return jm.Problem(lambda x: [function(x)[0], function(x)[1] + (1 - x[0]) ** 2], jm.Real(0, 1, 2))


def solved(problem):
    return jm.solve(problem, jm.presets.moead_2007(problem, pop_size=20), generations=2)


def test_one_kernel_gives_what_the_plain_steps_give(kernels):
    """With two variables, this once took minutes to compile."""
    problem = problem_of(jnp.square)
    result, algorithm = solved(problem), jm.presets.moead_2007(problem, pop_size=20)
    assert kernels == [True, True]
    keys = [generation_key(np.zeros(2, np.uint32), jnp.int32(0), generation) for generation in range(3)]
    state = jm.init(keys[0], problem, algorithm)
    for key in keys[1:]:
        state = jm.step(key, state, problem, algorithm)
    np.testing.assert_allclose(result.X, state.X, atol=1e-5)


@pytest.mark.parametrize("obstacle", ["linear algebra", "an option that XLA refuses"])
def test_a_run_that_cannot_be_one_kernel_is_still_solved(kernels, monkeypatch, obstacle):
    problem = problem_of(
        (lambda x: jnp.linalg.eigvalsh(jnp.diag(x))) if obstacle == "linear algebra" else jnp.sqrt
    )
    if obstacle != "linear algebra":
        monkeypatch.setitem(compiler._WHOLE, "xla_no_such_option", True)
    result = solved(problem)
    assert kernels == [False, False]
    np.testing.assert_allclose(result.F, problem.evaluate(result.X), atol=1e-6)
