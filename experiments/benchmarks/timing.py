"""Clocks and fresh processes. Nothing here imports JAX, so that a peer's process does not pay for it."""

import multiprocessing
import os
import platform
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

SPAWN = multiprocessing.get_context("spawn")


class Timed(NamedTuple):
    seconds: float
    value: Any


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor() -> str:
    details = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return name[1] if name else platform.processor()


def timed(work: Callable[[], Any]) -> Timed:
    start = time.perf_counter()
    value = work()
    return Timed(time.perf_counter() - start, value)


def side_by_side(rounds: int, *works: Callable[[], Any]) -> list[Timed]:
    """The median time of each. They take turns, so that a slow spell of the machine falls on all."""
    turns = [[timed(work) for work in works] for _ in range(rounds)]
    return [
        Timed(statistics.median(t.seconds for t in own), own[-1].value) for own in zip(*turns, strict=True)
    ]


def isolated(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's value, from a process that has compiled and allocated nothing yet."""
    with ProcessPoolExecutor(1, SPAWN) as process:
        return process.submit(function, *arguments).result()
