"""The one loop behind `solve` and `sweep`.

All runs advance in turns of about a second. Between turns the host looks at the clock and at Ctrl-C,
moves the progress bar and saves the checkpoint.
"""

import contextlib
import io
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias, TypeVar, cast

from jmoead._cpu.compiler import is_out_of_memory
from jmoead.core.checks import whole_number
from jmoead.core.loop import UNLIMITED
from jmoead.results import store
from jmoead.results.snapshot import Account, Snapshot
from jmoead.run import distributed
from jmoead.run.checkpoint import schema
from jmoead.run.checkpoint.folder import Checkpoint
from jmoead.run.checkpoint.memory import with_saved_memory
from jmoead.run.checkpoint.schema import Names
from jmoead.run.compiled import grouping, placement
from jmoead.run.compiled.batch import CompiledBatch
from jmoead.run.control import TURN_SECONDS, Control
from jmoead.run.host.batch import Call, HostBatch, workers_for
from jmoead.run.host.problem import HostProblem
from jmoead.run.host.workers.base import Workers
from jmoead.run.job import Job, Usage
from jmoead.run.progress import counts, progress_bar
from jmoead.run.records.record import RunRecord

Item = TypeVar("Item")
Value = TypeVar("Value")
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
        jobs: Sequence[Job],
        names: Names,
        checkpoint: store.Location | None,
        progress: bool | None,
        batch_size: int | None,
    ) -> None:
        if not (progress is None or isinstance(progress, bool)):
            raise TypeError(f"progress must be True, False or None (on a terminal only), got {progress!r}")
        self._progress = progress
        self._batch_size = None if batch_size is None else whole_number("batch_size", batch_size)
        self._checkpoint = None if checkpoint is None else Checkpoint(checkpoint, names)
        jobs, saved = self._checkpoint.open(jobs) if self._checkpoint else (jobs, [])
        self.jobs, self._usage = jobs, {job: Usage() for job in jobs}
        for job, own in zip(jobs, saved, strict=False):
            self._usage[job] = Usage(own.account.seconds, own.account.compile_seconds)
        self._runs = jobs[0].runs or 1
        self._seconds = jobs[0].budget.seconds
        mine = distributed.share([(index, run) for index in range(len(jobs)) for run in range(self._runs)])
        allowance = min(_WAITING_BYTES_IN_A_RUN, _WAITING_BYTES // max(1, len(mine)))
        self._records = [RunRecord(jobs[index], run, allowance) for index, run in mine]
        if saved:
            for (index, run), record in zip(mine, self._records, strict=True):
                record.restore(saved[index].runs[run])
        self._batches: list[Batch] = []
        self._threads = placement.thread_count(placement.usable_devices())
        self._pool = ThreadPoolExecutor(self._threads, "jmoead-run")
        self.control = Control()

    def run(self) -> tuple[list[list[Snapshot]], str]:
        """The snapshots of each job's runs, and the reason to give for those that did not finish."""
        jobs = self.jobs
        label = jobs[0].problem.name if len(jobs) == 1 else f"sweep of {len(jobs)} jobs"
        # Processes must first meet within half a minute of each other, so they do before compiling.
        distributed.anywhere(False)
        control = self.control
        with (
            progress_bar(label, self._progress, self._look) as self._show,
            self._pool,
            contextlib.ExitStack() as stack,
        ):
            if distributed.count() > 1:  # alone, a process that has made nothing yet may simply end
                stack.enter_context(control.deferring_termination())
            with distributed.all_or_none():
                self._prepare(stack)
            with control.deferring_interrupts(), control.deferring_termination():
                unfinished = self._take_turns()
                snapshots = self._save(unfinished)
                stack.close()
                return snapshots, unfinished

    def accounts(self) -> list[Account]:
        return [job.account(self._usage[job]) for job in self.jobs]

    def _prepare(self, stack: contextlib.ExitStack) -> None:
        began = time.perf_counter()
        simulated = _by_job(
            [record for record in self._records if isinstance(record.job.problem, HostProblem)]
        )
        self._add(
            grouping.batches(
                _by_job([own for own in self._records if own.job not in simulated]), self._batch_size
            )
        )
        workers: dict[int, Workers[Call]] = {}
        for job, records in simulated.items():
            simulator = cast(HostProblem, job.problem).simulator
            if id(simulator) not in workers:
                workers[id(simulator)] = stack.enter_context(
                    contextlib.closing(workers_for(simulator, job.asynchronous))
                )
            self._add([HostBatch(records, workers[id(simulator)], self._during_a_generation)])
        for job in self.jobs:
            self._usage[job].compile_seconds += (time.perf_counter() - began) / len(self.jobs)

    def _add(self, batches: Sequence[Batch]) -> None:
        self._batches += batches
        for batch in batches:
            batch.prepare()
            for record in batch.records:
                usage = self._usage[record.job]
                usage.device, usage.compilation = batch.device, batch.compilation

    def _halve(self, batch: CompiledBatch) -> None:
        """The batch's state went with the call that ran out of memory, so its runs begin again."""
        self._batches.remove(batch)
        for record in batch.records:
            record.rewind()
        self._add(grouping.batches(_by_job(batch.records), batch.width // 2))

    def _take_turns(self) -> str:
        control, longest = self.control, _LONGEST_FIRST_STRIDE
        if self._seconds is not None:
            control.deadline = time.perf_counter() + self._seconds
        while True:
            with distributed.all_or_none():
                self._turn(longest)
            longest = UNLIMITED
            self._show()
            self._note_errors()
            is_live, has_failed, is_interrupted, is_late, is_due = distributed.anywhere(
                not all(record.stopped for record in self._records),
                control.error is not None,
                control.interrupted,
                control.remaining <= 0,
                self._checkpoint is not None and distributed.is_first() and self._checkpoint.is_due,
            )
            if has_failed or is_interrupted or is_late or not is_live:
                control.interrupted = is_interrupted
                return self._wind_up()
            if is_due:
                self._save("running")

    def _wind_up(self) -> str:
        """Takes in the evaluations under way, and agrees with the other processes on the end."""
        control = self.control
        for batch in self._batches:
            if isinstance(batch, HostBatch):
                began = time.perf_counter()
                batch.wind_up(control)
                self._usage[batch.records[0].job].seconds += time.perf_counter() - began
        self._note_errors()
        has_failed, is_interrupted, control.terminated = distributed.anywhere(
            control.error is not None, control.interrupted, control.terminated
        )
        if has_failed and not control.terminated:
            return "error"
        return "interrupted" if is_interrupted else "seconds"

    def _note_errors(self) -> None:
        raised = (record.error for record in self._records if record.error)
        self.control.error = self.control.error or next(raised, None)

    def _turn(self, longest: int) -> None:
        """Advances all live runs by the same number of generations."""
        live = [batch for batch in self._batches if not all(record.stopped for record in batch.records)]
        compiled = [batch for batch in live if isinstance(batch, CompiledBatch)]
        simulations = [batch for batch in live if isinstance(batch, HostBatch)]
        stride = 1
        if live and all(batch.pace for batch in live):
            pace = sum(batch.pace or 0 for batch in compiled) / max(1, min(self._threads, len(compiled)))
            pace += sum(simulation.pace or 0 for simulation in simulations)
            # Very many batches take longer turns, or calling them would cost more than their work.
            seconds = max(TURN_SECONDS, min(_SECONDS_FOR_EACH_CALL * len(compiled), _LONGEST_TURN_SECONDS))
            stride = max(1, min(longest, int(min(seconds, self.control.remaining) / pace)))

        too_wide: list[CompiledBatch] = []

        def advance(batch: Batch) -> float:
            began = time.perf_counter()
            try:
                batch.advance(stride, self.control)
            except BaseException as error:
                if not (isinstance(batch, CompiledBatch) and batch.width > 1 and is_out_of_memory(error)):
                    self.control.error = error  # halts the other threads
                    raise
                too_wide.append(batch)
            return time.perf_counter() - began

        began = time.perf_counter()
        busy = self._on_threads(advance, compiled) + [advance(simulation) for simulation in simulations]
        advanced: list[Batch] = [*compiled, *simulations]
        scale = (time.perf_counter() - began) / (sum(busy) or 1)
        for batch, seconds in zip(advanced, busy, strict=True):
            for record in batch.records:
                self._usage[record.job].seconds += seconds * scale / len(batch.records)
        for batch in too_wide:
            self._halve(batch)
        if too_wide and any(record.generation < 0 for batch in too_wide for record in batch.records):
            self._turn(1)  # so that every run has a population, whatever ends the call

    def _on_threads(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        if len(items) == 1 or self._threads == 1:
            return [function(item) for item in items]
        return list(self._pool.map(placement.with_this_precision(function), items))

    def _during_a_generation(self) -> bool:
        """A simulator's generation may take hours, so it is saved as it goes. False asks for another call."""
        self._show()
        if self._checkpoint is None or distributed.count() > 1:
            return True
        if is_due := self._checkpoint.is_due:
            self._save("running")
        return is_due

    def _look(self) -> tuple[float, str]:
        runs = [own.fraction_done() for own in self._records]
        clock = 1 - self.control.remaining / self._seconds if self._seconds else 0
        glimpses = {record: own for batch in self._batches for record, own in batch.glimpses().items()}
        return min(1.0, max(clock, sum(runs) / max(1, len(runs)))), counts(self._records, glimpses)

    def _save(self, unfinished: str) -> list[list[Snapshot]]:
        began = time.perf_counter()
        for batch in self._batches:
            batch.settle()
        # An archive's last merge is the one part of a snapshot that is worth a thread.
        if any(record.archive for record in self._records):
            mine = self._on_threads(RunRecord.snapshot, self._records)
        else:
            mine = [record.snapshot() for record in self._records]
        for job in self.jobs:
            self._usage[job].seconds += (time.perf_counter() - began) / len(self.jobs)
        runs = _from_all_hosts(mine, len(self.jobs) * self._runs)
        snapshots = [runs[at : at + self._runs] for at in range(0, len(runs), self._runs)]
        if self._checkpoint:
            self._checkpoint.save(self.accounts(), snapshots, unfinished, began)
        return snapshots


def _by_job(records: Sequence[RunRecord]) -> dict[Job, list[RunRecord]]:
    found: dict[Job, list[RunRecord]] = {}
    for record in records:
        found.setdefault(record.job, []).append(record)
    return found


def _from_all_hosts(mine: list[Snapshot], total: int) -> list[Snapshot]:
    if distributed.count() == 1:
        return mine
    message = io.BytesIO()
    store.encode(
        message, {"runs": len(mine)}, schema.encoded_runs([with_saved_memory([own])[0] for own in mine])
    )
    runs: list[Snapshot] = [Snapshot()] * total
    for sender, content in enumerate(distributed.exchange(message.getvalue())):
        header, arrays = store.decode(io.BytesIO(content), f"the message of process {sender}")
        runs[sender :: distributed.count()] = schema.decoded_runs(arrays, header["runs"])
    return runs
