"""The runs of one host problem, whose rows are evaluated together."""

import contextlib
import queue
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from typing import cast

import numpy as np

from jmoead._cpu.compiler import ORDINARY
from jmoead.results.snapshot import Round
from jmoead.run.control import Control
from jmoead.run.host.guarded import Failure
from jmoead.run.host.problem import HostProblem, Task
from jmoead.run.host.stepper import Stepper
from jmoead.run.record import RunRecord

Call = tuple[Round, Task]
"""A round of one run, and the index of the rows that one call evaluates."""
_POLL_SECONDS = 0.1


class HostBatch:
    """Scores go to their own rows of the journal, so the order in which they arrive cannot matter."""

    def __init__(self, records: Sequence[RunRecord], on_progress: Callable[[], bool]) -> None:
        """`on_progress` is called after each evaluation, and again later if it could not save yet."""
        self.records, self._on_progress = records, on_progress
        self._problem = cast(HostProblem, records[0].job.problem)
        self._steppers = [Stepper(record) for record in records]
        self._has_warned, self._is_saved = False, True
        self.pace: float | None = None
        self.device, self.compilation = "cpu", ORDINARY

    def prepare(self) -> None:
        like = self._steppers[0].rehearse()
        for stepper in self._steppers:
            stepper.resume(like)

    def settle(self) -> None:
        """Nothing to do: a stepper keeps its record up to date."""

    def advance(self, generations: int, control: Control) -> None:
        began, made = time.perf_counter(), 0
        goals = {stepper: stepper.record.generation + generations for stepper in self._steppers}
        while live := [own for own, goal in goals.items() if self._goes_on(own.record, goal, control)]:
            try:
                self._evaluate([stepper.ask() for stepper in live], control)
            except KeyboardInterrupt:
                control.interrupted = True
            except Exception as error:
                control.error = error
            for stepper in live:
                if stepper.ask().done.all():
                    stepper.tell()
            made += not live[0].record.journal
        self.pace = (time.perf_counter() - began) / max(1, made)

    @staticmethod
    def _goes_on(record: RunRecord, goal: int, control: Control) -> bool:
        if control.interrupted or control.error is not None or record.stopped or record.generation >= goal:
            return False
        # The clock ends only whole generations, and never before there is a population.
        return bool(record.journal) or record.generation < 0 or control.remaining > 0

    def _evaluate(self, rounds: list[Round], control: Control) -> None:
        problem = self._problem
        tasks = [(each, rows) for each in rounds for rows in problem.tasks(np.flatnonzero(~each.done))]
        if (executor := problem.executor) is not None:
            self._evaluate_on(executor, tasks, control)
            return
        for each, rows in tasks:
            function, arguments = problem.call_for(each.X[rows])
            with control.waiting():
                returned = function(*arguments)
            self._enter((each, rows), returned)

    def _evaluate_on(self, executor: Executor, tasks: list[Call], control: Control) -> None:
        pending: dict[Future[object], Call] = {}
        finished: queue.SimpleQueue[Future[object]] = queue.SimpleQueue()
        try:
            for each, rows in tasks:
                function, arguments = self._problem.call_for(each.X[rows])
                future = executor.submit(function, *arguments)
                pending[future] = each, rows
                future.add_done_callback(finished.put)
            while pending:
                future = self._next(finished, control)
                self._enter(pending.pop(future), future.result())
        except BaseException as error:
            running = {future: task for future, task in pending.items() if not future.cancel()}
            # What is under way is paid for. After an error it is waited for; after Ctrl-C, only if finished.
            with contextlib.suppress(KeyboardInterrupt):
                while isinstance(error, Exception) and running:
                    if (future := self._next(finished, control)) in running:
                        self._salvage(running.pop(future), future)
            for future, task in running.items():
                if future.done():
                    self._salvage(task, future)
            raise

    def _next(self, finished: "queue.SimpleQueue[Future[object]]", control: Control) -> Future[object]:
        while True:
            with contextlib.suppress(queue.Empty), control.waiting():
                return finished.get(timeout=_POLL_SECONDS)
            self._is_saved = self._is_saved or self._on_progress()

    def _salvage(self, task: Call, future: Future[object]) -> None:
        """Keeps values only. What stopped the run may have caused a failure, so that row is tried again."""
        if future.exception() is None and not isinstance(future.result(), Failure):
            with contextlib.suppress(ValueError):
                self._enter(task, future.result())

    def _enter(self, task: Call, returned: object) -> None:
        each, rows = task
        each.F[rows], each.G[rows] = self._problem.scores_from(returned, np.shape(rows))
        each.done[rows] = True
        if isinstance(returned, Failure) and not self._has_warned:
            self._has_warned = True
            message = f"{self._problem.name}: the first failed evaluation raised {returned.cause}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._is_saved = self._on_progress()
