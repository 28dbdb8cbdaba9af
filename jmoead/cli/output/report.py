"""What goes to stdout: a command's answer, as text or as strict JSON."""

import contextlib
import io
import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from jmoead.cli.output.messages import printable

Data: TypeAlias = dict[str, Any]
"""What --json prints: plain values, arrays and paths."""


class Report(NamedTuple):
    data: Data
    text: str
    status: int = 0


def deliver(command: Callable[[], Report | None], as_json: bool) -> int:
    """Runs a command and prints its report. In a cluster only the first process has one."""
    with _stdout_to_stderr() if as_json else contextlib.nullcontext():
        report = command()
    if report is None:
        return 0
    text = json.dumps(_strict(report.data), indent=2, allow_nan=False) if as_json else report.text
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    return report.status


def aligned(rows: Iterable[Sequence[str]], width: int = 10_000) -> str:
    """Rows of literal text in columns. The last column wraps at `width`."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, page = Table.grid(padding=(0, 2)), io.StringIO()
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(file=page, width=width, color_system=None, force_jupyter=False).print(table)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _strict(value: object) -> object:
    """JSON has no infinity and no NaN, so they become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Moves aside whatever a user's code prints, from Python, from C or from a child process."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
