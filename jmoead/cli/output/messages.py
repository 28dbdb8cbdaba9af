"""What goes to stderr: one plain message for a mistake or a warning, and a traceback only where it helps."""

import re
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

FAILED, MISTAKEN, INTERRUPTED = 1, 2, 130

_PACKAGE = Path(__file__).resolve().parents[2]
_EXPECTED = (ValueError, TypeError, OSError, MemoryError, OverflowError, RuntimeError)
# The library words its remedies for Python; these are the same remedies as flags.
_AS_FLAGS: dict[str, Any] = {
    r"columns=\[([\d, ]*)\]": lambda match: f"--columns {match[1].replace(' ', '')}",
    r"\bcolumns=": "--columns",
    r'\bdecimal="(.)"': r'--decimal "\1"',
    r"with jax\.config\.update\('jax_enable_x64', True\)": "with --float64",
}


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Shows each warning once, as one line."""
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell(f"warning: {_in_flags(str(message))}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def explain(error: Exception) -> int:
    """Reports what ended a command, and returns the exit status."""
    from cyclopts import CycloptsError, MissingArgumentError

    if isinstance(error, CycloptsError):
        command = " ".join(["jmoead", *(error.command_chain or ())])
        cause = " ".join(str(error).split())
        if isinstance(error, MissingArgumentError) and "parameter --" not in cause:
            # A flag that takes several words would have swallowed it.
            cause += " Write it before the flags."
        tell(f"error: {cause} See '{command} --help'.")
    elif is_from_simulator(error):
        traceback.print_exception(error)
        return FAILED
    elif place := _users_line(error):
        tell(f"error: {place}: {_cause(error, with_type=True)}")
    elif isinstance(error, _EXPECTED):
        tell(f"error: {_in_flags(_cause(error, with_type=False))}")
    else:
        raise error
    return MISTAKEN


def is_from_simulator(error: BaseException) -> bool:
    """Raised under a run's call of a host function, and not by our check of what that returned."""
    files = [Path(frame.filename).resolve() for frame in traceback.extract_tb(error.__traceback__)]
    return _PACKAGE / "run" / "host" / "batch.py" in files and not files[-1].is_relative_to(_PACKAGE)


def _users_line(error: BaseException) -> str | None:
    """The innermost line of the user's own code that led to the error, or to its cause."""
    if error.__cause__ is not None and (place := _users_line(error.__cause__)):
        return place
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    for name, line in reversed(places):
        if _is_users(path := Path(name)):
            shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            return f"{shown}, line {line}" if line else str(shown)
    return None


def _is_users(path: Path) -> bool:
    homes = _PACKAGE, Path(sysconfig.get_path("stdlib")).resolve()
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    return path.is_file() and not is_installed and not any(map(path.resolve().is_relative_to, homes))


def _cause(error: Exception, *, with_type: bool) -> str:
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    if isinstance(error, OSError) and error.filename is not None:
        text = f"{error.filename}: {error.strerror}"
    text = " ".join(line.strip() for line in text.strip().splitlines())
    kind = [type(error).__name__] if with_type or not text else []
    return ": ".join(filter(None, [*kind, text]))


def _in_flags(text: str) -> str:
    for pattern, flag in _AS_FLAGS.items():
        text = re.sub(pattern, flag, text)
    return text


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Starts the message of a refusal with the file or the name that it concerns."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if _users_line(error) or str(error).startswith(str(subject)):
            raise
        raise ValueError(f"{subject}: {error}") from None
