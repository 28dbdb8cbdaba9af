"""How a run's program is compiled for the CPU: whole, as one kernel, where XLA is able to.

XLA otherwise dispatches every operation of a loop through its runtime, which costs more than the work in
a sequential generation. It compiles small loops whole by itself; this asks for the same on a whole run.
"""

import functools
import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import jax
import numpy as np

from jmoead._cpu import hints
from jmoead._cpu.jaxprs import Program, all_equations
from jmoead._cpu.spellings import SPELLINGS

T = TypeVar("T")
Options: TypeAlias = dict[str, str | int | bool]

# Whatever needs XLA's runtime cannot be part of a kernel: sorts, scatters, callbacks, linear algebra.
_COMPUTING = """
    abs acos acosh add add_any and argmax argmin asin asinh atan atan2 atanh bitcast_convert_type cbrt ceil
    clamp clz concatenate convert_element_type copy copy_p cos cosh cummax cummin cumprod cumsum
    div dynamic_slice eq erf erf_inv erfc exp exp2 expm1 floor gather ge gt integer_pow iota
    is_finite le log log1p log2 logistic lt max min mul ne neg not optimization_barrier or pad platform_index
    population_count pow raise_at random_bits random_fold_in random_seed random_split random_unwrap
    random_wrap reduce reduce_and reduce_max reduce_min reduce_or reduce_prod reduce_sum rem rev round rsqrt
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
# Beyond this, the runtime's threads are worth more than its dispatch costs.
_MOST_ELEMENTS = 2**22

_OPTIONS: Options = {"xla_cpu_prefer_vector_width": 512}
_KERNEL_OPTIONS: Options = {
    # Library calls cannot run inside a kernel.
    "xla_cpu_experimental_ynn_fusion_type": "",
    # A sum cut into a tree of windows does not vectorise, and a slice that is wrapped as a fusion is copied
    # one number at a time.
    "xla_disable_hlo_passes": "tree_reduction_rewriter,fusion-wrapper",
    # A kernel runs as fast at this level, and compiles a quarter quicker.
    "xla_backend_optimization_level": 1,
}

ONE_KERNEL, ORDINARY = "one kernel", "operation by operation"


class Compilation(NamedTuple):
    executable: jax.stages.Compiled
    how: str
    """For the user to read."""
    setback: str = ""
    """What this version of JAX refused, if anything."""


def obstacle(program: Program) -> str | None:
    """Why a program should not be one kernel, or None if it should."""
    for equation in all_equations(program):
        if (name := equation.primitive.name) in _PASSES:
            continue
        if name not in _COMPUTES:
            return f"it uses a large {name}" if name in SPELLINGS else f"it uses {name}"
        results: list[jax.core.ShapedArray] = [variable.aval for variable in equation.outvars]  # type: ignore[misc]
        if any(result.size > _MOST_ELEMENTS for result in results):
            return "its arrays are large"
        for result in results:
            if isinstance(result.dtype, np.dtype) and result.dtype.name not in _TYPES:
                return f"it uses {result.dtype.name}"
    return None


def as_one_kernel(function: Callable[..., T]) -> Callable[..., T]:
    # XLA aborts on a kernel with an unused argument. In the outer call of two, every argument is used.
    innermost = jax.jit(function)
    inner = jax.jit(lambda *arguments: hints.hinted(innermost(*arguments), inlineable="false"))
    return lambda *arguments: hints.hinted(inner(*arguments), inlineable="false", xla_cpu_small_call="true")


def prepared(
    lower: Callable[[bool], jax.stages.Lowered], platform: str, hindrance: str | None
) -> Callable[[], Compilation]:
    """Lowers a program. What is returned compiles it, on any thread.

    `lower(True)` gives the program as one kernel, which is asked for unless there is a `hindrance`.
    """
    is_kernel = platform == "cpu" and hindrance is None and hints.ARE_AVAILABLE
    lowered = lower(is_kernel)
    if platform != "cpu":
        return lambda: Compilation(lowered.compile(), ORDINARY)
    if not is_kernel:
        if hindrance is None:
            return lambda: _compiled(lowered, _OPTIONS, ORDINARY, "a request for one kernel")
        return lambda: _compiled(lowered, _OPTIONS, f"{ORDINARY}, as {hindrance}")
    options = _OPTIONS | _KERNEL_OPTIONS
    if jax.config.read("jax_disable_most_optimizations"):
        del options["xla_backend_optimization_level"]

    def compile_kernel() -> Compilation:
        try:
            return _compiled(lowered, options, ONE_KERNEL)
        except jax.errors.JaxRuntimeError as error:
            if is_out_of_memory(error):
                raise
            return _compiled(lower(False), _OPTIONS, ORDINARY, "this program as one kernel")

    return compile_kernel


def _compiled(lowered: jax.stages.Lowered, options: Options, how: str, refused: str = "") -> Compilation:
    """The options are not a stable part of XLA. Without one the program is slower, and as right."""
    try:
        executable, dropped = lowered.compile(options), []  # type: ignore[arg-type]
    except Exception:
        if not (dropped := [name for name in options if not _is_accepted(name, options[name])]):
            raise
        executable = lowered.compile({name: options[name] for name in options if name not in dropped})  # type: ignore[misc]
    setback = " and ".join(filter(None, [refused, *(f"the option {name}" for name in dropped)]))
    return Compilation(executable, f"{how}; XLA refused {setback}" if setback else how, setback)


def _is_accepted(name: str, value: str | int | bool) -> bool:
    try:
        with jax.default_device(jax.local_devices(backend="cpu")[0]):
            jax.jit(lambda x: x + x).lower(np.float32(0)).compile({name: value})  # type: ignore[dict-item]
    except Exception:
        return False
    return True


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, jax.errors.JaxRuntimeError) and (
        "RESOURCE_EXHAUSTED" in str(error) or "out of memory" in str(error).lower()
    )


@functools.cache
def warn_once(setback: str) -> None:
    if setback:
        warnings.warn(
            f"JAX {jax.__version__} refused {setback}, so jmoead compiled without it. Results are as right, "
            "but may come several times more slowly; upgrade jmoead, or use an earlier JAX",
            RuntimeWarning,
            stacklevel=2,
        )
