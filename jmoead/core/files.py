"""The one way a user's path is read, and the one way a file is written."""

import errno
import itertools
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

# Windows opens no folder, nor does POSIX one that may only be written to, and some file systems sync none.
_CANNOT_SYNC = {errno.EACCES, errno.EPERM, errno.EINVAL, errno.EBADF, errno.ENOTSUP, errno.ENOSYS}


def user_path(path: str | os.PathLike[str]) -> Path:
    """The path with a leading ~ or ~user expanded, as a shell would. "./~" and "~draft.csv" are names."""
    found = Path(os.path.expanduser(path))
    # Path drops a leading "./", so a second call would expand what the first left alone.
    return found if os.path.expanduser(found) == str(found) else found.absolute()


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yields a file that takes the place of `path` only once it is whole and on the disk."""
    target = user_path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder; give the name of a file")
    new_folders = list(itertools.takewhile(lambda folder: not folder.exists(), target.parents))
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)
    # A new name survives a power cut only once the folder that holds it is on the disk too.
    for entry in (target, *new_folders):
        _sync_folder(entry.parent)


def _sync_folder(folder: Path) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
