"""What every file argument shares: it is a saved result of ours, or a text table."""

import contextlib
import zipfile
from collections.abc import Sequence
from pathlib import Path

import jmoead as jm
from jmoead.core.remedies import as_flags, is_deliberate
from jmoead.io.read import Table, read_table
from jmoead.results.result import Result
from jmoead.results.store import CHECKPOINT_NAME, RESULT_NAME, STUDY_NAME
from jmoead.results.study import Study

FRONTS_NAME, SOLUTIONS_NAME, LOG_NAME = "fronts.csv", "solutions.csv", "log.csv"


def load_saved(path: Path) -> Result | Study | None:
    """The Result or Study in a file or folder of ours, or None for any other file."""
    if path.is_dir():
        names = RESULT_NAME, STUDY_NAME, CHECKPOINT_NAME
        for name in names:
            if (path / name).is_file():
                return jm.load(path / name)
        raise ValueError(f"{path} is a folder without {' or '.join(names)}; name a file in it")
    if path.suffix.lower() == ".npz" or (path.is_file() and _has_header(path)):
        return jm.load(path)
    return None


def _has_header(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def read_text(path: Path, decimal: str | None, columns: Sequence[int | str] | None = None) -> Table:
    """One `decimal` serves all of a command's files, so a file that it does not fit may have the other."""
    try:
        return read_table(path, columns=columns, decimal=decimal)
    except ValueError as error:
        if decimal is not None and is_deliberate(error):
            with contextlib.suppress(ValueError):
                return read_table(path, columns=columns)
        raise


def read_further(path: Path, decimal: str | None, columns: Sequence[int] | None = None) -> Table:
    """Weights, a warm start or a reference, none of which --columns applies to."""
    with as_flags(without=["columns"]):
        return read_text(path, decimal, columns)
