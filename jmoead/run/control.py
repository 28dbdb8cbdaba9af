"""What ends a call from outside its runs: Ctrl-C, SIGTERM, the wall clock, or an error in a simulator."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

TURN_SECONDS = 1.0
"""How long runs go on before the host has its turn."""


def timed(function: Callable[[], T]) -> tuple[T, float]:
    began = time.perf_counter()
    return function(), time.perf_counter() - began


class Control:
    def __init__(self) -> None:
        self.interrupted = False
        self.terminated = False
        """By SIGTERM, which interrupts like Ctrl-C and then ends the program."""
        self.error: BaseException | None = None
        self.deadline = math.inf
        self._is_waiting = False

    @property
    def halted(self) -> bool:
        """Whether to drop even the turn under way. The clock gives it time to end with all runs level."""
        return self.interrupted or self.error is not None or self.remaining < -TURN_SECONDS

    @property
    def remaining(self) -> float:
        return self.deadline - time.perf_counter()

    def deferring_interrupts(self) -> AbstractContextManager[None]:
        """Makes a first Ctrl-C wait until the records are whole."""
        return _handling(signal.SIGINT, signal.default_int_handler, self._on_interrupt)

    def deferring_termination(self) -> AbstractContextManager[None]:
        """This also takes SIGTERM from `jax.distributed`, which would only note it and go on."""
        return _handling(signal.SIGTERM, signal.SIG_DFL, self._on_termination)

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Around a wait of unknown length, which Ctrl-C has to break."""
        self._is_waiting = True
        try:
            if self.interrupted:
                raise KeyboardInterrupt
            yield
        finally:
            self._is_waiting = False

    def _on_interrupt(self, *_: object) -> None:
        is_second, self.interrupted = self.interrupted, True
        if is_second or self._is_waiting:
            raise KeyboardInterrupt

    def _on_termination(self, *_: object) -> None:
        self.interrupted = self.terminated = True
        if self._is_waiting:
            raise KeyboardInterrupt


@contextmanager
def _handling(number: int, default: Any, handler: Callable[..., None]) -> Iterator[None]:
    """A program's own handler is left alone."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(number) != default:
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, default)
