"""optax's optimisers, on the rows of a space."""

from typing import TYPE_CHECKING

import equinox as eqx
import jax
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Float, PyTree

from jmoead.core.tracing.function import UserFunction
from jmoead.spaces.real import Box
from jmoead.variation.improvement.secant import Row

if TYPE_CHECKING:
    from optax import GradientTransformation


def parameters(x: Row, space: Box) -> PyTree:
    """A row as the objective sees it, so that an optimiser can treat a network's layers apart."""
    return eqx.filter(space.decode(x), eqx.is_array)


def optimizer_step(
    optimizer: "GradientTransformation",
    gradient: Row,
    value: Float[Array, ""],
    state: PyTree,
    x: Row,
    space: Box,
) -> tuple[Row, PyTree]:
    """The change to make to x, and the next state."""
    import optax

    update, slopes = optax.with_extra_args_support(optimizer).update, parameters(gradient, space)
    change, state = update(slopes, state, parameters(x, space), value=value, grad=slopes)
    return ravel_pytree(change)[0].astype(x.dtype), state


def traced_first_step(optimizer: "GradientTransformation", space: Box) -> UserFunction:
    """Refuses an optimiser that needs more than a gradient and a value."""

    def first_step(gradient: Row, value: Array, x: Row, space: Box) -> Row:
        return (
            x + optimizer_step(optimizer, gradient, value, optimizer.init(parameters(x, space)), x, space)[0]
        )

    row, value = (jax.ShapeDtypeStruct(shape, space.dtype) for shape in ((space.n_var,), ()))
    try:
        return UserFunction.of(first_step, row, value, row, space, what="the optimiser", is_users=True)
    except Warning:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        if "_fn" in str(error):
            raise TypeError(
                f"this optimiser calls the objective by itself ({cause}), so its evaluations could not be "
                "counted; turn its line search off, as in optax.lbfgs(0.1, linesearch=None), or choose "
                "another"
            ) from error
        raise TypeError(
            f"GradientStep cannot drive this optimiser ({cause}). It must work on plain parameters, from a "
            "gradient and a value alone, which wrappers such as optax.lookahead do not; pass the optimiser "
            "inside it, or another"
        ) from error
