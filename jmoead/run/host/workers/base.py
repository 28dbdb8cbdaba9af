"""What all kinds of workers offer, and the simplest: this thread."""

import abc
import contextlib
import math
import queue
import time
from concurrent.futures import Future
from typing import Generic, NamedTuple, TypeVar

from jmoead.run.control import Control
from jmoead.run.host.simulator import Simulator
from jmoead.run.host.workers import inside
from jmoead.run.host.workers.inside import Outcome

Tag = TypeVar("Tag")

_POLL_SECONDS = 0.1


class WorkerDied(RuntimeError):
    """Under a call that is known to be the cause."""


class Workers(abc.ABC, Generic[Tag]):
    """Calls are known by the tags that they are started with."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator

    @property
    @abc.abstractmethod
    def has_room(self) -> bool: ...

    @property
    @abc.abstractmethod
    def under_way(self) -> list[Tag]: ...

    @abc.abstractmethod
    def start(self, tag: Tag, argument: object) -> None: ...

    @abc.abstractmethod
    def ended(self, control: Control, waits: bool) -> list[tuple[Tag, Outcome | BaseException]]:
        """The calls that have ended. With `waits` it gives them a moment, and Ctrl-C may break that."""

    @abc.abstractmethod
    def close(self) -> None:
        """Gives up what is under way."""


class ThisThread(Workers[Tag]):
    """A call is made when its end is waited for."""

    _next: tuple[Tag, object] | None = None

    @property
    def has_room(self) -> bool:
        return self._next is None

    @property
    def under_way(self) -> list[Tag]:
        return []

    def start(self, tag: Tag, argument: object) -> None:
        self._next = tag, argument

    def ended(self, control: Control, waits: bool) -> list[tuple[Tag, Outcome | BaseException]]:
        if self._next is None or not waits:
            return []
        (tag, argument), self._next = self._next, None
        try:
            with control.waiting():
                return [(tag, inside.call(self.simulator.fn, argument, self.simulator.may_fail))]
        except Exception as error:
            return [(tag, error)]

    def close(self) -> None:
        self._next = None


class Started(NamedTuple, Generic[Tag]):
    tag: Tag
    at: float


class Elsewhere(Workers[Tag]):
    """Workers whose calls are futures."""

    def __init__(self, simulator: Simulator) -> None:
        super().__init__(simulator)
        self.started: dict[Future[Outcome], Started[Tag]] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()

    @property
    def under_way(self) -> list[Tag]:
        return [started.tag for started in self.started.values()]

    def wake_at(self, future: Future) -> None:
        future.add_done_callback(self._finished.put)

    def follow(self, tag: Tag, future: Future[Outcome]) -> None:
        self.started[future] = Started(tag, time.perf_counter())
        self.wake_at(future)

    def ended(self, control: Control, waits: bool) -> list[tuple[Tag, Outcome | BaseException]]:
        finished = []
        with contextlib.suppress(queue.Empty):
            if waits:
                with control.waiting():
                    finished.append(self._finished.get(timeout=_POLL_SECONDS))
            while True:
                finished.append(self._finished.get_nowait())
        found: list[tuple[Tag, Outcome | BaseException]] = []
        now, limit = time.perf_counter(), self.simulator.timeout or math.inf
        # Ctrl-C may have come between taking a future from the queue and noting it.
        for future in finished if waits else [own for own in self.started if own.done()]:
            if started := self.started.pop(future, None):
                found.append((started.tag, self._outcome(future, now - started.at)))
        for future, (tag, at) in list(self.started.items()) if self.simulator.timeout else []:
            if now - at > limit and not future.done():
                del self.started[future]
                self.give_up(future)
                found.append((tag, Outcome(None, now - at, f"timeout: no answer within {limit:g} s")))
        return found

    def _outcome(self, future: Future[Outcome], seconds: float) -> Outcome | BaseException:
        error = RuntimeError("the executor cancelled a call") if future.cancelled() else future.exception()
        if error is None:
            return future.result()
        death = (
            f"it called exit({error.code!r})" if isinstance(error, SystemExit) else self.death(future, error)
        )
        if not death:
            return error
        if self.simulator.may_fail:
            return Outcome(None, seconds, f"the worker died: {death}")
        return WorkerDied(
            f"a worker died: {death}; pass on_error='fail' to count that as a failed evaluation"
        )

    @abc.abstractmethod
    def death(self, future: Future[Outcome], error: BaseException) -> str:
        """How this call killed its worker; empty if it is not known to have."""

    @abc.abstractmethod
    def give_up(self, future: Future[Outcome]) -> None:
        """A call that is over its time."""
