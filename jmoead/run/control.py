"""What ends a call from outside its runs: Ctrl-C, the wall clock, or an error in a simulator."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

TURN_SECONDS = 1.0
"""How long runs go on before the host has its turn."""


def timed(function: Callable[[], T]) -> tuple[T, float]:
    began = time.perf_counter()
    return function(), time.perf_counter() - began


class Control:
    def __init__(self) -> None:
        self.interrupted = False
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

    @contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """Makes a first Ctrl-C wait until the records are whole. A program's own handler is left alone."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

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
