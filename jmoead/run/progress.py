"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jmoead.run import distributed


@contextmanager
def progress_bar(label: str, shown: bool | None) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. By default the bar shows only on a terminal."""
    if shown is None:
        shown = sys.stderr is not None and sys.stderr.isatty()
    if not shown or not distributed.is_first():
        yield lambda fraction: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    # What a simulator prints must stay on stdout when that goes to a file.
    options = {"transient": console.is_terminal, "redirect_stdout": sys.stdout.isatty()}
    with progress.Progress(*columns, console=console, refresh_per_second=4, **options) as bar:  # type: ignore[arg-type]
        label = "".join(filter(str.isprintable, label))
        task = bar.add_task(f"{label} (compiling)", total=None)
        yield lambda fraction: bar.update(task, description=label, total=1.0, completed=fraction)
