"""Calls on a user's executor."""

import math
import time
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor

from jmoead.run.host.simulator import Simulator, capacity
from jmoead.run.host.workers import inside
from jmoead.run.host.workers.base import Elsewhere, Tag
from jmoead.run.host.workers.inside import Outcome

_COUNT_EVERY_SECONDS = 2.0


class OnExecutor(Elsewhere[Tag]):
    """It is given no more calls than it has workers, so each is running and none has to be cancelled.

    Cancelling could not be trusted: Dask reports success even for a call that goes on, and drops its value.
    """

    def __init__(self, simulator: Simulator, executor: Executor, is_asynchronous: bool) -> None:
        super().__init__(simulator)
        self._executor, self._stuck = executor, set[Future[Outcome]]()
        self._is_local = isinstance(executor, ProcessPoolExecutor)
        # A cluster that scales by itself has to see a queue, where a call's start need not be known.
        self._slack = 1 if is_asynchronous or simulator.timeout or not _is_a_cluster(executor) else 2
        self._size, self._counted_at = math.inf, -math.inf
        self._loading: list[Future[None]] | None = None if simulator.timeout else []
        self._has_warned = False

    @property
    def has_room(self) -> bool:
        if (now := time.perf_counter()) > self._counted_at + _COUNT_EVERY_SECONDS:
            self._counted_at = now
            self._size = self.simulator.workers or self._slack * (capacity(self._executor) or math.inf)
        if self._loading is None:  # starting a worker must not count against a call's time
            self._loading = [
                self._executor.submit(inside.load, self.simulator.fn) for _ in range(int(self._size))
            ]
        self._loading = [future for future in self._loading if not future.done()]
        self._stuck = {future for future in self._stuck if not future.done()}
        if len(self._stuck) >= self._size and not self._has_warned:
            self._has_warned = True
            message = (
                "every worker of the executor is held by a call that is over its time, and the run waits for "
                "one to end; pass workers= without an executor, for a pool that kills such calls"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return not self._loading and len(self.started) + len(self._stuck) < self._size

    def start(self, tag: Tag, argument: object) -> None:
        call = inside.call_in_a_users_process if self._is_local else inside.call
        try:
            future = self._executor.submit(call, self.simulator.fn, argument, self.simulator.may_fail)
        except BrokenExecutor as error:  # so that it is reported with the calls that were under way
            future = Future()
            future.set_exception(error)
        self.follow(tag, future)

    def death(self, future: Future[Outcome], error: BaseException) -> str:
        return "Dask tried this call on several" if type(error).__name__ == "KilledWorker" else ""

    def give_up(self, future: Future[Outcome]) -> None:
        self._stuck.add(future)
        self.wake_at(future)

    def close(self) -> None:
        for future in [*self.started, *self._stuck]:
            future.cancel()
        self.started.clear()


def _is_a_cluster(executor: Executor) -> bool:
    return type(executor).__module__.startswith("distributed.")
