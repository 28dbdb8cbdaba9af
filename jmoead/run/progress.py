"""The progress bar."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from jmoead.run import distributed
from jmoead.run.records.record import Glimpse, RunRecord

Look: TypeAlias = Callable[[], tuple[float, str]]
"""Gives the fraction done, and a few words on it."""

_SECONDS_BETWEEN_LOOKS = 0.2


def counts(records: Sequence[RunRecord], on_devices: Mapping[RunRecord, Glimpse]) -> str:
    """Evaluations and failures of all these runs, and the front of the first."""
    import moocore

    if not records:
        return ""
    glimpses = [on_devices.get(record) or record.glimpse() for record in records]
    first, archive = glimpses[0], records[0].archive
    costs = first.costs[first.violation == 0]
    if archive and records[0].generation >= 0:
        size = len(archive.costs())
    else:
        size = int(moocore.is_nondominated(costs).sum()) if len(costs) else 0
    evaluations = sum(record.evaluations(with_journal=True) for record in records)
    failures = sum(int(own.failures) for own in glimpses)
    return f"{evaluations:,} evaluations, {failures:,} failed, front of {size:,}"


@contextmanager
def progress_bar(label: str, shown: bool | None, look: Look) -> Iterator[Callable[[], None]]:
    """Yields a function to call when there may be news. By default the bar shows only on a terminal."""
    if shown is None:
        shown = sys.stderr is not None and sys.stderr.isatty()
    if not shown or not distributed.is_first():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=15),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[counts]}"),
    )
    # What a simulator prints must stay on stdout when that goes to a file.
    options = {"transient": console.is_terminal, "redirect_stdout": sys.stdout.isatty()}
    with progress.Progress(*columns, console=console, refresh_per_second=4, **options) as bar:  # type: ignore[arg-type]
        label = "".join(filter(str.isprintable, label))
        task, looked_at = bar.add_task(f"{label} (compiling)", total=None, counts=""), -math.inf

        def show(at_once: bool = False) -> None:
            nonlocal looked_at
            if at_once or time.perf_counter() > looked_at + _SECONDS_BETWEEN_LOOKS:
                fraction, words = look()
                bar.update(task, description=label, total=1.0, completed=fraction, counts=words)
                looked_at = time.perf_counter()

        yield show
        show(at_once=True)
