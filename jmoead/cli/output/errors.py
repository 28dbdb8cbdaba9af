"""Whose fault ended a command, read from its traceback: the user's, a simulator's, the machine's or ours."""

import os
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jmoead._version import __version__
from jmoead.cli.output.messages import FAILED, INTERRUPTED, MISTAKEN, tell
from jmoead.core.remedies import PACKAGE, is_deliberate

_HOST_RUNS = PACKAGE / "run" / "host"
# What a host run calls for its own work. Anything else that it calls is the simulator or its executor.
_ARRAY_LIBRARIES = {"equinox", "jax", "jaxlib", "numpy"}


def explain(error: Exception | KeyboardInterrupt, *, with_traceback: bool) -> int:
    """Reports what ended a command, and returns the exit status."""
    if isinstance(error, Exception) and _is_from_simulator(error):
        traceback.print_exception(error)
        return FAILED
    if with_traceback:
        traceback.print_exception(error)
    if isinstance(error, KeyboardInterrupt):
        tell("interrupted")
        return INTERRUPTED
    if isinstance(error, BrokenPipeError):
        # Whoever read our output has gone, and Python's last flush must not complain of it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    line, status = _verdict(error, with_traceback)
    tell(line)
    return status


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Puts the file or the name that a refusal concerns before its message."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if not is_deliberate(error) or _users_line(error) or str(error).startswith(str(subject)):
            raise
        raise ValueError(f"{subject}: {error}") from error


def _verdict(error: Exception, with_traceback: bool) -> tuple[str, int]:
    if usage := _usage(error):
        return f"error: {usage}", MISTAKEN
    place = _users_line(error)
    is_refusal = isinstance(error, ValueError | TypeError | OSError) and is_deliberate(error)
    is_mistake = is_refusal or _is_about_a_users_file(error)
    if place and (is_mistake or _began_in_users_code(error)):
        return f"error: {place}: {_cause(error, with_type=True)}", MISTAKEN
    if is_mistake:
        return f"error: {_cause(error, with_type=False)}", MISTAKEN
    if _is_bad_luck(error):
        return f"error: {_cause(error, with_type=False)}", FAILED
    called = f", called from {place}" if place else ""
    remedy = "this traceback" if with_traceback else "what the same command prints with --traceback"
    return (
        f"internal error: {_cause(error, with_type=True)} ({_our_line(error)}{called}). This is a bug in "
        f"jmoead {__version__} or in a library that it uses; please report it with {remedy}."
    ), FAILED


def _usage(error: Exception) -> str | None:
    """What the parser has against the words of the command."""
    cyclopts = sys.modules.get("cyclopts")  # Absent if importing it is what failed.
    if cyclopts is None or not isinstance(error, cyclopts.CycloptsError):
        return None
    command = " ".join(["jmoead", *(error.command_chain or ())])
    cause = " ".join(str(error).split())
    if isinstance(error, cyclopts.MissingArgumentError) and "parameter --" not in cause:
        # A flag that takes several words would have swallowed it.
        cause += " Write it before the flags."
    return f"{cause} See '{command} --help'."


def _is_about_a_users_file(error: Exception) -> bool:
    """The system's refusal of a path, unless that path is part of an installation."""
    name = error.filename if isinstance(error, OSError) else None
    return isinstance(name, str | os.PathLike) and not _is_installed(Path(name))


def _is_bad_luck(error: Exception) -> bool:
    """A full disk, a lack of memory, or work that we gave up, as when another process has failed."""
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno is not None and error.filename is None)
        or (isinstance(error, RuntimeError) and str(error).startswith("RESOURCE_EXHAUSTED"))
        or (type(error) is RuntimeError and is_deliberate(error))
    )


def _is_from_simulator(error: Exception) -> bool:
    """Raised under a run's call of a host function, and not by our check of what that returned."""
    files = [file for file, _ in _places(error)]
    last = max((at for at, file in enumerate(files) if file.is_relative_to(PACKAGE)), default=None)
    if last is None or not files[last].is_relative_to(_HOST_RUNS) or any(map(_is_users, files[:last])):
        return False
    called = files[last + 1 :]
    return bool(called) and (any(map(_is_users, called)) or not _ARRAY_LIBRARIES & set(called[0].parts))


def _began_in_users_code(error: Exception) -> bool:
    """In it or in a library that it called, and not in ours, whoever called that."""
    known = [file for file, _ in _places(error) if _is_users(file) or file.is_relative_to(PACKAGE)]
    return bool(known) and _is_users(known[-1])


def _users_line(error: BaseException) -> str | None:
    """The innermost line of the user's own code that led to the error, or to its cause."""
    if error.__cause__ is not None and (place := _users_line(error.__cause__)):
        return place
    for file, line in reversed(_places(error)):
        if _is_users(file):
            shown = file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
            return f"{shown}, line {line}" if line else str(shown)
    return None


def _our_line(error: Exception) -> str:
    file, line = next(place for place in reversed(_places(error)) if place[0].is_relative_to(PACKAGE))
    return f"{file.relative_to(PACKAGE.parent).as_posix()}, line {line}"


def _places(error: BaseException) -> list[tuple[Path, int | None]]:
    """Files and lines, the innermost last."""
    places: list[tuple[str, int | None]] = [
        (frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    return [(Path(os.path.realpath(name)), line) for name, line in places]


def _is_users(file: Path) -> bool:
    return file.is_file() and not _is_installed(file)


def _is_installed(path: Path) -> bool:
    path = Path(os.path.realpath(path))
    homes = PACKAGE, Path(sysconfig.get_path("stdlib")).resolve()
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or any(map(path.is_relative_to, homes))


def _cause(error: Exception, *, with_type: bool) -> str:
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    if isinstance(error, OSError) and error.filename is not None:
        text = f"{error.filename}: {error.strerror}"
    text = " ".join(line.strip() for line in text.strip().splitlines())
    kind = [type(error).__name__] if with_type or not text else []
    return ": ".join(filter(None, [*kind, text]))
