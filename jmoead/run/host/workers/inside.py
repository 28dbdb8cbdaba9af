"""What runs in a worker. It imports little, so that workers start quickly."""

import contextlib
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

Simulate: TypeAlias = Callable[[Any], Any]
"""What it takes depends on the space, and what it returns on the constraints and the extra outputs."""

_LONGEST_CAUSE = 1000
_WATCH_SECONDS = 0.5


class Outcome(NamedTuple):
    returned: object
    seconds: float
    cause: str = ""
    """Why the call failed, if it did."""


def call(function: Simulate, argument: object, may_fail: bool) -> Outcome:
    """Catches only the function's own exceptions; a broken pool or a pickling error is no failed design."""
    began = time.perf_counter()
    try:
        returned = function(argument)
        cause = "fn returned None" if may_fail and returned is None else ""
    except Exception as error:
        if not may_fail:
            raise
        returned, cause = None, f"{type(error).__name__}: {error}"[:_LONGEST_CAUSE]
    return Outcome(returned, time.perf_counter() - began, cause)


def call_in_a_users_process(function: Simulate, argument: object, may_fail: bool) -> Outcome:
    """Ctrl-C ends a call in silence, but a worker that it finds idle would print a traceback."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return call(function, argument, may_fail)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def load(function: Simulate) -> None:
    """Nothing: to receive the function, a worker has had to start and to import what it needs."""


class _Own:
    """The function of a worker in the package's own pool."""

    pickled: bytes
    function: Simulate | None = None


def begin(pickled: bytes, parent: int) -> None:
    """The parent decides when a worker ends, also when a signal goes to the whole job."""
    _Own.pickled = pickled
    for number in (signal.SIGINT, signal.SIGTERM):
        # Unlike SIG_IGN, a handler is not passed on to the programs that the function starts.
        signal.signal(number, lambda *_: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def load_own() -> None:
    if _Own.function is None:
        _Own.function = pickle.loads(_Own.pickled)


def call_own(argument: object, may_fail: bool) -> Outcome:
    load_own()
    assert _Own.function is not None
    return call(_Own.function, argument, may_fail)


def _end_with(parent: int) -> None:
    """A parent that was killed could not stop its workers."""
    import psutil

    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(_WATCH_SECONDS)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    psutil.Process().kill()
