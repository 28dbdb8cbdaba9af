"""What a file says about its columns, and which of them the caller asks for."""

import numbers
import re
from collections.abc import Sequence

import numpy as np

from jmoead.core.remedies import keyword, offered
from jmoead.io.parsing import values
from jmoead.io.parsing.grid import Grid, Header
from jmoead.io.parsing.roles import counts, is_whole, names_coordinate, names_key, unescaped
from jmoead.io.text import Fault, shown


def choose_header(grid: Grid, *, columns_given: bool) -> Header | None:
    """The best of the candidates: one that names a run or an index, else the nearest that is not units."""
    credible = [header for header in grid.headers if _credible(header, grid, columns_given)]

    def merit(header: Header) -> tuple[bool, ...]:
        units = any(re.fullmatch(r"[(\[].*[)\]]|[-=]+", name) for name in header.names)
        return any(name and names_key(name) for name in header.names), all(header.names[1:]), not units

    return max(credible, key=merit, default=None)


def _credible(header: Header, grid: Grid, columns_given: bool) -> bool:
    """A title such as "reference set" must not turn the second objective into a run column."""
    if header.certain:
        return True
    for name, cells in zip(header.names, grid.columns, strict=True):
        if not name or not names_key(name):
            continue
        column = values.numbers(cells, "," if "," in "".join(cells) else ".")
        if np.isnan(column).any() or counts(column):
            continue
        if not is_whole(column) or len(header.names) == 2:
            return False
        if 2 * len(np.unique(column)) > len(column) and not columns_given and name != header.names[0]:
            remedy = offered(
                "columns",
                f"say which columns to read with {keyword('columns')}",
                "remove the line if it is a title, or else that column",
            )
            raise Fault(
                f"this line is ambiguous: it may be a title, or a header in which {shown(name)} names a run "
                f"or index column; {remedy}",
                header.line,
            )
    return True


def is_surely_header(header: Header) -> bool:
    return header.certain or any(names_key(name) or names_coordinate(name) for name in header.names)


def declared_columns(grid: Grid) -> tuple[list[str], list[int]] | None:
    """Names for all columns and the objectives' positions, if a MOEA Framework preamble accounts for them."""
    pattern = re.compile(r"#\s*(?:NumberOf)?(Variables|Objectives|Constraints)\s*=\s*(\d{1,9})")
    sizes = {match[1]: int(match[2]) for _, text in grid.notes if (match := pattern.fullmatch(text))}
    n_var, n_obj = sizes.get("Variables", 0), sizes.get("Objectives", 0)
    rest = len(grid.columns) - n_var - n_obj
    if not n_obj or rest not in (0, sizes.get("Constraints")):
        return None
    names = [
        f"{kind}{i + 1}" for kind, size in (("x", n_var), ("f", n_obj), ("g", rest)) for i in range(size)
    ]
    return names, list(range(n_var, n_var + n_obj))


def check_columns(columns: Sequence[int | str] | None) -> None:
    if columns is None:
        return
    is_list = isinstance(columns, Sequence | np.ndarray) and not isinstance(columns, str | bytes)
    if not is_list or any(isinstance(c, bool) or not isinstance(c, str | numbers.Integral) for c in columns):
        raise TypeError(f'columns must be a list of names or positions, such as ["f1", 2], got {columns!r}')
    if len(columns) == 0:
        raise ValueError("columns must name at least one column, got none; leave it out to read them all")


def positions(columns: Sequence[int | str], names: Sequence[str] | None, width: int) -> list[int]:
    found = [_position(column, names, width) for column in columns]
    if len(set(found)) != len(found):
        raise Fault(f"columns must name each column once, got {list(columns)}")
    return found


def _position(column: int | str, names: Sequence[str] | None, width: int) -> int:
    if not isinstance(column, str):
        if not -width <= column < width:
            raise Fault(f"columns must be positions from 0 to {width - 1}, got {column}")
        return int(column) % width
    if names is None:
        raise Fault(
            f"there is no header to find {column!r} in; give {keyword('columns')} as positions, from 0"
        )
    known = [unescaped(name) for name in names]
    matches = [i for i, name in enumerate(known) if name == column]
    matches = matches or [i for i, name in enumerate(known) if name.lower() == column.strip().lower()]
    if len(matches) > 1:
        # Our own files mark a coordinate that shares its name with the run column.
        matches = [i for i in matches if known[i] != names[i]]
    if len(matches) != 1:
        raise Fault(
            f"expected one column named {column!r}, but the header has {known}; use those or positions"
        )
    return matches[0]
