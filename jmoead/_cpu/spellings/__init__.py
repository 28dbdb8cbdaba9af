"""Other spellings of the operations that cannot be part of one kernel, or that are slow in one."""

import functools

import jax.numpy as jnp
from jax import lax

from jmoead._cpu.spellings.rule import Rules
from jmoead._cpu.spellings.scatters import scatter
from jmoead._cpu.spellings.sorts import extreme_position, sort, top_k
from jmoead._cpu.spellings.sums import cumulative, matrix_product, reduction, short_sum

__all__ = ["SPELLINGS", "WITHOUT_OPTIONS"]

_RULES: Rules = {
    "argmax": functools.partial(extreme_position, is_least=False),
    "argmin": functools.partial(extreme_position, is_least=True),
    "cummax": functools.partial(cumulative, combine=lax.max),
    "cummin": functools.partial(cumulative, combine=lax.min),
    "cumprod": functools.partial(cumulative, combine=lax.mul),
    "cumsum": functools.partial(cumulative, combine=lax.add),
    "dot_general": matrix_product,
    "reduce_sum": short_sum,
    "scatter": functools.partial(scatter, combine=lambda _, new: new, is_plain_set=True),
    "scatter-add": functools.partial(scatter, combine=jnp.add),
    "scatter-sub": functools.partial(scatter, combine=jnp.subtract),
    "scatter-mul": functools.partial(scatter, combine=jnp.multiply),
    "scatter-min": functools.partial(scatter, combine=jnp.minimum),
    "scatter-max": functools.partial(scatter, combine=jnp.maximum),
    "sort": sort,
    "top_k": top_k,
}
# JAX has written these names both ways.
SPELLINGS = _RULES | {name.replace("-", "_"): rule for name, rule in _RULES.items()}

# For a kernel inside a user's own `jit`, to which no compiler options can be passed.
WITHOUT_OPTIONS: Rules = {
    f"reduce_{name}": functools.partial(reduction, combine=combine)
    for name, combine in {
        "sum": lax.add,
        "min": lax.min,
        "max": lax.max,
        "and": lax.bitwise_and,
        "or": lax.bitwise_or,
    }.items()
}
