"""Ask and tell, for evaluations made by hand."""

import dataclasses
import math
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Self

import numpy as np
from jaxtyping import ArrayLike, Float, Shaped

from jmoead.core.algorithm import Algorithm
from jmoead.core.checks import whole_number
from jmoead.results import log as logs
from jmoead.results import store
from jmoead.results.assemble import assemble, log_so_far
from jmoead.results.aux import taken
from jmoead.results.log import Log
from jmoead.results.result import Result, log_of
from jmoead.results.snapshot import Snapshot
from jmoead.run.cautions import warn_about
from jmoead.run.checkpoint import schema
from jmoead.run.checkpoint.identity import identity, recognized
from jmoead.run.checkpoint.memory import with_saved_memory
from jmoead.run.checkpoint.schema import Saved, SavedJob
from jmoead.run.control import timed
from jmoead.run.host.answers import Answer
from jmoead.run.host.cache import Slot
from jmoead.run.host.dealer import Dealer, Hand
from jmoead.run.host.matching import matched
from jmoead.run.host.problem import HostProblem
from jmoead.run.host.stepper import Stepper
from jmoead.run.job import Job, Usage
from jmoead.run.log.known import Known
from jmoead.run.records.record import RunRecord
from jmoead.run.stopping import NO_BUDGET
from jmoead.run.warm_start import Initial
from jmoead.spaces.base import Space

__all__ = ["Search"]


def _never_called(x: object) -> None:
    raise TypeError("a Search has no function; its values come through tell")


class Search:
    """One run whose evaluations are the caller's: `X = search.ask()`, then `search.tell(F)`.

    It makes the same run as `solve` does on a `HostProblem`, and the arguments mean the same. With
    `ask(count)` and `tell(F, X=rows)`, any number of rows may be out at once, and come back in any order.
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
        known: Known = None,
        cache: bool = False,
        noisy: bool = False,
        workers: int | None = None,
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
            cache=cache,
            noisy=noisy,
            workers=workers,
        )
        job = Job.of(
            problem,
            algorithm,
            seed=seed,
            initial=initial,
            history=history,
            history_every=history_every,
            known=known,
        )
        self._job = dataclasses.replace(job, budget=NO_BUDGET)
        self._like, seconds = timed(Stepper(RunRecord(self._job, 0)).rehearse)
        self._usage, self._dealer = Usage(compile_seconds=seconds), self._going_on_from(Snapshot())
        self._last_asked: list[Slot] | None = None
        self._is_piecemeal = False
        """Whether rows have been asked for or told apart from their rounds."""

    @property
    def evaluations(self) -> int:
        """The number of rows whose values have been told so far."""
        return self._dealer.record.evaluations(with_journal=True)

    @property
    def pending(self) -> Shaped[np.ndarray, "rows n_var"]:
        """The rows that have been asked for and not told, the oldest first."""
        return self._rows(_slots(self._dealer.unanswered()))

    @property
    def log(self) -> Log:
        """Every row told so far."""
        found = log_so_far(self._job.account(self._usage), [self._dealer.record.snapshot()])
        assert found is not None
        return found

    def ask(self, count: int | None = None) -> Shaped[np.ndarray, "rows n_var"]:
        """The rows to evaluate next: a generation's, and the same ones until they are told.

        With `count`, that many new rows, proposed from all that has been told so far. There are fewer only if
        `cache=True` and the space is used up.
        """
        dealer, began = self._dealer, time.perf_counter()
        if count is None:
            hands = dealer.unanswered() or filter(None, [dealer.deal(math.inf, math.inf, looks_ahead=False)])
            slots = _slots(hands)
        else:
            count, slots, self._is_piecemeal = whole_number("count", count), [], True
            while len(slots) < count and (
                hand := dealer.deal(count - len(slots), math.inf, looks_ahead=True)
            ):
                slots += _slots([hand])
        self._last_asked = slots
        self._usage.seconds += time.perf_counter() - began
        if not slots and not dealer.unanswered():
            warnings.warn(
                "the space is used up: every point of it has been told", RuntimeWarning, stacklevel=2
            )
        return self._rows(slots)

    def tell(
        self,
        F: Float[ArrayLike, "rows n_obj"] | Mapping[str, ArrayLike],
        G: Float[ArrayLike, "rows n_constraints"] | None = None,
        *,
        X: Shaped[ArrayLike, "rows n_var"] | None = None,
        aux: object = None,
    ) -> None:
        """Takes the values of the rows last asked for, in their order. NaN marks a failed evaluation.

        Args:
            X: which of the pending rows the values are for, in any order. It may be one row, with its values.
            aux: extra outputs, each with one entry for each row.
        """
        dealer, began = self._dealer, time.perf_counter()
        if X is not None:
            pending = _slots(dealer.unanswered())
            slots = [pending[index] for index in matched(X, self._rows(pending))]
        elif (last := self._last_asked) is None:
            raise ValueError(
                "no rows are waiting for their values: tell was called twice, or first; call ask, or say "
                "which of the pending rows these values are for, with X="
            )
        else:
            slots = last
        is_one_row = X is not None and np.ndim(X) == 1  # type: ignore[arg-type]
        answer = Answer.of(self._job.problem, F, G, aux, () if is_one_row else (len(slots),))
        for number in dict.fromkeys(number for number, _ in slots):
            places, rows = np.array([(at, row) for at, (own, row) in enumerate(slots) if own == number]).T
            part = Answer(answer.F[places], answer.G[places], taken(answer.aux, places))
            dealer.enter(Hand(number, rows), part, seconds=math.nan)
        if X is None or set(slots) & set(self._last_asked or ()):
            self._last_asked = None
        self._is_piecemeal |= X is not None
        dealer.catch_up()
        self._usage.seconds += time.perf_counter() - began

    def result(self) -> Result:
        """The result as of the last whole generation, or of all that was told in pieces. You can go on."""
        dealer = self._dealer
        if self._is_piecemeal:
            dealer = self._going_on_from(dealer.record.snapshot())
            dealer.close()
        if dealer.record.generation < 0:
            raise ValueError("there is no population yet; call ask and tell first")
        snapshots = [dealer.record.snapshot()]
        result = assemble(self._job.account(self._usage), snapshots, "running")
        warn_about(result, self._job, snapshots, stacklevel=2)
        return result

    def save(self, path: store.Location) -> None:
        """Writes one file, at any moment, for `Search.load`. `jm.load` reads the result so far from it."""
        job, runs = self._job, with_saved_memory([self._dealer.record.snapshot()])
        saved = SavedJob(identity(job), job.account(self._usage), runs, {})
        header, arrays = schema.encoded(Saved(None, "running", [saved]))
        if job.initial is not None and len(job.initial) > job.known_count:
            arrays["initial"] = job.initial[job.known_count :]
        own = {"last_asked": self._last_asked, "is_piecemeal": self._is_piecemeal}
        own |= {"cache": job.caches, "workers": job.problem.workers}  # type: ignore[dict-item]
        store.write(path, header | {"search": own}, arrays | store.nest("known", logs.stored(job.known)))

    @classmethod
    def load(cls, path: store.Location, space: Space, algorithm: Algorithm | None = None) -> Self:
        """Reopens a saved search. A file holds no code, so the space and the algorithm are given again."""
        header, arrays = store.read(path)
        if "search" not in header:
            raise ValueError(f"{path} was not written by Search.save; read it with jm.load")
        (saved,) = schema.decoded(header, arrays).jobs
        about, recorded = saved.account, saved.identity["history"]
        own = header["search"]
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
            known=log_of(logs.restored(store.within("known", arrays)), about._asdict()),
            cache=own.get("cache", False),
            noisy=bool(saved.identity["problem"].get("noisy")),
            workers=own.get("workers"),
        )
        job = recognized(search._job, saved, path)
        if job is not search._job:
            search._job, search._like = job, Stepper(RunRecord(job, 0)).rehearse()
        search._usage = Usage(about.seconds, about.compile_seconds)
        search._dealer, search._is_piecemeal = (
            search._going_on_from(saved.runs[0]),
            own.get("is_piecemeal", False),
        )
        if own.get("is_asked"):  # format 1 could have asked only for a whole round
            search._last_asked = _slots(search._dealer.unanswered())
        elif own.get("last_asked") is not None:
            search._last_asked = [(number, row) for number, row in own["last_asked"]]
        return search

    def __repr__(self) -> str:
        waiting = ", waiting for tell" if len(self.pending) else ""
        return f"<Search of {self._job.problem.name}: {self.evaluations:,} evaluations{waiting}>"

    def _going_on_from(self, snapshot: Snapshot) -> Dealer:
        record = RunRecord(self._job, 0)
        record.restore(snapshot)
        stepper = Stepper(record)
        stepper.resume(self._like)
        return Dealer(stepper)

    def _rows(self, slots: list[Slot]) -> Shaped[np.ndarray, "rows n_var"]:
        space = self._job.problem.space
        return np.array([self._dealer.round(number).X[row] for number, row in slots], space.dtype).reshape(
            -1, space.n_var
        )


def _slots(hands: Iterable[Hand]) -> list[Slot]:
    return [(hand.number, row) for hand in hands for row in hand.rows.tolist()]
