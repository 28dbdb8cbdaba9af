"""A problem whose objectives and constraints JAX can trace."""

from collections.abc import Callable, Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, PyTree, Shaped

from jmoead.core import random
from jmoead.core.base_problem import BaseProblem, Front, check_space
from jmoead.core.checks import float_dtype, one_of, real_number
from jmoead.core.solutions import Solutions
from jmoead.core.static import Label, jittable
from jmoead.core.tracing.function import UserFunction
from jmoead.core.tracing.objective import (
    Keyed,
    Objective,
    Returns,
    check_takes_a_key,
    in_float64,
    traced,
    traced_aux,
)
from jmoead.spaces.base import Space


class Problem(BaseProblem):
    """Objectives that JAX can trace, as a function of one solution.

    The functions are traced here, so the problem keeps the values that they read now. After changing a
    global, an attribute or an array, build a new problem.

    Args:
        fn: `fn(x)`, or `fn(x, data)` when `data` is given, returning one value for each objective,
            or a dict of them by name.
        space: where x lives.
        data: arrays, in any pytree. Problems that differ only in these share one compiled program.
        constraints: called like `fn`; a solution is feasible where all its values are at most 0.
        equalities: called like `fn`; feasible where all its values are within `tolerance` of 0.
        maximize: one flag, or one for each objective.
        name, objective_names: for tables, plots and files.
        front: a reference front, or a function of no arguments that computes it.
        noisy: whether the values are random. `fn` then takes a fresh JAX key first, as `fn(key, x)`. The
            constraints get the same key, if they take one.
        has_aux: whether `fn` returns the pair `(F, aux)`, where `aux` is any pytree of arrays. It is kept
            with each solution in the result, the front and the log.
    """

    data: PyTree
    tolerance: float
    _fn: UserFunction
    _constraints: UserFunction | None
    _equalities: UserFunction | None
    _aux: UserFunction | None
    _exact_equalities: Label[UserFunction | None] = eqx.field(static=True, repr=False)
    """The same in float64, to tell how far float32 is off."""

    def __init__(
        self,
        fn: Objective,
        space: Space,
        *,
        data: PyTree = None,
        constraints: Objective | None = None,
        equalities: Objective | None = None,
        tolerance: float = 1e-4,
        maximize: bool | Sequence[bool] = False,
        name: str = "problem",
        objective_names: Sequence[str] | None = None,
        front: Front | None = None,
        noisy: bool = False,
        has_aux: bool = False,
    ) -> None:
        for leaf in jax.tree.leaves(data):
            if not eqx.is_array_like(leaf):
                raise TypeError(f"data must hold only arrays and numbers, got {leaf!r}; close over the rest")
        check_space(space)
        self.data = data = jax.tree.map(lambda x: x.copy() if isinstance(x, np.ndarray) else x, data)
        self.tolerance = real_number("tolerance", tolerance, least=0)
        if noisy := one_of("noisy", noisy, (False, True)):
            check_takes_a_key(fn, data)
            data = Keyed(jax.eval_shape(_fixed_key), data)
        names = [] if objective_names is None else list(objective_names)
        self._fn = traced(
            "the objective", fn, space, data, Returns(one_of("has_aux", has_aux, (False, True)), names)
        )
        self._aux = traced_aux(fn, space, data) if has_aux else None
        self._constraints = None if constraints is None else traced("constraints", constraints, space, data)
        self._equalities = None if equalities is None else traced("equalities", equalities, space, data)
        self._exact_equalities = Label(None if equalities is None else in_float64(equalities, space, data))
        n_obj, *counts = (
            own.result_shapes[0][0]
            for own in (self._fn, self._constraints, self._equalities)
            if own is not None
        )
        self._describe(
            space,
            n_obj,
            sum(counts),
            maximize,
            name,
            (names or None) if objective_names is None else objective_names,
            front,
            noisy,
        )

    @property
    def has_aux(self) -> bool:
        return self._aux is not None

    @jittable
    def evaluate(
        self, X: Shaped[ArrayLike, "*batch n_var"], key: Array | None = None
    ) -> Float[Array, "*batch n_obj"]:
        """The objectives, in the user's own signs, of rows with any leading axes.

        A noisy problem needs `key`, from which each row gets one of its own.
        """
        return self._over_rows(self._fn, X, key)

    @jittable
    def evaluate_aux(self, X: Shaped[ArrayLike, "*batch n_var"], key: Array | None = None) -> PyTree:
        """The extra outputs, with the same leading axes; None without `has_aux`."""
        return None if self._aux is None else self._over_rows(self._aux, X, key)

    @jittable
    def evaluate_constraints(
        self, X: Shaped[ArrayLike, "*batch n_var"], key: Array | None = None
    ) -> Float[Array, "*batch n_constraints"]:
        """The inequalities, then each equality as abs(h) - tolerance. Feasible where all are at most 0."""
        values = [self._over_rows(self._constraints or _no_values, X, key)]
        if self._equalities is not None:
            values.append(abs(self._over_rows(self._equalities, X, key)) - self.tolerance)
        return jnp.concatenate(values, axis=-1)

    @property
    def n_equalities(self) -> int:
        """The number of equalities. They come last among the constraints."""
        return 0 if self._equalities is None else self._equalities.result_shapes[0][0]

    @jittable
    def evaluate_equalities(
        self, X: Shaped[ArrayLike, "*batch n_var"]
    ) -> Float[Array, "*batch n_equalities"]:
        """The equalities' values, with their signs. They are met where all are within `tolerance` of 0."""
        return self._over_rows(self._equalities or _no_values, X, _fixed_key() if self.noisy else None)

    def solutions(self, X: Shaped[Array, "*batch n_var"], key: Array | None = None) -> Solutions:
        """The rows, evaluated."""
        F = self.evaluate(X, key)
        return self.scored(X, F, self.evaluate_constraints(X, key) if self.n_constraints else None)

    def equality_error(self, X: Shaped[np.ndarray, "rows n_var"]) -> float:
        """The most by which rounding moves an equality at these rows, or 0 if that cannot be told."""
        exact = self._exact_equalities.value
        if exact is None or self._equalities is None or not len(X):
            return 0.0
        rounded = np.asarray(_each_row(self._equalities, self.space, X, self.data))
        with jax.enable_x64():
            errors = abs(
                np.asarray(_each_row(exact, self.space, X.astype(self.space.dtype), self.data)) - rounded
            )
        return float(errors[np.isfinite(errors)].max(initial=0))

    def _over_rows(
        self, function: Callable[[Space, Array, PyTree], PyTree], X: ArrayLike, key: Array | None
    ) -> PyTree:
        rows = jnp.asarray(X, self.space.dtype)
        if rows.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have {self.n_var} variables on its last axis, got shape {rows.shape}")
        if self.noisy and key is None:
            raise TypeError(
                "a noisy problem is evaluated with a key, as in problem.evaluate(X, jax.random.key(0)); an "
                "improvement step that evaluates by itself has none, so leave improve out"
            )
        keys = None
        if self.noisy and key is not None:
            keys = random.jax_key(random.bits(key, (*rows.shape[:-1], 2)))
        data = jax.tree.map(jnp.asarray, self.data)

        def batched(x: Array, own: Array | None) -> PyTree:
            return function(self.space, x, data if own is None else Keyed(own, data))

        for _ in rows.shape[:-1]:
            batched = jax.vmap(batched)
        return batched(rows, keys)


@jax.jit
def _each_row(function: UserFunction, space: Space, X: Shaped[Array, "rows n_var"], data: PyTree) -> Array:
    return jax.vmap(lambda x: function(space, x, data))(X)


def _no_values(*_: object) -> Float[Array, "0"]:
    return jnp.zeros(0, float_dtype())


def _fixed_key() -> Array:
    return random.jax_key(jnp.zeros(2, np.uint32))
