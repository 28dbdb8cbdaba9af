"""Ask and tell, for evaluations made by hand."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from jaxtyping import ArrayLike, Float, Shaped

from jmoead.core.algorithm import Algorithm
from jmoead.results import store
from jmoead.results.assemble import assemble, warn_about
from jmoead.results.result import Result
from jmoead.run.checkpoint import folder as checkpoint
from jmoead.run.control import timed
from jmoead.run.host.problem import HostProblem, checked_scores
from jmoead.run.host.stepper import Stepper
from jmoead.run.job import UNLIMITED, Job
from jmoead.run.record import RunRecord
from jmoead.spaces.base import Space

__all__ = ["Search"]


def _never_called(x: Any) -> None:
    raise TypeError("a Search has no function; its values come through tell")


class Search:
    """One run whose evaluations are the caller's: `X = search.ask()`, then `search.tell(F)`.

    It makes the same run as `solve` does on a `HostProblem`, and the arguments mean the same.
    """

    def __init__(
        self,
        space: Space,
        algorithm: Algorithm | None = None,
        *,
        n_obj: int,
        n_constraints: int = 0,
        maximize: bool | Sequence[bool] = False,
        name: str = "problem",
        objective_names: Sequence[str] | None = None,
        seed: int = 0,
        initial: Any = None,
        history: bool | Literal["X"] = False,
        history_every: int = 1,
    ) -> None:
        if callable(history):
            raise TypeError("a Search's history must be True, False or 'X'; score result().history.F later")
        problem = HostProblem(
            _never_called,
            space,
            n_obj=n_obj,
            n_constraints=n_constraints,
            maximize=maximize,
            name=name,
            objective_names=objective_names,
        )
        self._cell = cell = Job(
            problem,
            algorithm,
            generations=UNLIMITED,
            seed=seed,
            initial=initial,
            history=history,
            history_every=history_every,
        )
        cell.budget["generations"] = None
        self._ledger = RunRecord(cell, 0)
        self._stepper = Stepper(self._ledger)
        self._like, cell.compile_seconds = timed(self._stepper.rehearse)
        self._is_asked = False

    @property
    def evaluations(self) -> int:
        """Rows told so far."""
        ledger = self._ledger
        whole = self._cell.evaluations_at(ledger.generation) if ledger.generation >= 0 else 0
        return whole + sum(int(each["done"].sum()) for each in ledger.journal)

    def ask(self) -> Shaped[np.ndarray, "rows n_var"]:
        """The rows to evaluate next, and the same ones until they are told."""
        X = self._open_round()["X"].copy()
        self._is_asked = True
        return X

    def tell(
        self, F: Float[ArrayLike, "rows n_obj"], G: Float[ArrayLike, "rows n_constraints"] | None = None
    ) -> None:
        """The values of the rows last asked for, in their order. NaN marks a failed evaluation."""
        if not self._is_asked:
            raise ValueError(
                "no rows are waiting for their values: tell was called twice, or first; call ask"
            )
        current = self._open_round()
        current["F"], current["G"] = checked_scores(self._cell.problem, F, G, current["done"].shape)
        current["done"][:], self._is_asked = True, False
        self._cell.seconds += timed(self._stepper.tell)[1]

    def result(self) -> Result:
        """As of the last whole generation. The search can go on afterwards."""
        if self._ledger.generation < 0:
            raise ValueError("there is no population yet; call ask and tell first")
        snapshots = [self._ledger.snapshot()]
        result = assemble(self._cell.header(), snapshots, "running")
        warn_about(result, snapshots, stacklevel=2)
        return result

    def save(self, path: store.Location) -> None:
        """Writes one file, at any moment, for `Search.load`. `jm.load` reads the result so far from it."""
        header, arrays = checkpoint.contents([self._cell], None, [[self._ledger.snapshot()]], "running")
        if self._cell.initial is not None:
            arrays["initial"] = self._cell.initial
        store.write(path, header | {"search": {"is_asked": self._is_asked}}, arrays)

    @classmethod
    def load(cls, path: store.Location, space: Space, algorithm: Algorithm | None = None) -> Self:
        """Reopens a saved search. A file holds no code, so the space and the algorithm are given again."""
        header, arrays = store.read(path)
        if "search" not in header:
            raise ValueError(f"{path} was not written by Search.save; read it with jm.load")
        entry = header["cells"][0]
        about, identity = entry["result"], entry["identity"]
        search = cls(
            space,
            algorithm,
            n_obj=len(about["maximize"]),
            n_constraints=identity["problem"]["n_constraints"],
            maximize=about["maximize"],
            name=about["problem_name"],
            objective_names=about["objective_names"],
            seed=about["seed"],
            initial=arrays.get("initial"),
            history="X" if "X" in identity["history"] else "F" in identity["history"],
            history_every=identity["history_every"],
        )
        checkpoint.recognize(search._cell, entry, path)
        search._ledger.restore(checkpoint.saved_runs(header, arrays, 0)[0])
        search._stepper.resume(search._like)
        search._is_asked = header["search"]["is_asked"]
        return search

    def __repr__(self) -> str:
        waiting = ", waiting for tell" if self._is_asked else ""
        return f"<Search of {self._cell.problem.name}: {self.evaluations:,} evaluations{waiting}>"

    def _open_round(self) -> store.Arrays:
        # After loading, the rounds that were told before are played again.
        while (current := self._stepper.ask())["done"].all():
            self._stepper.tell()
        return current
