"""Ask and tell, for evaluations made by hand."""

import dataclasses
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from jaxtyping import ArrayLike, Float, Shaped

from jmoead.core.algorithm import Algorithm
from jmoead.results import store
from jmoead.results.assemble import assemble
from jmoead.results.result import Result
from jmoead.results.snapshot import Round
from jmoead.run.cautions import warn_about
from jmoead.run.checkpoint import schema
from jmoead.run.checkpoint.identity import identity, recognized
from jmoead.run.checkpoint.memory import with_saved_memory
from jmoead.run.checkpoint.schema import Saved, SavedJob
from jmoead.run.control import timed
from jmoead.run.host.problem import HostProblem, checked_scores
from jmoead.run.host.stepper import Stepper
from jmoead.run.job import Initial, Job, Usage
from jmoead.run.record import RunRecord
from jmoead.run.stopping import NO_BUDGET
from jmoead.spaces.base import Space

__all__ = ["Search"]


def _never_called(x: object) -> None:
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
        initial: Initial = None,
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
        job = Job.of(
            problem,
            algorithm,
            seed=seed,
            initial=initial,
            history=history,
            history_every=history_every,
        )
        self._take_up(dataclasses.replace(job, budget=NO_BUDGET))
        self._like, seconds = timed(self._stepper.rehearse)
        self._usage, self._is_asked = Usage(compile_seconds=seconds), False

    @property
    def evaluations(self) -> int:
        """Rows told so far."""
        record = self._record
        whole = self._job.evaluations_at(record.generation) if record.generation >= 0 else 0
        return whole + sum(int(each.done.sum()) for each in record.journal)

    def ask(self) -> Shaped[np.ndarray, "rows n_var"]:
        """The rows to evaluate next, and the same ones until they are told."""
        X = self._open_round().X.copy()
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
        current.F[:], current.G[:] = checked_scores(self._job.problem, F, G, current.done.shape)
        current.done[:], self._is_asked = True, False
        self._usage.seconds += timed(self._stepper.tell)[1]

    def result(self) -> Result:
        """As of the last whole generation. The search can go on afterwards."""
        if self._record.generation < 0:
            raise ValueError("there is no population yet; call ask and tell first")
        snapshots = [self._record.snapshot()]
        result = assemble(self._job.account(self._usage), snapshots, "running")
        warn_about(result, self._job, snapshots, stacklevel=2)
        return result

    def save(self, path: store.Location) -> None:
        """Writes one file, at any moment, for `Search.load`. `jm.load` reads the result so far from it."""
        runs = with_saved_memory([self._record.snapshot()])
        saved = SavedJob(identity(self._job), self._job.account(self._usage), runs, {})
        header, arrays = schema.encoded(Saved(None, "running", [saved]))
        if self._job.initial is not None:
            arrays["initial"] = self._job.initial
        store.write(path, header | {"search": {"is_asked": self._is_asked}}, arrays)

    @classmethod
    def load(cls, path: store.Location, space: Space, algorithm: Algorithm | None = None) -> Self:
        """Reopens a saved search. A file holds no code, so the space and the algorithm are given again."""
        header, arrays = store.read(path)
        if "search" not in header:
            raise ValueError(f"{path} was not written by Search.save; read it with jm.load")
        (saved,) = schema.decoded(header, arrays).jobs
        about, recorded = saved.account, saved.identity["history"]
        search = cls(
            space,
            algorithm,
            n_obj=len(about.maximize),
            n_constraints=saved.identity["problem"]["n_constraints"],
            maximize=about.maximize,
            name=about.problem_name,
            objective_names=about.objective_names,
            seed=about.seed,
            initial=arrays.get("initial"),
            history="X" if "X" in recorded else "F" in recorded,
            history_every=saved.identity["history_every"],
        )
        job = recognized(search._job, saved, path)
        if job is not search._job:
            search._take_up(job)
            search._like = search._stepper.rehearse()
        search._usage = Usage(about.seconds, about.compile_seconds)
        search._record.restore(saved.runs[0])
        search._stepper.resume(search._like)
        search._is_asked = header["search"]["is_asked"]
        return search

    def __repr__(self) -> str:
        waiting = ", waiting for tell" if self._is_asked else ""
        return f"<Search of {self._job.problem.name}: {self.evaluations:,} evaluations{waiting}>"

    def _take_up(self, job: Job) -> None:
        self._job, self._record = job, RunRecord(job, 0)
        self._stepper = Stepper(self._record)

    def _open_round(self) -> Round:
        # After loading, the rounds that were told before are played again.
        while (current := self._stepper.ask()).done.all():
            self._stepper.tell()
        return current
