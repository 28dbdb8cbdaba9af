"""From columns of cells to numbers, refusing what could be read in two ways."""

import re
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from jmoead.core.remedies import keyword, offered
from jmoead.io.parsing.cells import has_thousands, is_number, to_number
from jmoead.io.parsing.grid import Grid
from jmoead.io.parsing.roles import is_whole
from jmoead.io.text import Fault, shown


def _first_with(mark: str, grid: Grid, columns: Sequence[int], *, unlike: str = "") -> tuple[int, str] | None:
    """The line and text of the first number that holds `mark`, bar thousands under the mark `unlike`."""
    found = []
    for cells in (grid.columns[column] for column in columns):
        if mark in "".join(cells):
            for line, cell in zip(grid.lines, cells, strict=True):
                if mark in cell and is_number(cell) and not (unlike and has_thousands(cell, unlike)):
                    found.append((line, cell))
                    break
    return min(found, default=None)


def decimal_mark(grid: Grid, columns: Sequence[int]) -> str:
    first = {mark: found for mark in ",." if (found := _first_with(mark, grid, columns))}
    # A mark is surely decimal where it cannot stand between thousands, as in "0,125" or "1,25".
    sure = {
        mark: found
        for mark, other in (",.", ".,")
        if mark in first and (found := _first_with(mark, grid, columns, unlike=other))
    }
    remedy = (
        f"pass {keyword('decimal', ',')} or {keyword('decimal', '.')} to say which mark is the decimal one"
    )
    if len(sure) == 2:
        (line, cell), (earlier, other) = max(sure.values()), min(sure.values())
        cause = f"decimal commas and points are mixed: {shown(cell)} here, {shown(other)} on line {earlier}"
        raise Fault(f"{cause}; use one mark throughout", line)
    if len(first) == 2:
        mark = next(iter(sure), None)
        if mark and any("," in cell and "." in cell for column in columns for cell in grid.columns[column]):
            return mark
        doubtful = max(first[key] for key in first if key != mark)
    elif first and not sure and _may_mark_thousands(next(iter(first)), grid, columns):
        doubtful = next(iter(first.values()))
    else:
        if grid.separator == "," and not first:
            _refuse_split_numbers(grid, [column for column in columns if column > 0])
        return next(iter(first), ".")
    raise Fault(
        f"{shown(doubtful[1])} is ambiguous, as its mark may set thousands apart; {remedy}", doubtful[0]
    )


def _may_mark_thousands(mark: str, grid: Grid, columns: Sequence[int]) -> bool:
    """Semicolons go with decimal commas. There "1.234" is in doubt beside "567", and elsewhere "1,234" is."""
    if grid.separator != ";":
        return mark == ","
    return mark == "." and any("." not in cell for column in columns for cell in grid.columns[column])


def _refuse_split_numbers(grid: Grid, columns: Sequence[int]) -> None:
    for cells in (grid.columns[column] for column in columns):
        joined = "\n".join(cells)
        if match := re.search(r"^0\d+$", joined, re.MULTILINE):
            raise Fault(
                f"the cell {shown(match[0])} is ambiguous: the comma before it may be a decimal comma; "
                f"separate the columns with semicolons, or pass {keyword('decimal', '.')} if every comma "
                "ends a cell",
                grid.lines[joined.count("\n", 0, match.start())],
            )


def numbers(cells: list[str], decimal: str) -> Float[np.ndarray, " rows"]:
    """The values of a column, with NaN wherever a cell holds no number."""
    joined = "\n".join(cells)
    # float() is ten times quicker than the general parser, but would also take "1_0" and the other mark.
    if "_" not in joined and (decimal == "." or "." not in joined):
        plain = cells if decimal == "." else joined.replace(",", ".").split("\n")
        try:
            return np.fromiter(map(float, plain), np.float64, len(cells))
        except ValueError:
            pass
    known = {cell: to_number(cell, decimal) for cell in set(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def require_finite(
    points: Float[np.ndarray, "rows columns"], grid: Grid, columns: Sequence[int], labels: Sequence[str]
) -> None:
    faults = np.argwhere(~np.isfinite(points))
    if len(faults):
        row, column = faults[0][0], columns[faults[0][1]]
        cell = grid.columns[column][row]
        cause = f"expected a finite number, got {shown(cell)}" if cell.strip() else "a cell is missing"
        hint = "" if row else "; if the line is not data, put # before it"
        leave = offered("columns", f", or leave the column out with {keyword('columns')}")
        raise Fault(f"{cause} in {labels[column]}; correct it{leave}{hint}", grid.lines[row])


def refuse_sizes_like_points(points: Float[np.ndarray, "rows columns"], grid: Grid) -> None:
    """Over two columns, a size before each run, such as "3 2", has the shape of a row."""
    sizes, row = [], 0
    while points.shape[1] == 2 and row < len(points):
        count, width = (cells[row].strip() for cells in grid.columns)
        if not count.isdecimal() or width != "2":
            return
        sizes.append(row)
        row += int(points[row, 0]) + 1
    if row == len(points) and len(sizes) > 1 and not is_whole(points):
        raise Fault(
            f"'{points[0, 0]:.0f} 2' is ambiguous: it may be a point, or like line {grid.lines[sizes[1]]} "
            "the size of the run below it; put # before each size, or write 2.0 for a point",
            grid.lines[0],
        )


def starts_with_size(points: Float[np.ndarray, "rows columns"], grid: Grid) -> bool:
    """Whether the first row, in a file without a header, is the table's size. Refuses it if in doubt."""
    first, rest = [cells[0].strip() for cells in grid.columns], points[1:]
    if len(rest) < 3:
        return False
    doubt = None
    if first == [str(len(rest)), "2"] and (len(rest) >= 10 or not is_whole(rest)):
        if np.allclose(rest.sum(axis=1), 1, atol=1e-3):
            return True  # It is no weight vector, and all the others are.
        doubt = "the table's size"
    numbered = grid.separator == "," and first == [str(i) for i in range(max(len(first), 2))]
    if numbered and all("." in cell or "e" in cell for cells in grid.columns for cell in cells[1:]):
        doubt = "column numbers as pandas writes them"
    if doubt:
        raise Fault(
            f"{shown(' '.join(first))} is ambiguous: it may be a point, or {doubt}; "
            "put # before the line if it is no point, or add a header above it if it is one",
            grid.lines[0],
        )
    return False
