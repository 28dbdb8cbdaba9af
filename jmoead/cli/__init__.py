"""The `jmoead` command: arguments in, tables and files out."""

import os
import re
import sys
from collections.abc import Sequence

from jmoead.cli.output import messages

__all__ = ["main"]

_NUMBERS = re.compile(r"-[\d.][\d.,eE+-]*")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, by default the one in `sys.argv`, and returns its exit status."""
    try:
        from jmoead.cli.commands.app import app

        with messages.plain_warnings():
            return app(_spread(sys.argv[1:] if arguments is None else arguments)) or 0
    except KeyboardInterrupt:
        messages.tell("interrupted")
        return messages.INTERRUPTED
    except BrokenPipeError as error:
        if messages.is_from_simulator(error):
            return messages.explain(error)
        # Whoever read our output has gone, and Python's last flush must not complain of it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return messages.FAILED
    except Exception as error:
        return messages.explain(error)


def _spread(words: Sequence[str]) -> list[str]:
    """-1,-2 as two words, since the parser would take it for a flag."""
    return [part for word in words for part in (word.split(",") if _NUMBERS.fullmatch(word) else [word])]
