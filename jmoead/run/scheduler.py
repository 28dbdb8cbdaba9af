"""The one loop behind `solve` and `sweep`.

All runs advance in turns of about a second. Between turns the host looks at the clock and at Ctrl-C,
moves the progress bar and saves the checkpoint.
"""

import io
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

from jmoead.core.checks import whole_number
from jmoead.results import store
from jmoead.results.store import Arrays
from jmoead.run import distributed
from jmoead.run.checkpoint.folder import Checkpoint, Names
from jmoead.run.compiled import grouping, placement
from jmoead.run.compiled.batch import CompiledBatch
from jmoead.run.control import TURN_SECONDS, Control
from jmoead.run.host.batch import HostBatch
from jmoead.run.host.problem import HostProblem
from jmoead.run.job import UNLIMITED, Job, check_memory
from jmoead.run.progress import progress_bar
from jmoead.run.record import RunRecord

Batch: TypeAlias = CompiledBatch | HostBatch

# Rows that wait for the archives take at most this, in one run and in all together.
_WAITING_BYTES_IN_A_RUN = 2**25
_WAITING_BYTES = 2**30
# A pace remembered from an earlier call may not hold for this one's data.
_LONGEST_FIRST_STRIDE = 512
_SECONDS_FOR_EACH_CALL = 0.005
_LONGEST_TURN_SECONDS = 10


class Scheduler:
    def __init__(
        self,
        cells: Sequence[Job],
        names: Names,
        checkpoint: store.Location | None,
        progress: bool | None,
        batch_size: int | None,
    ) -> None:
        if not (progress is None or isinstance(progress, bool)):
            raise TypeError(f"progress must be True, False or None (on a terminal only), got {progress!r}")
        check_memory(list(cells))
        self._cells, self._progress = cells, progress
        self._batch_size = None if batch_size is None else whole_number("batch_size", batch_size)
        self._checkpoint = None if checkpoint is None else Checkpoint(checkpoint, cells, names)
        self._runs = cells[0].runs or 1
        self._seconds = cells[0].budget["seconds"]
        mine = distributed.share([(index, run) for index in range(len(cells)) for run in range(self._runs)])
        allowance = min(_WAITING_BYTES_IN_A_RUN, _WAITING_BYTES // max(1, len(mine)))
        self._ledgers = [RunRecord(cells[index], run, allowance) for index, run in mine]
        if self._checkpoint and (saved := self._checkpoint.open()):
            for (index, run), ledger in zip(mine, self._ledgers, strict=True):
                ledger.restore(saved[index][run])
        self._batches: list[Batch] = []
        self._threads = placement.thread_count(placement.usable_devices())
        self._pool = ThreadPoolExecutor(self._threads, "jmoead-run")
        self.control = Control()

    def run(self) -> tuple[list[list[Arrays]], str]:
        """The snapshots of each cell's runs, and the reason to give for those that did not finish."""
        cells = self._cells
        label = cells[0].problem.name if len(cells) == 1 else f"sweep of {len(cells)} cells"
        # Processes must first meet within half a minute of each other, so they do before compiling.
        distributed.anywhere(False)
        with progress_bar(label, self._progress) as self._show, self._pool:
            with distributed.all_or_none():
                self._prepare()
            with self.control.deferring_interrupts():
                unfinished = self._take_turns()
                return self._save(unfinished), unfinished

    def _prepare(self) -> None:
        began = time.perf_counter()
        traced: dict[Job, list[RunRecord]] = {}
        simulated: dict[Job, list[RunRecord]] = {}
        for ledger in self._ledgers:
            kind = simulated if isinstance(ledger.cell.problem, HostProblem) else traced
            kind.setdefault(ledger.cell, []).append(ledger)
        self._batches += grouping.chunks(traced, self._batch_size)
        self._batches += [HostBatch(ledgers, self._during_a_generation) for ledgers in simulated.values()]
        for batch in self._batches:
            batch.prepare()
        for cell in self._cells:
            cell.compile_seconds += (time.perf_counter() - began) / len(self._cells)

    def _take_turns(self) -> str:
        control, longest = self.control, _LONGEST_FIRST_STRIDE
        if self._seconds is not None:
            control.deadline = time.perf_counter() + self._seconds
        while True:
            with distributed.all_or_none():
                self._turn(longest)
            longest = UNLIMITED
            self._show(self._fraction_done())
            is_live, has_failed, is_interrupted, is_late, is_due = distributed.anywhere(
                not all(ledger.stopped for ledger in self._ledgers),
                control.error is not None,
                control.interrupted,
                control.remaining <= 0,
                self._checkpoint is not None and distributed.is_first() and self._checkpoint.is_due,
            )
            if has_failed or is_interrupted:
                return "error" if has_failed else "interrupted"
            if is_late or not is_live:
                return "seconds"
            if is_due:
                self._save("running")

    def _turn(self, longest: int) -> None:
        """Advances all live runs by the same number of generations."""
        live = [batch for batch in self._batches if not all(ledger.stopped for ledger in batch.ledgers)]
        chunks = [batch for batch in live if isinstance(batch, CompiledBatch)]
        simulations = [batch for batch in live if isinstance(batch, HostBatch)]
        stride = 1
        if live and all(batch.pace for batch in live):
            pace = sum(chunk.pace or 0 for chunk in chunks) / max(1, min(self._threads, len(chunks)))
            pace += sum(simulation.pace or 0 for simulation in simulations)
            # Very many chunks take longer turns, or calling them would cost more than their work.
            seconds = max(TURN_SECONDS, min(_SECONDS_FOR_EACH_CALL * len(chunks), _LONGEST_TURN_SECONDS))
            stride = max(1, min(longest, int(min(seconds, self.control.remaining) / pace)))

        def advance(batch: Batch) -> float:
            began = time.perf_counter()
            try:
                batch.advance(stride, self.control)
            except BaseException as error:
                self.control.error = error  # halts the other threads
                raise
            return time.perf_counter() - began

        began = time.perf_counter()
        busy = self._on_threads(advance, chunks) + [advance(simulation) for simulation in simulations]
        advanced: list[Batch] = [*chunks, *simulations]
        scale = (time.perf_counter() - began) / (sum(busy) or 1)
        for batch, seconds in zip(advanced, busy, strict=True):
            for ledger in batch.ledgers:
                ledger.cell.seconds += seconds * scale / len(batch.ledgers)

    def _on_threads(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        if len(items) == 1 or self._threads == 1:
            return [function(item) for item in items]
        return list(self._pool.map(placement.with_this_precision(function), items))

    def _during_a_generation(self) -> bool:
        """A simulator's generation may take hours, so it is saved as it goes. False asks for another call."""
        self._show(self._fraction_done())
        if self._checkpoint is None or distributed.count() > 1:
            return True
        if is_due := self._checkpoint.is_due:
            self._save("running")
        return is_due

    def _fraction_done(self) -> float:
        runs = [1 if own.stopped else (own.generation + 1) / (own.cell.limit + 1) for own in self._ledgers]
        clock = 1 - self.control.remaining / self._seconds if self._seconds else 0
        return min(1.0, max(clock, sum(runs) / max(1, len(runs))))

    def _save(self, unfinished: str) -> list[list[Arrays]]:
        began = time.perf_counter()
        for batch in self._batches:
            batch.settle()
        # An archive's last merge is the one part of a snapshot that is worth a thread.
        if any(ledger.archive for ledger in self._ledgers):
            mine = self._on_threads(RunRecord.snapshot, self._ledgers)
        else:
            mine = [ledger.snapshot() for ledger in self._ledgers]
        for cell in self._cells:
            cell.seconds += (time.perf_counter() - began) / len(self._cells)
        runs = _from_all_hosts(mine, len(self._cells) * self._runs)
        snapshots = [runs[at : at + self._runs] for at in range(0, len(runs), self._runs)]
        if self._checkpoint:
            self._checkpoint.save(snapshots, unfinished, began)
        return snapshots


def _from_all_hosts(mine: list[Arrays], total: int) -> list[Arrays]:
    if distributed.count() == 1:
        return mine
    message = io.BytesIO()
    store.encode(message, {"runs": len(mine)}, store.pack(mine))
    runs: list[Arrays] = [{}] * total
    for sender, content in enumerate(distributed.exchange(message.getvalue())):
        header, arrays = store.decode(io.BytesIO(content), f"the message of process {sender}")
        runs[sender :: distributed.count()] = store.unpack(arrays, header["runs"])
    return runs
