"""How a run's program is compiled for the CPU: whole, as one kernel, where XLA is able to.

XLA otherwise dispatches every operation of a loop through its runtime, which costs more than the work in
a sequential generation. It compiles small loops whole by itself; this asks for the same on a whole run.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Jaxpr, JaxprEqn

from jmoead._cpu.jaxprs import all_equations

# Whatever needs XLA's runtime cannot be part of a kernel: sorts, scatters, callbacks, linear algebra.
_COMPUTING = """
    abs acos acosh add add_any and argmax argmin asin asinh atan atan2 atanh bitcast_convert_type cbrt ceil
    clamp clz concatenate convert_element_type copy copy_p cos cosh cumlogsumexp cummax cummin cumprod cumsum
    div dot_general dynamic_slice eq erf erf_inv erfc exp exp2 expm1 floor gather ge gt integer_pow iota
    is_finite le log log1p log2 logistic lt max min mul ne neg not optimization_barrier or pad platform_index
    population_count pow raise_at random_bits random_fold_in random_seed random_split random_unwrap
    random_wrap reduce_and reduce_max reduce_min reduce_or reduce_prod reduce_sum rem rev round rsqrt
    select_n settle shift_left shift_right_arithmetic shift_right_logical sign sin sinh slice split sqrt
    square stack stop_gradient sub tan tanh tile transpose unstack xor
"""
# These only hold or pass on arrays, so a large one, such as a history, does not count against a program.
_PASSING = """
    broadcast_in_dim closed_call cond custom_jvp_call custom_vjp_call dynamic_update_slice jit pjit reshape
    scan shard_map squeeze while
"""
_COMPUTES, _PASSES = frozenset(_COMPUTING.split()), frozenset(_PASSING.split())
_TYPES = frozenset(
    ["bool", "float32", "float64", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))]
)
# Beyond these, the runtime's threads and its matrix library are worth more than its dispatch costs.
_MOST_ELEMENTS = 2**22
_MOST_PRODUCTS = 2**15

_WIDE = {"xla_cpu_prefer_vector_width": 512}
# Library calls cannot run inside a kernel, a sum cut into a tree of windows does not vectorise, and a slice
# that is wrapped as a fusion is copied one number at a time.
_WHOLE = _WIDE | {
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "tree_reduction_rewriter,fusion-wrapper",
}


def fits_one_kernel(jaxpr: Jaxpr) -> bool:
    return all(map(_fits, all_equations(jaxpr)))


def _fits(equation: JaxprEqn) -> bool:
    name = equation.primitive.name
    results: list[Any] = [variable.aval for variable in equation.outvars]
    if name in _PASSES:
        return True
    if name not in _COMPUTES or any(result.size > _MOST_ELEMENTS for result in results):
        return False
    if name == "dot_general":
        left, right = (variable.aval for variable in equation.invars)
        (summed, _), _ = equation.params["dimension_numbers"]
        products = results[0].size * math.prod(left.shape[axis] for axis in summed)  # type: ignore[attr-defined]
        return products <= _MOST_PRODUCTS and left.dtype == right.dtype == results[0].dtype  # type: ignore[attr-defined]
    return all(not isinstance(result.dtype, np.dtype) or result.dtype.name in _TYPES for result in results)


def as_one_kernel(jitted: Callable[..., Any]) -> Callable[..., Any]:
    # XLA aborts on a kernel with an unused argument. In the outer call of two, every argument is used.
    inner = jax.jit(lambda *arguments: set_xla_metadata(jitted(*arguments), inlineable="false"))
    return lambda *arguments: set_xla_metadata(
        inner(*arguments), inlineable="false", xla_cpu_small_call="true"
    )


def compile_program(
    lowered: jax.stages.Lowered, platform: str, plain: Callable[[], jax.stages.Lowered] | None
) -> jax.stages.Compiled:
    """`plain` lowers the same program without asking for one kernel; it is None if `lowered` does not ask."""
    if platform != "cpu":
        return lowered.compile()
    # A kernel runs as fast at level 1, and compiles a quarter quicker.
    level = {} if jax.config.read("jax_disable_most_optimizations") else {"xla_backend_optimization_level": 1}
    try:
        return lowered.compile(_WHOLE | level if plain else _WIDE)  # type: ignore[arg-type]
    except jax.errors.JaxRuntimeError:
        # These requests are not a stable part of XLA. Without them the program is slower, and as right.
        return (plain() if plain else lowered).compile()
