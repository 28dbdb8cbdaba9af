"""From lines to a rectangle of cells: comments, titles, counts and the header set apart from the rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from jmoead.io.parsing import counts
from jmoead.io.parsing.cells import (
    SHEET_ERROR,
    commonest,
    find_separator,
    is_missing,
    is_number,
    is_word,
    only_numbers,
    split,
    trimmed,
    typical_rows,
)
from jmoead.io.parsing.roles import names_key
from jmoead.io.text import Fault, shown

_COMMENT_MARKS = ("#", "//", "%", "```")
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|median):?", re.IGNORECASE)
_IF_TITLE = "if the line is not data, put # before it"


class Line(NamedTuple):
    number: int
    text: str


class Header(NamedTuple):
    line: int
    names: list[str]
    # Bare words between spaces or in a comment may as well be a title: "# reference set".
    certain: bool


@dataclass
class Grid:
    separator: str | None = None
    headers: list[Header] = field(default_factory=list)  # Candidates, the nearest to the rows first.
    columns: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # Each row's line in the file.
    notes: list[Line] = field(default_factory=list)  # Comments and titles.
    sizes: list[int] = field(default_factory=list)  # The rows of each run, where each has a count line.


def parse_grid(lines: list[str]) -> Grid:
    grid = Grid()
    rows = _content(lines, grid)
    grid.notes += _take(counts.worded_lines(rows, grid.lines), rows, grid)
    if not any(is_number(cell) for row in rows[-100:] for cell in re.split(r'[\s,;"]', row)):
        return grid
    sample = counts.without_sizes(typical_rows(rows))
    grid.separator = find_separator(sample)
    table = [trimmed(split(row, grid.separator)) for row in sample]
    width, numbers = commonest((len(cells), sum(map(is_number, cells))) for cells in table)
    start = _first_row(rows, grid.separator, width, max(numbers, 1))
    above = [Line(*pair) for pair in zip(grid.lines[:start], rows[:start], strict=True)]
    grid.notes += above
    del rows[:start], grid.lines[:start]
    if not rows:
        return grid
    bare = counts.bare(rows, grid.lines, grid.separator, width, numbers)
    _take({count.line for count in bare}, rows, grid)
    stated = bare or counts.worded(grid.notes, grid.lines[0], width)
    if len(stated) > 1 and above:
        # A file that counts each run may also repeat its header for each.
        repeated = {line for line, row in zip(grid.lines, rows, strict=True) if row == above[-1].text}
        _take(repeated, rows, grid)
    if not rows:
        return grid
    grid.headers = _headers(above, rows[0], grid, width)
    _fill(grid, rows, len(grid.headers[0].names) if grid.headers else width)
    counts.check(stated, grid.lines)
    grid.sizes = [count.size for count in stated] if len(stated) > 1 else []
    return grid


def _content(lines: list[str], grid: Grid) -> list[str]:
    """The lines that hold cells. Their numbers, and the comments, go to `grid`."""
    rows = []
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text.startswith(_COMMENT_MARKS) and not SHEET_ERROR.match(text):
            grid.notes.append(Line(number, text))
        elif text.strip(',;" \t'):
            if "#" in line and not SHEET_ERROR.search(line) and only_numbers(line.partition("#")[0]):
                line = line.partition("#")[0] if re.search(r"\d[\s,;]* #|\t# ", line) else line
            rows.append(line)
            grid.lines.append(number)
    return rows


def _is_header(cells: list[str]) -> bool:
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    if not numbers:
        return any(map(is_word, cells)) and not any(is_missing(cell) and cell.strip("- ") for cell in cells)
    # pandas numbers the columns that have no name: ",0,1".
    others = [cell for cell in cells if not is_number(cell)]
    numbered = numbers == [str(i) for i in range(max(len(numbers), 2))]
    return numbered and bool(others) and all(map(names_key, others))


def _is_prose(cells: list[str], labels: int) -> bool:
    """Mostly words, beyond a row's own `labels`, and no fractions: "ZDT1 after 250 generations"."""
    words = sum(map(is_word, cells))
    return 2 * (words - labels) > len(cells) and all(cell.isdigit() for cell in cells if is_number(cell))


def _first_row(rows: list[str], separator: str | None, width: int, numbers: int) -> int:
    """Where the data starts. A damaged row counts as data, so that it is refused and not skipped."""
    damaged, headed = None, False
    for index, row in enumerate(rows):
        padded = split(row, separator)
        cells = trimmed(padded) or [""]
        found = sum(map(is_number, cells))
        fits = len(cells) == width
        if _is_header(cells) and not (found and headed):
            if len(cells) >= width:
                damaged, headed = None, True
            elif damaged is None and headed and len(padded) >= width and cells[0].strip():
                damaged = index  # A label whose numbers are all missing.
            continue
        if separator is None and _is_prose(cells, labels=width - numbers):
            continue
        no_words = not any(map(is_word, cells)) and bool(found or fits or all(map(is_missing, cells)))
        leads = is_number(cells[0]) and (fits or separator is not None)
        if no_words or leads or (fits and found >= numbers) or counts.is_size(row, width):
            return index if damaged is None else damaged
        is_setting = re.search("[:=]", row) is not None
        if damaged is None and not is_setting and (fits or 2 * found > len(cells)):
            damaged = index
    return len(rows) if damaged is None else damaged


def _take(lines: Collection[int], rows: list[str], grid: Grid) -> list[Line]:
    """Removes the rows on these lines, and returns them."""
    if not lines:
        return []
    taken = [Line(line, row) for line, row in zip(grid.lines, rows, strict=True) if line in lines]
    rows[:] = [row for line, row in zip(grid.lines, rows, strict=True) if line not in lines]
    grid.lines = [line for line in grid.lines if line not in lines]
    return taken


def _headers(above: list[Line], first_row: str, grid: Grid, width: int) -> list[Header]:
    """The lines that could name the columns: those above the rows, or else the last comment there."""
    separator = grid.separator
    widest = len(split(first_row, separator))
    comments = [note for note in grid.notes if note.number < grid.lines[0] and note not in above[-1:]]
    comments = [Line(n, re.sub(r"^(#+|//|%) *", "", text)) for n, text in comments if text[:1] in "#/%"]
    found: list[Header] = []
    for line in [*above[::-1], *comments[-1:]]:
        is_comment = line in comments[-1:]
        quoted = line.text.startswith('"')
        for marks in dict.fromkeys([separator, None, "\t", ","]):
            names = [name.strip() for name in trimmed(split(line.text, marks))]
            if len(names) == width - 1 > 1 and quoted and first_row.startswith('"'):
                names.insert(0, "")  # R gives the column of row names no cell in the header.
            if width <= len(names) <= widest and _is_header(names):
                certain = quoted or (marks == separator is not None and not is_comment)
                if not found or len(names) == len(found[0].names):
                    found.append(Header(line.number, names, certain))
                break
    if not found and above and separator is not None and above[-1].number + 1 == grid.lines[0]:
        names = trimmed(split(above[-1].text, separator))
        if len(names) > 1 and _is_header(names):
            return [Header(above[-1].number, names, True)]  # The rows do not fit it, and will be refused.
    return found


def _fill(grid: Grid, rows: list[str], width: int) -> None:
    flat: list[str] = []
    for line, row in zip(grid.lines, rows, strict=True):
        cells = split(row if grid.separator else row.rstrip(",; \t"), grid.separator)
        if len(cells) != width:
            cells = trimmed(cells, width)
        if len(cells) != width and row.count('"') % 2:
            raise Fault(f"a quotation mark in {shown(row)} is not closed; keep each cell on one line", line)
        if len(cells) != width:
            model = f"the header on line {grid.headers[0].line} has" if grid.headers else "other rows have"
            raise Fault(
                f"the row {shown(row)} has {len(cells)} cell{'s' * (len(cells) != 1)}, but {model} {width}; "
                f"add the missing cell or remove the extra one, or {_IF_TITLE}",
                line,
            )
        flat += cells
    grid.columns = [flat[column::width] for column in range(width)]
    label = grid.columns[0][-1]
    if _SUMMARY.fullmatch(label.strip()) and grid.columns[0].count(label) == 1:
        raise Fault(f"the row {shown(label)} looks like a summary; rename it, or {_IF_TITLE}", grid.lines[-1])
