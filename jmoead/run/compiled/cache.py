"""Compiled programs on disk, so that a later process need not make them again.

Nothing that goes wrong here is an error: the program is then compiled.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import stat
import time
import uuid
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jax
import platformdirs
from jaxtyping import PyTree

from jmoead._cpu.compiler import Compilation
from jmoead.core.files import user_path

_MEGABYTES = 500
_KEY = "[0-9a-f]" * 64
_CHECKSUM_BYTES = 32
_ABANDONED_SECONDS = 3600


class Entry(NamedTuple):
    compilation: Compilation
    outputs: PyTree
    """The shapes of the program's results, if they are not known without tracing it."""


def folder() -> Path | None:
    """None if the cache is switched off."""
    named = os.environ.get("JMOEAD_CACHE")
    if not named:
        return Path(platformdirs.user_cache_dir("jmoead"))
    return None if named.lower() in ("0", "off", "false", "no", "none") else user_path(named)


def most_bytes() -> float:
    given = os.environ.get("JMOEAD_CACHE_MB") or str(_MEGABYTES)
    if not given.replace(".", "", 1).isdecimal():
        raise ValueError(f"JMOEAD_CACHE_MB must be a number of megabytes, got {given!r}; try {_MEGABYTES}")
    return float(given) * 1e6


def load(place: Path, key: str, devices: Sequence[jax.Device]) -> Entry | None:
    path = place / f"{key}.program"
    with contextlib.suppress(Exception), path.open("rb") as file:
        if not (_is_private(place) and _is_ours(os.fstat(file.fileno()))):
            return None
        checksum, content = file.read(_CHECKSUM_BYTES), file.read()
        if checksum != _checksum(key, content):
            return None
        from jax.experimental.serialize_executable import deserialize_and_load

        (code, takes, gives), how, outputs = pickle.loads(content)
        executable = deserialize_and_load(code, takes, gives, devices[0].client, devices)
        with contextlib.suppress(OSError):
            os.utime(path)
        return Entry(Compilation(executable, how), outputs)
    return None


def store(place: Path, key: str, entry: Entry, limit: float) -> None:
    with contextlib.suppress(Exception):
        from jax.experimental.serialize_executable import serialize

        place.mkdir(0o700, parents=True, exist_ok=True)
        if not _is_private(place):
            return
        content = pickle.dumps(
            (serialize(entry.compilation.executable), entry.compilation.how, entry.outputs)
        )
        # Another process sees the whole file or none.
        partial = place / f"{key}.{uuid.uuid4().hex}.partial"
        try:
            with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(_checksum(key, content) + content)
            partial.replace(place / f"{key}.program")
        finally:
            partial.unlink(missing_ok=True)
        _trim(place, limit)


@functools.cache
def warn_if_shared(place: Path) -> None:
    with contextlib.suppress(OSError):
        if not _is_private(place):
            warnings.warn(
                f"other users can write to {place}, so no compiled program is loaded from it or kept there; "
                "set JMOEAD_CACHE to a folder of your own, or to off",
                RuntimeWarning,
                stacklevel=2,
            )


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _is_private(place: Path) -> bool:
    """Loading a program runs code, so nobody else may be able to put one there."""
    place = place.resolve()
    if not hasattr(os, "geteuid"):
        return place.is_relative_to(Path.home())
    above = (parent.stat().st_mode for parent in place.parents)
    return _is_ours(place.stat()) and not any(
        mode & stat.S_IWOTH and not mode & stat.S_ISVTX for mode in above
    )


def _is_ours(status: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):
        return True
    return status.st_uid in (0, os.geteuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _trim(place: Path, limit: float) -> None:
    """Removes the programs that were used longest ago, and what killed processes left. Other files stay."""
    found = []
    for path in [*place.glob(f"{_KEY}.program"), *place.glob(f"{_KEY}.*.partial")]:
        with contextlib.suppress(OSError):
            found.append((path.stat(), path))
    kept = 0
    for status, path in sorted(found, key=lambda pair: -pair[0].st_mtime):
        if path.suffix == ".partial":
            is_due = time.time() - status.st_mtime > _ABANDONED_SECONDS
        else:
            kept += status.st_size
            is_due = kept > limit
        if is_due:
            path.unlink(missing_ok=True)
