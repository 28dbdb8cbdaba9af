"""The `jmoead` command: arguments in, tables and files out."""

import re
import sys
from collections.abc import Sequence

from jmoead.cli.output import errors, messages
from jmoead.core import remedies

__all__ = ["main"]

_NUMBERS = re.compile(r"-[\d.][\d.,eE+-]*")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, by default the one in `sys.argv`, and returns its exit status."""
    words = _spread(sys.argv[1:] if arguments is None else arguments)
    # Until the words are parsed, which may be what fails.
    with_traceback = "--traceback" in words
    try:
        from jmoead.cli.commands.app import app

        with remedies.as_flags(), messages.plain_warnings():
            command, bound, _ = app.parse_args(words)
            with_traceback = bound.arguments.get("traceback", False)
            return command(*bound.args, **bound.kwargs) or 0
    except (Exception, KeyboardInterrupt) as error:
        return errors.explain(error, with_traceback=with_traceback)


def _spread(words: Sequence[str]) -> list[str]:
    """-1,-2 as two words, since the parser would take it for a flag."""
    return [part for word in words for part in (word.split(",") if _NUMBERS.fullmatch(word) else [word])]
