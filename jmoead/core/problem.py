"""A problem: objectives and constraints over a space."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Shaped

from jmoead.core.checks import float_dtype, labels, real_number
from jmoead.core.solutions import Solutions
from jmoead.core.static import Aside, Code
from jmoead.spaces.base import Space

Front = ArrayLike | Callable[[], ArrayLike]


class _About(NamedTuple):
    name: str
    objective_names: tuple[str, ...]
    front: Front | None


class BaseProblem(eqx.Module):
    """All that an algorithm knows of a problem, wherever it is evaluated."""

    space: Space
    n_obj: int = eqx.field(static=True)
    n_constraints: int = eqx.field(static=True)
    maximize: tuple[bool, ...] = eqx.field(static=True)
    _about: Aside[_About] = eqx.field(static=True, repr=False)

    def _describe(
        self,
        space: Space,
        n_obj: int,
        n_constraints: int,
        maximize: bool | Sequence[bool],
        name: str,
        objective_names: Sequence[str] | None,
        front: Front | None,
    ) -> None:
        """Checks and sets the fields above; for constructors."""
        check_space(space)
        if n_obj < 2:
            raise ValueError(f"a problem needs at least 2 objectives, got {n_obj}; return one value for each")
        senses = np.asarray(maximize)
        if senses.dtype != bool or senses.shape not in ((), (n_obj,)):
            raise ValueError(f"maximize must be True, False or a list of {n_obj} of them, got {maximize!r}")
        if front is not None and not callable(front) and np.shape(front)[1:] != (n_obj,):
            raise ValueError(f"front must have shape (points, {n_obj}), got {np.shape(front)}")
        self.space, self.n_obj, self.n_constraints = space, n_obj, n_constraints
        self.maximize = tuple(np.broadcast_to(senses, n_obj).tolist())
        self._about = Aside(_About(str(name), labels("objective_names", objective_names, n_obj, "f"), front))

    @property
    def n_var(self) -> int:
        return self.space.n_var

    @property
    def name(self) -> str:
        return self._about.value.name

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self._about.value.objective_names

    @property
    def has_front(self) -> bool:
        return self._about.value.front is not None

    def pareto_front(self) -> Float[np.ndarray, "points n_obj"]:
        """The reference front, in the problem's own signs and units."""
        front = self._about.value.front
        if front is None:
            raise ValueError(f"{self.name} has no reference front; give one as Problem(..., front=points)")
        return np.array(front() if callable(front) else front, np.float64)

    def _solutions(
        self,
        X: Shaped[Array, "*batch n_var"],
        F: Float[Array, "*batch n_obj"],
        G: Float[Array, "*batch n_constraints"] | None = None,
    ) -> Solutions:
        """Scores in the user's terms as the algorithms want them."""
        # Unrolled over the few objectives, so that the test fuses with its neighbours.
        finite = jnp.isfinite(F[..., 0])
        for k in range(1, self.n_obj):
            finite &= jnp.isfinite(F[..., k])
        violation: Any = jnp.zeros((), F.dtype)
        if G is not None:
            finite &= jnp.isfinite(G).all(-1)
            violation = jnp.minimum(jnp.maximum(G, 0).sum(-1), jnp.finfo(F.dtype).max)
        costs = jnp.where(finite[..., None], flip(F, self.maximize), 0)
        return Solutions(X, costs, jnp.where(finite, violation, jnp.inf))


def flip(F: Any, maximize: tuple[bool, ...]) -> Any:
    """Negates the maximised objectives: from the user's signs to costs, and back."""
    if not any(maximize):
        return F
    return F * np.where(maximize, -1, 1).astype(F.dtype).reshape((1,) * (F.ndim - 1) + (-1,))


def check_space(space: Space) -> None:
    if not isinstance(space, Space):
        raise TypeError(f"space must be a space such as jm.Real(lower, upper), got {space!r}")
    space._stands_alone()


class Problem(BaseProblem):
    """Objectives that JAX can trace, as a function of one solution.

    Args:
        fn: `fn(x)`, or `fn(x, data)` when `data` is given, returning one value for each objective.
        space: where x lives.
        data: arrays, in any pytree. Problems that differ only in these share one compiled program.
        constraints: called like `fn`; a solution is feasible where all its values are at most 0.
        equalities: called like `fn`; feasible where all its values are within `tolerance` of 0.
        maximize: one flag, or one for each objective.
        name, objective_names: for tables, plots and files.
        front: a reference front, or a function of no arguments that computes it.
    """

    data: Any
    tolerance: Float[ArrayLike, ""]
    _fn: Code = eqx.field(static=True)
    _constraints: Code | None = eqx.field(static=True)
    _equalities: Code | None = eqx.field(static=True)

    def __init__(
        self,
        fn: Callable[..., Any],
        space: Space,
        *,
        data: Any = None,
        constraints: Callable[..., Any] | None = None,
        equalities: Callable[..., Any] | None = None,
        tolerance: float = 1e-4,
        maximize: bool | Sequence[bool] = False,
        name: str = "problem",
        objective_names: Sequence[str] | None = None,
        front: Front | None = None,
    ) -> None:
        check_space(space)
        for leaf in jax.tree.leaves(data):
            if not eqx.is_array_like(leaf):
                raise TypeError(f"data must hold only arrays and numbers, got {leaf!r}; close over the rest")
        self.data = data
        self.tolerance = real_number("tolerance", tolerance, least=0)
        n_obj = _output_size("the objective", fn, space, data)
        n_constraints = sum(
            _output_size(role, function, space, data)
            for role, function in (("constraints", constraints), ("equalities", equalities))
            if function is not None
        )
        self._fn = Code(fn)
        self._constraints = None if constraints is None else Code(constraints)
        self._equalities = None if equalities is None else Code(equalities)
        self._describe(space, n_obj, n_constraints, maximize, name, objective_names, front)

    def evaluate(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[Array, "*batch n_obj"]:
        """The objectives, in the user's own signs, of rows with any leading axes."""
        return self._over_rows(self._objectives, X)

    def evaluate_constraints(
        self, X: Shaped[ArrayLike, "*batch n_var"]
    ) -> Float[Array, "*batch n_constraints"]:
        """The inequalities, then each equality as abs(h) - tolerance. Feasible where all are at most 0."""
        return self._over_rows(self._inequalities, X)

    def _score(self, X: Shaped[Array, "*batch n_var"]) -> Solutions:
        G = self.evaluate_constraints(X) if self.n_constraints else None
        return self._solutions(X, self.evaluate(X), G)

    def _objectives(self, x: Shaped[Array, " n_var"]) -> Float[Array, " n_obj"]:
        return _call(self._fn, self.space, x, self.data).reshape(-1)

    def _inequalities(self, x: Shaped[Array, " n_var"]) -> Float[Array, " n_constraints"]:
        values = [jnp.zeros(0, float_dtype())]
        if self._constraints is not None:
            values.append(_call(self._constraints, self.space, x, self.data).reshape(-1))
        if self._equalities is not None:
            values.append(abs(_call(self._equalities, self.space, x, self.data).reshape(-1)) - self.tolerance)
        return jnp.concatenate(values)

    def _over_rows(self, function: Callable[[Array], Array], X: ArrayLike) -> Array:
        rows = jnp.asarray(X, self.space.dtype)
        if rows.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have {self.n_var} variables on its last axis, got shape {rows.shape}")
        for _ in rows.shape[:-1]:
            function = jax.vmap(function)
        return function(rows)


def _call(function: Callable[..., Any], space: Space, x: Shaped[Array, " n_var"], data: Any) -> Array:
    arguments = () if data is None else (jax.tree.map(jnp.asarray, data),)
    return jnp.asarray(function(space.decode(x), *arguments), float_dtype())


def _output_size(role: str, function: Callable[..., Any], space: Space, data: Any) -> int:
    """Traces a user's function once, to learn its size and to fail before any work."""
    if not callable(function):
        raise TypeError(f"{role} must be a function of one solution, got {function!r}")
    x = jax.ShapeDtypeStruct((space.n_var,), space.dtype)
    try:
        shape = jax.eval_shape(lambda *arguments: _call(function, *arguments), space, x, data).shape
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        call = "one solution x" if data is None else "(x, data)"
        raise TypeError(
            f"JAX cannot trace {role} ({cause}). It must take {call}, leave x unchanged, use jax.numpy and "
            "return a flat list of numbers; for any other Python function, use jm.HostProblem"
        ) from error
    if len(shape) > 1:
        raise ValueError(f"{role} must return a flat array for one solution, got shape {shape}; ravel it")
    return int(np.prod(shape))
