"""Problems whose objectives JAX cannot trace."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Literal

import equinox as eqx
import jax
import numpy as np
from jaxtyping import ArrayLike, Float, Shaped

from jmoead.core.base_problem import BaseProblem, Front
from jmoead.core.checks import one_of, real_number, whole_number
from jmoead.core.static import Label, changed
from jmoead.run.host.answers import Answer
from jmoead.run.host.simulator import Simulator, capacity
from jmoead.run.host.workers import inside
from jmoead.run.host.workers.inside import Outcome, Simulate
from jmoead.spaces.base import Space

__all__ = ["HostProblem"]

UNKNOWN_SIZE = "this executor does not tell how many workers it has; say so with workers="


class HostProblem(BaseProblem):
    """Objectives from any Python function or external program.

    Args:
        fn: takes one solution, in NumPy, and returns `n_obj` values, or a dict of them by their names; with
            constraints, the pair `(F, G)`.
        n_constraints: how many values G holds. A solution is feasible where all are at most 0.
        batched: whether `fn` takes many solutions at once and returns a row for each.
        workers: how many processes call `fn`; beside an `executor`, how many calls to give it at once.
        executor: any `concurrent.futures.Executor`. Without one, or `workers`, `fn` is called in this thread.
        timeout: seconds after which a call counts as a failed evaluation. Without an executor, the call is
            made in another process, which is then killed.
        on_error: "raise" stops the run at an exception in `fn`; "fail" counts a failed evaluation, as it
            does for a returned None and for a call that kills its worker.
        cache: whether a run remembers its evaluations, so that a repeat is neither paid for nor counted.
        noisy: whether the same solution may get other values each time.
        has_aux: whether `fn` returns `(F, aux)`, or `((F, G), aux)`. The extra outputs, numbers, arrays and
            text in any dicts, are kept with each solution in the result, the front and the log.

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
        workers: int | None = None,
        timeout: float | None = None,
        cache: bool = False,
        noisy: bool = False,
        has_aux: bool = False,
    ) -> None:
        if not callable(fn):
            raise TypeError(f"fn must be a function of one solution, got {fn!r}")
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {executor!r}; "
                "for Dask, pass client.get_executor()"
            )
        batched, cache, noisy, has_aux = (
            one_of(option, value, (False, True))
            for option, value in {
                "batched": batched,
                "cache": cache,
                "noisy": noisy,
                "has_aux": has_aux,
            }.items()
        )
        may_fail = one_of("on_error", on_error, ("raise", "fail")) == "fail"
        if cache and noisy:
            raise ValueError("a noisy problem has to evaluate a solution again; leave out cache or noisy")
        workers = None if workers is None else whole_number("workers", workers)
        together = workers or (1 if executor is None else capacity(executor))
        if timeout is not None:
            if (timeout := real_number("timeout", timeout)) <= 0:
                raise ValueError(f"timeout must be a positive number of seconds, or None, got {timeout}")
            if together is None:
                raise ValueError(f"timeout has to know when a call begins, and {UNKNOWN_SIZE}")
        self._simulator = Label(Simulator(fn, batched, executor, may_fail, workers, timeout, cache, has_aux))
        sizes = whole_number("n_obj", n_obj), whole_number("n_constraints", n_constraints, least=0)
        self._describe(space, *sizes, maximize, name, objective_names, front, noisy, together or 1)

    @property
    def simulator(self) -> Simulator:
        return self._simulator.value

    @property
    def executor(self) -> Executor | None:
        return self.simulator.executor

    @property
    def has_aux(self) -> bool:
        return self.simulator.has_aux

    def calling(self, **options: object) -> "HostProblem":
        """The same problem with other `workers`, `timeout`, `cache` or `on_error`."""
        fn, batched, executor, may_fail, workers, timeout, cache, has_aux = self.simulator
        kept: dict[str, object] = {
            "batched": batched,
            "executor": executor,
            "on_error": "fail" if may_fail else "raise",
        }
        kept |= {"workers": workers, "timeout": timeout, "cache": cache, "has_aux": has_aux}
        sizes = {"n_obj": self.n_obj, "n_constraints": self.n_constraints, "noisy": self.noisy}
        other = HostProblem(fn, self.space, **sizes | kept | options)  # type: ignore[arg-type]
        return changed(self, _simulator=other._simulator, workers=other.workers)

    def evaluate(self, X: Shaped[ArrayLike, "*batch n_var"]) -> Float[np.ndarray, "*batch n_obj"]:
        """The objectives of rows with any leading axes, in this thread."""
        return self._evaluated(X)[0]

    def evaluate_constraints(
        self, X: Shaped[ArrayLike, "*batch n_var"]
    ) -> Float[np.ndarray, "*batch n_constraints"]:
        """The constraints' values, from a call in this thread. A row is feasible where all are at most 0."""
        return self._evaluated(X)[1]

    def _evaluated(self, X: ArrayLike) -> list[np.ndarray]:
        given = np.asarray(X, self.space.dtype)
        if given.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have {self.n_var} variables on its last axis, got shape {given.shape}")
        rows = given.reshape(-1, self.n_var)
        scores = [np.empty((len(rows), width)) for width in (self.n_obj, self.n_constraints)]
        simulator, everything = self.simulator, np.arange(len(rows))
        for own in [everything] if simulator.batched and len(rows) else everything[:, None]:
            outcome = inside.call(simulator.fn, self.argument(rows[own]), simulator.may_fail)
            scores[0][own], scores[1][own], *_ = self.answer(outcome, len(own))
        return [values.reshape(*given.shape[:-1], values.shape[-1]) for values in scores]

    def argument(self, X: Shaped[np.ndarray, "rows n_var"]) -> object:
        """For one call of the function: a copy, which it may change."""
        return jax.tree.map(_copied, self.space.decode_rows(X if self.simulator.batched else X[0]))

    def answer(self, outcome: Outcome, count: int) -> Answer:
        if outcome.cause:
            return Answer.failed(self, count, outcome.cause)
        simulator = self.simulator
        return Answer.returned(self, outcome.returned, (count,) * simulator.batched, simulator.has_aux)


def _copied(leaf: object) -> object:
    return np.array(leaf)[()] if isinstance(leaf, np.ndarray | jax.Array) else leaf
