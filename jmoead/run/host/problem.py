"""Problems whose objectives JAX cannot trace."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, NamedTuple, TypeAlias

import equinox as eqx
import jax
import numpy as np
from jaxtyping import ArrayLike, Float, PyTree, Shaped

from jmoead.core.checks import one_of, whole_number
from jmoead.core.problem import BaseProblem, Front
from jmoead.core.static import Label
from jmoead.run.host.guarded import Failure, guarded
from jmoead.spaces.base import Space

__all__ = ["HostProblem"]


Simulate: TypeAlias = Callable[[Any], Any]
"""What it takes depends on the space, and what it returns on the constraints."""
Task: TypeAlias = int | np.ndarray
"""The row or rows that one call evaluates."""


class Simulator(NamedTuple):
    fn: Simulate
    batched: bool
    executor: Executor | None
    on_error: str


class HostProblem(BaseProblem):
    """Objectives from any Python function or external program.

    Args:
        fn: takes one solution, in NumPy, and returns `n_obj` values; with constraints, the pair `(F, G)`.
        n_constraints: how many values G holds. A solution is feasible where all are at most 0.
        batched: whether `fn` takes many solutions at once and returns a row for each.
        executor: any `concurrent.futures.Executor`. Without one, `fn` is called in this thread.
        on_error: "raise" stops the run at an exception in `fn`; "fail" counts a failed evaluation.

    The other arguments are those of `Problem`.
    """

    _simulator: Label[Simulator] = eqx.field(static=True, repr=False)

    def __init__(
        self,
        fn: Simulate,
        space: Space,
        *,
        n_obj: int,
        n_constraints: int = 0,
        batched: bool = False,
        executor: Executor | None = None,
        on_error: Literal["raise", "fail"] = "raise",
        maximize: bool | Sequence[bool] = False,
        name: str = "problem",
        objective_names: Sequence[str] | None = None,
        front: Front | None = None,
        noisy: bool = False,
    ) -> None:
        if not callable(fn):
            raise TypeError(f"fn must be a function of one solution, got {fn!r}")
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {executor!r}; "
                "for Dask, pass client.get_executor()"
            )
        batched, on_error = (
            one_of("batched", batched, (False, True)),
            one_of("on_error", on_error, ("raise", "fail")),
        )
        self._simulator = Label(Simulator(fn, batched, executor, on_error))
        sizes = whole_number("n_obj", n_obj), whole_number("n_constraints", n_constraints, least=0)
        self._describe(
            space, *sizes, maximize, name, objective_names, front, one_of("noisy", noisy, (False, True))
        )

    @property
    def executor(self) -> Executor | None:
        return self._simulator.value.executor

    def evaluate(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[np.ndarray, "*batch n_obj"]:
        """The objectives of rows with any leading axes, in this thread."""
        return self._evaluated(X)[0]

    def evaluate_constraints(
        self, X: Shaped[ArrayLike, "*batch n_var"]
    ) -> Float[np.ndarray, "*batch n_constraints"]:
        """Feasible where all are at most 0."""
        return self._evaluated(X)[1]

    def _evaluated(self, X: ArrayLike) -> list[np.ndarray]:
        given = np.asarray(X, self.space.dtype)
        if given.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have {self.n_var} variables on its last axis, got shape {given.shape}")
        rows = given.reshape(-1, self.n_var)
        scores = [np.empty((len(rows), width)) for width in (self.n_obj, self.n_constraints)]
        for task in self.tasks(np.arange(len(rows))):
            function, arguments = self.call_for(rows[task])
            scores[0][task], scores[1][task] = self.scores_from(function(*arguments), rows[task].shape[:-1])
        return [values.reshape(*given.shape[:-1], values.shape[-1]) for values in scores]

    def tasks(self, rows: np.ndarray) -> list[Task]:
        """An index into X for each call of the function."""
        return [rows] if self._simulator.value.batched and len(rows) else rows.tolist()

    def call_for(
        self, X: Shaped[np.ndarray, "*rows n_var"]
    ) -> tuple[Callable[..., object], tuple[object, ...]]:
        """A function and its arguments, copied so that it may change them."""
        simulator = self._simulator.value
        argument = jax.tree.map(_copied, self.space.decode(X))
        return (
            (guarded, (simulator.fn, argument))
            if simulator.on_error == "fail"
            else (simulator.fn, (argument,))
        )

    def scores_from(self, returned: object, rows: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """F and G from what the function returned."""
        if isinstance(returned, Failure):
            return np.full((*rows, self.n_obj), np.nan), np.full((*rows, self.n_constraints), np.nan)
        if not self.n_constraints:
            return checked_scores(self, returned, None, rows)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(f"with n_constraints, fn must return the pair (F, G), got {returned!r:.200}")
        return checked_scores(self, returned[0], returned[1], rows)


def checked_scores(
    problem: BaseProblem, F: object, G: object, rows: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A user's objective and constraint values as float64 arrays of the right shapes."""
    if (G is None) != (problem.n_constraints == 0):
        raise ValueError(
            f"n_constraints is {problem.n_constraints}, but G is {'missing' if G is None else 'given'}; "
            "give one value for each constraint"
        )
    objectives = _checked("the objectives F", F, rows, problem.n_obj, "n_obj")
    if G is None:
        return objectives, np.empty((*rows, 0))
    return objectives, _checked("the constraints G", G, rows, problem.n_constraints, "n_constraints")


def _checked(what: str, given: PyTree, rows: tuple[int, ...], width: int, option: str) -> np.ndarray:
    shape = (*rows, width)
    try:
        # A formula of a single variable keeps that variable's axis.
        is_listed = (
            not rows and isinstance(given, list | tuple) and all(np.size(entry) == 1 for entry in given)
        )
        values = np.array([np.ravel(entry)[0] for entry in given] if is_listed else given, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{what} must be numbers in shape {shape}, got {given!r:.200}; "
            "constraint values may follow only if n_constraints is set"
        ) from error
    if not rows and values.shape == (width, 1):
        values = values[:, 0]
    # With several rows, columns in a tuple would be misread whenever the array happened to be square.
    is_columns = bool(rows) and isinstance(given, tuple) and values.shape == (width, width)
    if given is None or is_columns or values.shape not in (shape, rows if width == 1 else shape):
        got = "None" if given is None else "a tuple" if is_columns else f"shape {values.shape}"
        each = "one row for each solution" if rows else "one flat list"
        raise ValueError(
            f"{what} must have shape {shape}, got {got}; give {each}, and check {option}={width}"
        )
    return values.reshape(shape)


def _copied(leaf: object) -> object:
    return np.array(leaf)[()] if isinstance(leaf, np.ndarray | jax.Array) else leaf
