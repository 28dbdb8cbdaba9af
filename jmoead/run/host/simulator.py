"""How a host problem's function is to be called."""

from concurrent.futures import Executor
from typing import NamedTuple

from jmoead.run.host.workers.inside import Simulate


class Simulator(NamedTuple):
    fn: Simulate
    batched: bool
    executor: Executor | None
    may_fail: bool
    """Whether an exception counts as a failed evaluation."""
    workers: int | None
    timeout: float | None
    cache: bool
    has_aux: bool


def capacity(executor: Executor) -> int | None:
    """How many calls it makes at once. The interface does not tell, but the usual executors do."""
    if (client := getattr(executor, "_client", None)) is not None and hasattr(client, "nthreads"):
        return max(1, sum(client.nthreads().values()))
    size = getattr(executor, "_max_workers", None)
    return size if isinstance(size, int) else None
