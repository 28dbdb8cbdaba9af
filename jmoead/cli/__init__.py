"""The `jmoead` command: arguments in, tables and files out."""

import os
import sys
from collections.abc import Sequence

from jmoead.cli import messages

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, by default the one in `sys.argv`, and returns its exit status."""
    try:
        from jmoead.cli.commands import app

        with messages.plain_warnings():
            return app(sys.argv[1:] if arguments is None else list(arguments)) or 0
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
