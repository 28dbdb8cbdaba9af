"""The runs of one host problem, whose rows go to its workers."""

import contextlib
import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import NamedTuple, cast

import numpy as np

from jmoead._cpu.compiler import ORDINARY
from jmoead.results.snapshot import ASKED, SUSPECT
from jmoead.run.control import Control
from jmoead.run.host.dealer import Dealer, Hand
from jmoead.run.host.problem import HostProblem
from jmoead.run.host.simulator import Simulator
from jmoead.run.host.stepper import Stepper
from jmoead.run.host.workers.base import ThisThread, Workers
from jmoead.run.host.workers.executor import OnExecutor
from jmoead.run.host.workers.inside import Outcome
from jmoead.run.records.record import Glimpse, RunRecord

_MOST_INPUTS_NAMED = 16


class Call(NamedTuple):
    dealer: Dealer
    hand: Hand


def workers_for(simulator: Simulator, is_asynchronous: bool) -> Workers[Call]:
    if simulator.executor is not None:
        return OnExecutor(simulator, simulator.executor, is_asynchronous)
    return (
        _pool(simulator, simulator.workers or 1)
        if simulator.workers or simulator.timeout
        else ThisThread(simulator)
    )


def _pool(simulator: Simulator, size: int) -> Workers[Call]:
    from jmoead.run.host.workers.pool import Pool

    return Pool(simulator, size)


class HostBatch:
    """Scores go to their own rows of the journal, so their order matters only to an asynchronous run."""

    def __init__(
        self, records: Sequence[RunRecord], workers: Workers[Call], on_progress: Callable[[], bool]
    ) -> None:
        """`on_progress` is called after each evaluation, and again later if it could not save yet.

        The jobs of one problem share its workers, so a call that ends may be another batch's.
        """
        self.records, self._workers, self._on_progress = records, workers, on_progress
        self._job = records[0].job
        self._problem = cast(HostProblem, self._job.problem)
        # Looked up once, since binding a module's method costs more than a quick function's call.
        self._argument, self._answer = self._problem.argument, self._problem.answer
        self._dealers: deque[Dealer] = deque()
        self._ready: deque[Call] = deque()
        self._has_warned, self._is_saved = False, True
        self.pace: float | None = None
        self.device, self.compilation = "cpu", ORDINARY

    def prepare(self) -> None:
        steppers = [Stepper(record) for record in self.records]
        like = steppers[0].rehearse()
        for stepper in steppers:
            stepper.resume(like)
        self._dealers.extend(map(Dealer, steppers))
        self._ready.extend(self._unanswered(ASKED))

    def settle(self) -> None:
        """Nothing to do: a dealer keeps its record up to date."""

    def glimpses(self) -> dict[RunRecord, Glimpse]:
        return {}

    def advance(self, generations: int, control: Control) -> None:
        began = time.perf_counter()
        before = {dealer: dealer.record.generation for dealer in self._dealers}
        try:
            self._try_the_suspects(control)
            while not (control.interrupted or control.error):
                self._start_calls({dealer: made + generations for dealer, made in before.items()}, control)
                self._save_if_due()
                if all(self._rests(dealer, made + generations, control) for dealer, made in before.items()):
                    break
                self._take(self._workers, control)
        except KeyboardInterrupt:
            control.interrupted = True
        except Exception as error:
            control.error = control.error or error
        most = max(dealer.record.generation - made for dealer, made in before.items())
        self.pace = (time.perf_counter() - began) / max(1, most)

    def wind_up(self, control: Control) -> None:
        """Waits for the calls under way, which are paid for. After Ctrl-C it takes only finished ones."""
        try:
            while self._workers.under_way and not control.interrupted:
                self._take(self._workers, control)
                self._save_if_due()
        except KeyboardInterrupt:
            control.interrupted = True
        with contextlib.suppress(KeyboardInterrupt):
            self._take(self._workers, control, waits=False)
        try:
            for dealer in self._dealers:
                dealer.catch_up()
        except Exception as error:
            control.error = control.error or error

    @staticmethod
    def _rests(dealer: Dealer, goal: int, control: Control) -> bool:
        dealer.catch_up()
        record = dealer.record
        if record.stopped or record.generation < 0:
            return bool(record.stopped)
        # The clock ends only whole generations, and never before there is a population.
        return not record.journal if control.remaining <= 0 else record.generation >= goal

    def _start_calls(self, goals: dict[Dealer, int], control: Control) -> None:
        is_asynchronous, idle = self._job.asynchronous, 0
        while self._workers.has_room and idle < len(self._dealers) and not control.interrupted:
            if self._ready:
                call = self._ready.popleft()
                self._workers.start(call, self._argument(call.dealer.X(call.hand)))
                continue
            dealer = self._dealers[0]
            self._dealers.rotate(-1)
            last = min(self._job.limit, math.inf if is_asynchronous else goals[dealer])
            hand = dealer.deal(
                1 if is_asynchronous else math.inf, last if control.remaining > 0 else 0, is_asynchronous
            )
            idle = idle + 1 if hand is None else 0
            self._ready.extend([] if hand is None else self._calls(dealer, hand))

    def _calls(self, dealer: Dealer, hand: Hand) -> list[Call]:
        simulator, count = self._problem.simulator, len(hand.rows)
        pieces = min(count, simulator.workers or 1) if simulator.batched else count
        return [Call(dealer, Hand(hand.number, rows)) for rows in np.array_split(hand.rows, pieces)]

    def _unanswered(self, status: int) -> list[Call]:
        return [
            call
            for dealer in self._dealers
            for hand in dealer.unanswered(status)
            if dealer.generation(hand.number) <= self._job.limit
            for call in self._calls(dealer, hand)
        ]

    def _try_the_suspects(self, control: Control) -> None:
        """Each in a process of its own, where only the guilty one dies."""
        if not (suspects := self._unanswered(SUSPECT)):
            return
        size = min(len(suspects), self._problem.workers)
        with contextlib.closing(_pool(self._problem.simulator, size)) as pool:
            while pool.under_way or (suspects and not control.error):
                while suspects and not control.error and pool.has_room:
                    call = suspects.pop(0)
                    pool.start(call, self._argument(call.dealer.X(call.hand)))
                self._take(pool, control)
                self._save_if_due()

    def _take(self, workers: Workers[Call], control: Control, waits: bool = True) -> None:
        ended = workers.ended(control, waits)
        # Values first, so that an error in one call loses none of the others.
        for call, outcome in ended:
            if isinstance(outcome, Outcome):
                self._enter(call, outcome, control)
        errors = [(call, error) for call, error in ended if isinstance(error, BaseException)]
        for call, error in errors:
            if isinstance(error, KeyboardInterrupt):
                raise error
            if isinstance(error, BrokenExecutor) and not control.interrupted:
                call.dealer.round(call.hand.number).status[call.hand.rows] = SUSPECT
            if control.error is None and not control.interrupted:
                control.error = error
                error.add_note(self._blame(call, error, [own for own, _ in errors] + workers.under_way))

    def _enter(self, call: Call, outcome: Outcome, control: Control) -> None:
        if outcome.cause and (control.interrupted or control.error):
            return  # what stopped the run may have caused the failure, so the row is tried again
        try:
            answer = self._answer(outcome, len(call.hand.rows))
        except ValueError as error:
            control.error = control.error or error
            return
        call.dealer.enter(call.hand, answer, outcome.seconds)
        self._is_saved = False
        if outcome.cause and not self._has_warned:
            self._has_warned = True
            message = (
                f"{self._problem.name}: the first failed evaluation, of {self._input(call)}: {outcome.cause}"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    def _save_if_due(self) -> None:
        self._is_saved = self._is_saved or self._on_progress()

    def _blame(self, call: Call, error: BaseException, unfinished: list[Call]) -> str:
        if not isinstance(error, BrokenExecutor):
            return f"The input was {self._input(call)}."
        inputs = "".join(f"\n  {self._input(own)}" for own in unfinished[:_MOST_INPUTS_NAMED])
        return (
            f"The executor broke while these inputs were under way:{inputs}\nWith checkpoint= and "
            "on_error='fail', the same call with a new executor tries each of them in a process of its own, "
            "and goes on. HostProblem(workers=n), with no executor, survives the death of a worker."
        )

    def _input(self, call: Call) -> str:
        X, space = call.dealer.X(call.hand), self._problem.space
        if len(X) > 1:
            return f"a batch of {len(X)} solutions"
        labels = {column: own[int(X[0, column])] for column, own in space.categories.items()}
        values = [
            f"{name}={labels.get(column, X[0, column])!s}" for column, name in enumerate(space.names[:100])
        ]
        return "(" + ", ".join(values + ["..."] * (space.n_var > len(values))) + ")"
