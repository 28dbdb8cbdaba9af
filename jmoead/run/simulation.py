"""The runs of one host problem, whose rows are evaluated together."""

import contextlib
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, as_completed
from typing import Any, cast

import numpy as np

from jmoead.run.control import Control
from jmoead.run.guarded import Failure
from jmoead.run.host import HostProblem
from jmoead.run.ledger import Ledger
from jmoead.run.stepper import Stepper
from jmoead.run.store import Arrays

Task = tuple[Arrays, Any]
"""A round of one run, and the index of the rows that one call evaluates."""


class Simulation:
    """Scores go to their own rows of the journal, so the order in which they arrive cannot matter."""

    def __init__(self, ledgers: Sequence[Ledger], on_progress: Callable[[], None]) -> None:
        self.ledgers, self._on_progress = ledgers, on_progress
        self._problem = cast(HostProblem, ledgers[0].cell.problem)
        self._steppers = [Stepper(ledger) for ledger in ledgers]
        self._has_warned = False
        self.pace: float | None = None

    def prepare(self) -> None:
        like = self._steppers[0].rehearse()
        for stepper in self._steppers:
            stepper.resume(like)

    def settle(self) -> None:
        """Nothing to do: a stepper keeps its ledger up to date."""

    def advance(self, generations: int, control: Control) -> None:
        began, made = time.perf_counter(), 0
        goals = {stepper: stepper.ledger.generation + generations for stepper in self._steppers}
        while live := [own for own, goal in goals.items() if self._goes_on(own.ledger, goal, control)]:
            try:
                self._evaluate([stepper.ask() for stepper in live], control)
            except KeyboardInterrupt:
                control.interrupted = True
            except Exception as error:
                control.error = error
            for stepper in live:
                if stepper.ask()["done"].all():
                    stepper.tell()
            made += not live[0].ledger.journal
        self.pace = (time.perf_counter() - began) / max(1, made)

    @staticmethod
    def _goes_on(ledger: Ledger, goal: int, control: Control) -> bool:
        if control.interrupted or control.error is not None or ledger.stopped or ledger.generation >= goal:
            return False
        # The clock ends only whole generations, and never before there is a population.
        return bool(ledger.journal) or ledger.generation < 0 or control.remaining > 0

    def _evaluate(self, rounds: list[Arrays], control: Control) -> None:
        problem = self._problem
        tasks = [(each, rows) for each in rounds for rows in problem._tasks(np.flatnonzero(~each["done"]))]
        if (executor := problem._simulator.value.executor) is not None:
            self._evaluate_on(executor, tasks, control)
            return
        for each, rows in tasks:
            function, *arguments = problem._call(each["X"][rows])
            with control.waiting():
                returned = function(*arguments)
            self._enter((each, rows), returned)

    def _evaluate_on(self, executor: Executor, tasks: list[Task], control: Control) -> None:
        pending: dict[Future[Any], Task] = {}
        try:
            for each, rows in tasks:
                pending[executor.submit(*self._problem._call(each["X"][rows]))] = each, rows
            self._collect(pending, control)
        except BaseException as error:
            running = {future: task for future, task in pending.items() if not future.cancel()}
            # What is under way is paid for. After an error it is waited for; after Ctrl-C, only if finished.
            if not isinstance(error, Exception):
                running = {future: task for future, task in running.items() if future.done()}
            self._salvage(running, control)
            raise

    def _collect(self, pending: dict[Future[Any], Task], control: Control) -> None:
        finished = as_completed(list(pending))
        while pending:
            with control.waiting():
                future = next(finished)
            self._enter(pending.pop(future), future.result())

    def _salvage(self, running: dict[Future[Any], Task], control: Control) -> None:
        for future, task in running.items():
            if not future.done():
                with control.waiting():
                    future.exception()
            if future.exception() is None:
                # The first error is the one to report; a row with a second one is simply evaluated again.
                with contextlib.suppress(ValueError):
                    self._enter(task, future.result())

    def _enter(self, task: Task, returned: Any) -> None:
        each, rows = task
        each["F"][rows], each["G"][rows] = self._problem._scores(returned, np.shape(rows))
        each["done"][rows] = True
        if isinstance(returned, Failure) and not self._has_warned:
            self._has_warned = True
            message = f"{self._problem.name}: the first failed evaluation raised {returned.cause}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._on_progress()
