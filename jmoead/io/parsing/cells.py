"""How a line splits into cells, and how a cell spells a number."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")

NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,'\xa0\u202f]\d+)*\.?|[.,]\d+)(?:[eEdD][-+−]?\d+)?")
# What a spreadsheet shows in place of a value, in any language. It starts like a comment but is a cell.
SHEET_ERROR = re.compile(r"#(?:N/[ABD]|NV|[¡¿]?[^\s\da-z#!?]+(?:/0)?[!?])(?=$|[\s,;])|#{3,}(?=[\t,;][-\d])")
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|<na>|[-–—?.]|", re.IGNORECASE)
_DAMAGED = re.compile(r"[($€£~<>≈]?\s*[-+−]?(?:\d*[.,]\d.*|\d+(?:[\s%)€].*|-)?)")
_ONLY_NUMBERS = re.compile(r'[-+−.,;"\deE\s]+')
_QUOTED = re.compile(r'"[^"]*"')
_THOUSANDS = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, group in {".": ",'\xa0\u202f", ",": ".'\xa0\u202f"}.items()
}
_TRUTH = {"true": 1.0, "false": 0.0}


def tidy(cell: str) -> str:
    """A label as it looks: without padding, and with accents in one spelling, as macOS has another."""
    return unicodedata.normalize("NFC", cell.strip())


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell.strip()) is not None


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()) or SHEET_ERROR.match(cell.strip()))


def is_word(cell: str) -> bool:
    """Text in its own right: neither a number, a gap, nor a number with a unit or the like."""
    return not (is_number(cell) or is_missing(cell) or _DAMAGED.fullmatch(cell.strip()))


def only_numbers(line: str) -> bool:
    return _ONLY_NUMBERS.fullmatch(line) is not None


def has_thousands(cell: str, decimal: str) -> bool:
    return _THOUSANDS[decimal].fullmatch(cell.strip()) is not None


def to_number(cell: str, decimal: str) -> float:
    """The value of a cell in any spelling, or NaN. `decimal` is the file's decimal mark."""
    text = cell.strip().replace("−", "-").lower()
    if not NUMBER.fullmatch(text):
        return _TRUTH.get(text, float("nan"))
    if has_thousands(text, decimal):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    elif decimal == "," and "." in text:
        return float("nan")
    try:
        return float(text.replace(decimal, ".").replace("d", "e"))
    except ValueError:
        return float("nan")


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line; a separator of None is any run of blanks."""
    if '"' in line:
        if separator is None:
            line = line.strip().replace("\t", " ")
        try:
            return next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            return [line]
    if separator is None and not line.isascii() and re.search(r"\d[\xa0\u202f]\d{3}\b", line):
        return re.split(r"[ \t]+", line.strip())
    return line.split(separator)


def trimmed(cells: Sequence[str], least: int = 0) -> list[str]:
    """Without the empty cells that trailing separators leave, keeping `least` cells."""
    end = len(cells)
    while end > least and not cells[end - 1].strip():
        end -= 1
    return list(cells[:end])


def commonest(values: Iterable[T]) -> T:
    return Counter(values).most_common(1)[0][0]


def typical_rows(lines: Sequence[str]) -> list[str]:
    """Some lines that are very likely rows of data, and not titles, headers or counts."""
    ends = [*lines[:100], *lines[100:][-100:]]
    numeric = [line for line in ends if only_numbers(line) and re.search(r'\d"?[\s,;]+"?[-+−.\d]', line)]
    last = [line for line in ends[len(ends) // 2 :] if re.search(r"\d", line)]
    return numeric or last or ends[-1:]


def find_separator(rows: Sequence[str]) -> str | None:
    bare = [_QUOTED.sub("0", row).strip().rstrip(",; \t") for row in rows]

    def mostly(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, row) is not None for row in bare) >= len(bare)

    if mostly(";"):
        return ";"
    if mostly("\t") and not mostly(r",\s*\t"):
        return "\t" if _tabs_separate(rows) else None
    if mostly(",") and 2 * sum(map(_has_decimal_commas, bare)) <= len(bare):
        return ","
    if not mostly(r"\s"):  # One column, or the first of several that are empty.
        return next((mark for mark in ",;\t" if rows[0].rstrip(" ").endswith(mark)), None)
    return None


def _has_decimal_commas(row: str) -> bool:
    """As in "0,5 1,25", and not in "0, 5" or "my run 1,25"."""
    cells = row.split()
    return sum(map(is_number, cells)) >= 2 and all(is_number(cell) for cell in cells if "," in cell)


def _tabs_separate(rows: Sequence[str]) -> bool:
    """Whether each tab ends a cell, as from a spreadsheet, or tabs and spaces merely align the numbers."""
    table = [trimmed(split(row, "\t")) for row in rows]
    spaced = [cell.split() for cells in table for cell in cells if " " in cell.strip()]
    if any(all(map(is_number, parts)) for parts in spaced):
        # "1 234,5" is one number with its thousands set apart, and must not be read as two.
        return all(re.match(r"\d{3}\b", parts[1]) and parts[0].lstrip("-").isdigit() for parts in spaced)
    aligned = len({len(cells) for cells in table}) > 1 and len({len(row.split()) for row in rows}) == 1
    return not aligned
