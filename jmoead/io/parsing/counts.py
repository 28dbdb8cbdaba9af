"""Lines that say how many rows follow. They set runs apart, and tell a cut file from a whole one."""

import bisect
import re
from collections.abc import Sequence
from typing import NamedTuple

from jmoead.io.parsing.cells import find_separator, is_number, split, trimmed, typical_rows
from jmoead.io.text import Fault

_THINGS = r"(?:point|solution|row)s?"
_SURE = rf"count|length of the list|(?:number|no\.?|num) of {_THINGS}"
# These may as well give a setting, such as the number of variables or the population's size.
_DOUBTFUL = rf"n|size|length|(?:n|num)?_?{_THINGS}"
_GAP, _SIZE, _ZEROS = r'[\s",;]', r"\d{1,9}", r"(?:\.0+)?"
_WORDED = re.compile(
    rf"{_GAP}*+(?:(?:(?P<sure>{_SURE})|{_DOUBTFUL})(?:{_GAP}*+(?P<sign>[=:])|{_GAP}){_GAP}*+"
    rf"(?P<size>{_SIZE}){_ZEROS}|(?P<leading>{_SIZE}) +{_THINGS}:?){_GAP}*+",
    re.IGNORECASE,
)
_BARE = re.compile(rf"{_GAP}*+({_SIZE}){_ZEROS}(?:{_GAP}++({_SIZE}))?{_GAP}*+")
_COMMENT = re.compile(r"#+|//|%+")


class Count(NamedTuple):
    line: int
    size: int
    cells: int = 0
    """How many cells it has, if it is only numbers and so may be a damaged row."""


def worded_lines(rows: Sequence[str], lines: Sequence[int]) -> set[int]:
    """The lines such as "Count = 2", which are no rows, whether or not they turn out to be counts."""
    found = {line: match for line, row in zip(lines, rows, strict=True) if (match := _WORDED.fullmatch(row))}
    if all(match["sign"] for match in found.values()):
        return set(found)
    # In a table of labels and single values, "size,3" is a row like any other.
    others = typical_rows([row for line, row in zip(lines, rows, strict=True) if line not in found])
    cells = [cell for cell in re.split(_GAP, others[-1]) if cell] if others else []
    could_be_rows = sum(map(is_number, cells)) < 2 and len(cells) != 1
    return {line for line, match in found.items() if match["sign"] or not could_be_rows}


def without_sizes(sample: list[str]) -> list[str]:
    """The rows that show a table's shape. Sizes such as "2 3" may outnumber them, or be spaced otherwise."""
    widths = {row: int(match[2]) for row in sample if (match := _BARE.fullmatch(row)) and match[2]}
    others = [row for row in sample if row not in widths]
    if not widths or not others or sample[0] not in widths:
        return sample
    width = len(trimmed(split(others[0], find_separator(others))))
    return others if width > 2 and set(widths.values()) == {width} else sample


def is_size(row: str, width: int) -> bool:
    match = _BARE.fullmatch(row)
    return width > 2 and match is not None and match[2] == str(width)


def worded(notes: Sequence[tuple[int, str]], first_row: int, width: int) -> list[Count]:
    """The counts among a file's titles and comments. `first_row` is the line where its rows start."""
    plain, commented, sized = [], [], []
    for line, text in sorted(notes):
        mark = _COMMENT.match(text)
        text = text[mark.end() :] if mark else text
        if match := _WORDED.fullmatch(text):
            count = Count(line, int(match["size"] or match["leading"]))
            if not mark:
                plain.append((count, match["sure"] is not None))
            elif match["sure"]:
                commented.append(count)
        elif mark and (match := _BARE.fullmatch(text)) and match[2] == str(width):
            sized.append(Count(line, int(match[1])))
    above = [pair for pair in plain if pair[0].line < first_row]
    below = [count for count, _ in plain[len(above) :]]
    # A doubtful word above the rows counts only if it is the first of several, or follows empty runs.
    top = [count for count, is_sure in above if is_sure]
    if below and not top:
        top = [count for count, _ in above if count.size == 0 or count is above[-1][0]]
    if top or below:
        return top + below
    # Comments that start further down may sum up the rows above them, or be rows that were struck out.
    if commented and commented[0].line < first_row:
        return commented
    return sized if sized and sized[0].line == 1 else []


def bare(
    rows: Sequence[str], lines: Sequence[int], separator: str | None, width: int, numbers: int
) -> list[Count]:
    """The lines such as "21" or "21 3", if the rows start with one. A row has `numbers` in `width` cells."""

    def read(line: int, row: str) -> Count | None:
        match = _BARE.fullmatch(row)
        if match is None or match[2] not in (None, str(width)):
            return None
        cells = 1 if match[2] is None else 2
        is_short = cells < numbers or (cells < width and len(split(row, separator)) < width)
        return Count(line, int(match[1]), cells) if is_short else None

    if read(lines[0], rows[0]) is None:
        return []
    found = [count for count in map(read, lines, rows) if count]
    is_padded = len(split(rows[0], separator)) >= width
    # "5,," with another number of rows below it, and no others like it, is a row whose cells are missing.
    return [] if is_padded and len(found) == 1 and found[0].size != len(rows) - 1 else found


def check(counts: Sequence[Count], lines: Sequence[int]) -> None:
    """Refuses the first count that disagrees with its rows, which are on `lines`."""
    starts = [bisect.bisect(lines, count.line) for count in counts]
    if counts and starts[0]:
        raise Fault(
            "this line gives a count, but the rows above it have none; put a count before each run, "
            "or remove the line",
            counts[0].line,
        )
    for count, start, end in zip(counts, starts, [*starts[1:], len(lines)], strict=False):
        if count.size != end - start:
            short = f"has {_counted(count.cells, 'cell')}, too few for a row, and as a count " * bool(
                count.cells
            )
            raise Fault(
                f"this line {short}announces {_counted(count.size, 'point')}, but {end - start} "
                f"follow{'s' * (end - start == 1)}; restore the file if it is cut, or else correct the line",
                count.line,
            )


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
