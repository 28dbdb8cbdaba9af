"""Where runs go: how many make a batch, and on which threads or devices."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple, TypeVar

import jax

T = TypeVar("T")
Item = TypeVar("Item")

_CORES = ThreadPoolExecutor(os.cpu_count(), "jmoead-core")
_MOST_RUNS_IN_A_BATCH = 16
_CACHE_BYTES = 2**20
_LANES, _SMALL_POPULATION_BYTES = 8, 2**15
# The least that a generation takes, in populations. The compiled program then tells the truth.
_WORKING_COPIES = 8
_ASSUMED_DEVICE_BYTES = 2**32


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_devices() -> list[jax.Device]:
    """The local devices, or the one that `jax.default_device` names."""
    chosen = jax.default_device.value
    if chosen is None or isinstance(chosen, str):
        return jax.local_devices(backend=chosen)
    return [chosen]


def device_memory(device: jax.Device) -> int | None:
    """In bytes; None for a CPU, which has no memory of its own."""
    if device.platform == "cpu":
        return None
    return (device.memory_stats() or {}).get("bytes_limit", _ASSUMED_DEVICE_BYTES)


def is_one_cpu(devices: Sequence[jax.Device]) -> bool:
    return len(devices) == 1 and device_memory(devices[0]) is None


def thread_count(devices: list[jax.Device]) -> int:
    """One CPU device uses its cores poorly, so batches run side by side. Other devices take one at a time."""
    return usable_cores() if is_one_cpu(devices) else 1


class Placement(NamedTuple):
    devices: tuple[jax.Device, ...]
    width: int
    """Runs on each device in one batch."""
    mixes_jobs: bool
    lanes: int = 1
    """Places for runs that a CPU core makes one after another in one call. Empty ones cost no work."""

    @property
    def size(self) -> int:
        return self.width * self.lanes * len(self.devices)

    def batch_length(self, runs: int, jobs: int) -> int:
        """Of each job's batches. Lanes are left empty where a core would otherwise be idle."""
        if self.lanes == 1:
            return self.size
        return math.ceil(runs / _batch_count(jobs, runs, self.lanes, usable_cores()))


def place(jobs: int, runs: int, population_bytes: int, batch_size: int | None, alone: bool) -> Placement:
    """Equal batches for like jobs of `runs` runs each, so that one program serves them all.

    `alone` says that a CPU core runs them quickest one at a time.
    """
    devices = usable_devices()
    threads = thread_count(devices)
    devices = devices[: jobs * runs]
    most = (batch_size or _most_runs(devices[0], population_bytes, alone)) * len(devices)
    # Within one job, all settings and instance data are shared and so need no batching.
    mixes_jobs = 2 * runs < most
    blocks, block_runs = (1, jobs * runs) if mixes_jobs else (jobs, runs)
    batches = _batch_count(blocks, block_runs, most, threads)
    return Placement(tuple(devices), math.ceil(block_runs / (batches * len(devices))), mixes_jobs)


def with_lanes(where: Placement, jobs: int, runs: int, population_bytes: int) -> Placement:
    """A call for each small run would cost a third of its work. Any number of runs shares one program."""
    fills_them = jobs == 1 or runs >= _LANES // 2
    is_small = where.width == 1 and population_bytes <= _SMALL_POPULATION_BYTES
    is_worth_it = is_one_cpu(where.devices) and is_small and fills_them
    return where._replace(lanes=_LANES, mixes_jobs=False) if is_worth_it else where


def _batch_count(blocks: int, runs: int, most: int, threads: int) -> int:
    """For each block of runs, so that the threads get equal shares."""
    batches = math.ceil(runs / most)
    while batches < runs and batches * blocks % threads and batches * blocks < 4 * threads:
        batches += 1
    return batches


def _most_runs(device: jax.Device, population_bytes: int, alone: bool) -> int:
    if (memory := device_memory(device)) is None:
        # Enough runs to share the cost of dispatching, and few enough to stay in the cache.
        return 1 if alone else max(1, min(_MOST_RUNS_IN_A_BATCH, _CACHE_BYTES // population_bytes))
    return max(1, memory // (_WORKING_COPIES * population_bytes))


def device_name(devices: tuple[jax.Device, ...]) -> str:
    kind = devices[0].device_kind
    return kind if len(devices) == 1 else f"{len(devices)} x {kind}"


def on_all_cores(function: Callable[[Item], T], items: Sequence[Item]) -> list[T]:
    """Each core takes a stretch of the items, and this thread the first."""
    size = -(-len(items) // usable_cores())

    @with_this_precision
    def stretch(start: int) -> list[T]:
        return list(map(function, items[start : start + size]))

    others = [_CORES.submit(stretch, start) for start in range(size, len(items), size)] if items else []
    try:
        first = stretch(0)
    finally:
        wait(others)
    return first + [value for other in others for value in other.result()]


def with_this_precision(function: Callable[..., T]) -> Callable[..., T]:
    """For another thread, which would not see a `with jax.enable_x64()` around the caller."""
    is_enabled = jax.enable_x64.value

    def call(*arguments: object) -> T:
        with jax.enable_x64(is_enabled):
            return function(*arguments)

    return call
