"""What like batches share: their programs, what these record, and when the host has to look at a run."""

from typing import NamedTuple, Self

from jmoead.core.loop import UNLIMITED
from jmoead.run.compiled import placement, programs
from jmoead.run.compiled.programs import BatchProgram, Layout, Recording
from jmoead.run.job import Job

# A run's recording stays in a CPU's cache, and all recordings together stay small beside the memory.
_RECORDING_BYTES_IN_A_RUN = 2**21
_RECORDING_BYTES = 2**27
_RECORDINGS_IN_A_DEVICE = 8
_LONGEST_RECORDING = 256
# When populations are wanted more rarely than this, ending a call there costs less than recording them all.
_SPARSEST_RECORDED_HISTORY = 8


class Schedule(NamedTuple):
    start: BatchProgram
    advance: BatchProgram
    recording: Recording
    pause_every: int
    """Generations between the ends of calls at which the host reads the population."""
    calls_an_indicator: bool
    """On the host, or a callback."""

    @classmethod
    def of(cls, job: Job, layout: Layout) -> Self:
        initial = job.initial_of(0)
        rows = None if initial is None else (initial.shape, initial.dtype)
        start = programs.starting(layout, rows, job.keeps_offspring)
        calls_an_indicator, reads_populations, is_dense = _host_needs(job)
        recording = _recording(job, layout, is_dense)
        advance = programs.advancing(layout, recording, start.state_structure, tuple(start.state_leaves))
        pause_every = job.watch.every if reads_populations and not is_dense else UNLIMITED
        return cls(start, advance, recording, pause_every, calls_an_indicator)

    def device_bytes(self) -> int:
        return max(self.start.device_bytes(), self.advance.device_bytes())


def _host_needs(job: Job) -> tuple[bool, bool, bool]:
    """Whether it calls an indicator, whether it reads populations, and whether all of them are recorded."""
    watch = job.watch
    judges_on_host = watch.judge is not None and job.judge is None
    may_stop = judges_on_host or watch.callback is not None
    calls_an_indicator = may_stop or watch.charted not in (None, watch.judge)
    reads_populations = calls_an_indicator or "F" in watch.recorded
    is_dense = reads_populations and not may_stop and watch.every <= _SPARSEST_RECORDED_HISTORY
    return calls_an_indicator, reads_populations, is_dense


def records_rows(job: Job) -> bool:
    return job.keeps_offspring or _host_needs(job)[2]


def _recording(job: Job, layout: Layout, population: bool) -> Recording:
    offspring, with_X, scores = job.keeps_offspring, "X" in job.watch.recorded, job.judge is not None
    entry_bytes = offspring * job.effort.evaluations * job.row_bytes()
    entry_bytes += population * job.effort.pop_size * job.row_bytes(with_X) + 8 * scores
    if not entry_bytes:
        return Recording(UNLIMITED, False, False, False, False)
    memory = placement.device_memory(layout.devices[0])
    room = _RECORDING_BYTES if memory is None else memory // _RECORDINGS_IN_A_DEVICE
    length = min(min(_RECORDING_BYTES_IN_A_RUN, room // layout.width) // entry_bytes, _LONGEST_RECORDING)
    if (job.watch.judge or job.watch.callback) and not scores:
        length = min(length, job.watch.every)
    return Recording(max(1, length), offspring, population, population and with_X, scores)
