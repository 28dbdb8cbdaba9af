"""Which columns name a run or count the rows, and so are not coordinates."""

import re

import numpy as np
from jaxtyping import Float

from jmoead.io.names import csv_cell
from jmoead.io.parsing.cells import is_word

_SERIAL = r"(?:id|no|nr|num|number|index|idx|name)"
_PROBLEM, _ALGORITHM = "problem|instance", "algorithm|algo|alg|method|solver|optimi[sz]er"
_RUN = re.compile(
    r"(?:run|seed|randomseed|set|dataset|trial|rep|repeat|repetition|replicate|replication|generation|gen"
    rf"|iteration|{_ALGORITHM}|{_PROBLEM}){_SERIAL}?"
)
_INDEX = re.compile(rf"(?:row|point|solution|individual){_SERIAL}?|{_SERIAL}|unnamed\d+|")
_COORDINATE = re.compile(r"(?:[fwxyz]|obj|objective|var|variable|weight|lambda)\d+")


def _plain(name: str) -> str:
    return re.sub(r"[\s_.:#]|\b-\b", "", name.lower())


def names_run(name: str) -> bool:
    return _RUN.fullmatch(_plain(name)) is not None


def names_problem(name: str) -> bool:
    return re.fullmatch(rf"(?:{_PROBLEM}){_SERIAL}?", _plain(name)) is not None


def names_algorithm(name: str) -> bool:
    return re.fullmatch(rf"(?:{_ALGORITHM}){_SERIAL}?", _plain(name)) is not None


def names_key(name: str) -> bool:
    """A run or an index column. pandas and R leave the index unnamed."""
    return names_run(name) or _INDEX.fullmatch(_plain(name)) is not None


def names_coordinate(name: str) -> bool:
    return _COORDINATE.fullmatch(_plain(name)) is not None


def escaped(name: str) -> str:
    """A coordinate's name for a header, behind an apostrophe if it would be taken for something else."""
    cell = csv_cell(name)
    is_plain = is_word(cell) and cell.strip(',;" \t') and not name.lstrip().startswith("'")
    return cell if is_plain and not names_key(cell) else "'" + cell


def unescaped(cell: str) -> str:
    return cell.removeprefix("'")


def is_whole(values: Float[np.ndarray, "..."]) -> bool:
    return bool(np.all(values == np.round(values)))


def counts(values: Float[np.ndarray, " rows"]) -> bool:
    """Whether a column goes up in ones from 0 or 1, as run numbers and row numbers do."""
    first, steps = values[0], np.diff(values)
    starts_again = (values[1:] == first) & (values.max() >= first + 2)
    return first in (0, 1) and bool(np.all((steps == 0) | (steps == 1) | starts_again))


def numbers_runs(values: Float[np.ndarray, " rows"]) -> bool:
    """Whether a column holds whole numbers in unbroken stretches, as run numbers and seeds do."""
    stretches = 1 + int(np.count_nonzero(np.diff(values)))
    long_enough = 2 * stretches <= len(values) or (stretches < len(values) and counts(values))
    return is_whole(values) and long_enough and 1 < stretches == len(np.unique(values))


def counting_column(points: Float[np.ndarray, "rows columns"]) -> int | None:
    """The first or last column, if its values alone suggest that it numbers the runs or the rows."""
    rows, width = points.shape
    if width < 3 or rows < 3 or np.isin(points, (0, 1)).all():
        return None
    if 0 <= points.min() <= points.max() <= 1 and np.allclose(points.sum(axis=1), 1, atol=1e-3):
        return None  # Weights.
    # Among whole numbers a short count, or a constant, is too likely to be chance.
    whole = is_whole(points)
    for column in (0, width - 1):
        values = points[:, column]
        constant = values.min() == values.max()
        if counts(values) and values.max() > 0 and not (whole and (constant or rows < 4)):
            return column
        if not whole and numbers_runs(values):
            return column
    return None
