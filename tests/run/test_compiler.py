import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead._cpu import compiler
from jmoead.run.states import generation_key

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("optimized")]


@pytest.fixture
def kernels(monkeypatch):
    """For each program compiled from now on, whether it was one kernel."""
    seen, compile_lowered = [], jax.stages.Lowered.compile

    def spy(lowered, *options):
        compiled = compile_lowered(lowered, *options)
        # XLA also makes a kernel of a small loop by itself, so the request has to have stood.
        was_asked = any("xla_disable_hlo_passes" in given for given in options)
        seen.append(was_asked and 'inlineable="false",xla_cpu_small_call' in compiled.as_text())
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


def test_a_run_that_cannot_be_one_kernel_is_still_solved_and_says_why(kernels, tmp_path):
    problem = problem_of(lambda x: jnp.linalg.eigvalsh(jnp.diag(x)))
    result = solved(problem)
    assert kernels == [False, False] and result.compilation.startswith("operation by operation, as ")
    np.testing.assert_allclose(result.F, problem.evaluate(result.X), atol=1e-6)
    result.save(tmp_path / "result.npz")
    assert jm.load(tmp_path / "result.npz").compilation == result.compilation


def test_only_the_option_that_xla_refuses_is_dropped(kernels, monkeypatch):
    monkeypatch.setitem(compiler._KERNEL_OPTIONS, "xla_no_such_option", True)
    with pytest.warns(RuntimeWarning, match="refused the option xla_no_such_option") as said:
        results = [solved(problem_of(function)) for function in (jnp.sqrt, jnp.sin)]
    assert len(said) == 1 and kernels.count(True) == 4
    assert {own.compilation for own in results} == {"one kernel; XLA refused the option xla_no_such_option"}


def test_a_kernel_that_xla_refuses_is_compiled_the_ordinary_way(monkeypatch):
    compile_lowered = jax.stages.Lowered.compile

    def refusing(lowered, options=None):
        """What XLA refuses depends on its version."""
        if "xla_cpu_small_call" in lowered.as_text():
            raise jax.errors.JaxRuntimeError("INTERNAL: this cannot be part of a kernel")
        return compile_lowered(lowered, options)

    monkeypatch.setattr(jax.stages.Lowered, "compile", refusing)
    problem = problem_of(jnp.arctan)
    with pytest.warns(RuntimeWarning, match="refused this program as one kernel"):
        result = solved(problem)
    assert result.compilation.startswith("operation by operation; XLA refused")
    np.testing.assert_allclose(result.F, problem.evaluate(result.X), atol=1e-6)


def test_jax_may_remove_its_experimental_modules(tmp_path):
    script = """
import sys, warnings
import equinox, jax
for name in ("xla_metadata", "serialize_executable"):
    sys.modules["jax.experimental." + name] = None
import jmoead as jm
problem, algorithm, key = jm.problems.get("zdt1", n_var=2), jm.NSGA2(8), jax.random.key(0)
with warnings.catch_warnings(record=True) as said:
    result = jm.solve(problem, algorithm, generations=2)
    state = jm.step(key, jm.init(key, problem, algorithm), problem, algorithm)
assert len(said) == 1 and "refused a request for one kernel" in result.compilation and state.generation == 1
"""
    settings = {"JMOEAD_CACHE": str(tmp_path), "JAX_DISABLE_MOST_OPTIMIZATIONS": "1"}
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | settings)
