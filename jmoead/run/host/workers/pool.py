"""The package's own pool of processes, made of loky's."""

import contextlib
import os
import re
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from multiprocessing import resource_tracker

import cloudpickle
import loky

from jmoead.run.host.simulator import Simulator
from jmoead.run.host.workers import inside
from jmoead.run.host.workers.base import Elsewhere, Tag
from jmoead.run.host.workers.inside import Outcome

_THREAD_COUNTS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"


@dataclass(eq=False)
class _Worker:
    executor: loky.ProcessPoolExecutor
    loading: Future[None]
    call: Future[Outcome] | None = None


class Pool(Elsewhere[Tag]):
    """Each worker is an executor of its own, so that one can die, or be killed, without the others."""

    def __init__(self, simulator: Simulator, size: int) -> None:
        super().__init__(simulator)
        self._by_value: list[str] = []
        self._pickled = _pickled(simulator.fn, self._by_value)
        self._size, self._workers = size, list[_Worker]()
        # Or each worker's linear algebra would take every core.
        threads = str(max(1, loky.cpu_count() // size))
        self._environment = {name: os.environ.get(name, threads) for name in _THREAD_COUNTS}

    @property
    def has_room(self) -> bool:
        return self._idle() is not None

    def start(self, tag: Tag, argument: object) -> None:
        worker = self._idle()
        assert worker is not None
        worker.call = worker.executor.submit(inside.call_own, argument, self.simulator.may_fail)
        self.follow(tag, worker.call)

    def death(self, future: Future[Outcome], error: BaseException) -> str:
        if not isinstance(error, loky.process_executor.TerminatedWorkerError):
            return ""
        self.give_up(future)
        codes = re.search(r"exit codes of the workers are \{(.+)\}", str(error))
        return f"its process ended with {codes[1]}" if codes else "its process ended"

    def give_up(self, future: Future[Outcome]) -> None:
        self._end([worker for worker in self._workers if worker.call is future])

    def close(self) -> None:
        self._end(list(self._workers))
        self.started.clear()

    def _end(self, workers: list[_Worker]) -> None:
        """With the programs that they have started. An idle one gets to flush what it has printed."""
        for worker in workers:
            is_busy = not (worker.loading.done() and (worker.call is None or worker.call.done()))
            worker.executor.shutdown(wait=is_busy, kill_workers=is_busy)
            self._workers.remove(worker)

    def _idle(self) -> _Worker | None:
        """A worker counts only once it has loaded the function, so its start takes no call's time."""
        while len(self._workers) < self._size:
            self._workers.append(self._new_worker())
        for worker in self._workers:
            if worker.call in self.started or not worker.loading.done():
                continue
            error = worker.loading.exception()
            missing = error.name if isinstance(error, ModuleNotFoundError) else None
            if missing and missing in sys.modules and missing not in self._by_value:
                # A module that was loaded from a path, or made in memory, has to travel with the function.
                self._by_value.append(missing)
                self._pickled = _pickled(self.simulator.fn, self._by_value)
                self._end([own for own in self._workers if own.call is None])
                return self._idle()
            if error is not None:
                raise RuntimeError(
                    f"a worker could not load fn ({type(error).__name__}: {error}); what fn imports must be "
                    "installed, or lie on sys.path"
                ) from error
            if not _is_broken(worker.executor):
                return worker
            self._end([worker])  # it died between two calls, so neither is to blame
            return self._idle()
        return None

    def _new_worker(self) -> _Worker:
        executor = loky.ProcessPoolExecutor(
            1, initializer=inside.begin, initargs=(self._pickled, os.getpid()), env=self._environment
        )
        with _deaf_to_ctrl_c():
            loading = executor.submit(inside.load_own)
        self.wake_at(loading)
        return _Worker(executor, loading)


def _pickled(fn: inside.Simulate, by_value: list[str]) -> bytes:
    added = [sys.modules[name] for name in set(by_value) - cloudpickle.list_registry_pickle_by_value()]
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(fn)
    except Exception as error:
        raise TypeError(
            f"fn cannot be sent to another process ({error}); open files, locks and connections inside "
            "it, or use threads, with executor=ThreadPoolExecutor(n)"
        ) from error
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _is_broken(executor: loky.ProcessPoolExecutor) -> bool:
    return isinstance(getattr(getattr(executor, "_flags", None), "broken", None), BrokenExecutor)


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process that starts in here holds the signal back until it has a handler."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
