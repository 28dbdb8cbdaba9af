"""Lines for stderr, and exit statuses."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

FAILED, MISTAKEN, INTERRUPTED = 1, 2, 130


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Shows each warning once, as one line."""
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield
