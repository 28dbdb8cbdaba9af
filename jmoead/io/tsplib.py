"""Travelling salesman instances in the format of TSPLIB (Reinelt 1991)."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from jaxtyping import Float

from jmoead.core.remedies import is_deliberate
from jmoead.io.parsing import distances
from jmoead.io.text import Fault, FilePath, naming, read_lines, shown

if TYPE_CHECKING:
    from jmoead.core.problem import Problem

_MOST_CITIES = 10_000
_KEYWORD = re.compile(r"([A-Z][A-Z_]*) ?(?:: ?(.*)|( .*))?")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?", re.ASCII)
_SECTIONS = "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"
_SETTINGS = "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"
_REMARKS = "NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"


class _Entry(NamedTuple):
    """A keyword's line and value, and the numbered lines of data that follow it."""

    line: int
    value: str
    rows: list[tuple[int, str]]


def _statements(lines: list[str]) -> list[tuple[int, str]]:
    """The lines that say something, numbered, in upper case and with single spaces."""
    plain = (" ".join(line.upper().split()) for line in lines)
    return [(number, text) for number, text in enumerate(plain, 1) if text and not text.startswith("#")]


def is_tsplib_file(path: FilePath) -> bool:
    """Whether the path is a file that starts like an instance. Only its beginning is read."""
    try:
        statements = _statements(read_lines(path, size=1 << 16))
    except (OSError, ValueError):
        return False
    return any(re.match(r"(DIMENSION|EDGE_WEIGHT_TYPE) ?:", text) for _, text in statements)


def read_tsplib(*paths: FilePath) -> "Problem":
    """The closed tour whose objectives are its lengths in these TSPLIB files, one file for each.

    A file's cities 1 to n are 0 to n - 1 in a solution. See `jm.problems.tour`.
    """
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"each argument must be a path, got {path!r:.200}; write read_tsplib(*paths)")
    if len(paths) < 2:
        raise ValueError(
            f"a tour needs one TSPLIB file for each of at least 2 objectives, got {len(paths)}; "
            'write read_tsplib("kroA100.tsp", "kroB100.tsp")'
        )
    matrices: list[np.ndarray] = []
    for path in paths:
        with naming(path):
            entries = _entries(_statements(read_lines(path)))
            cities = _cities(entries)
            if matrices and cities != len(matrices[0]):
                raise Fault(
                    f"it has {cities} cities, and {os.fspath(paths[0])} has {len(matrices[0])}; "
                    "give files of one size",
                    entries["DIMENSION"].line,
                )
            matrices.append(_matrix(entries, cities))
    from jmoead.problems.tours import tour  # Here, as it imports JAX.

    names = [re.sub(r"(\.a?tsp|\.txt)?(\.gz|\.xz)?$", "", Path(path).name, flags=re.I) for path in paths]
    are_usable = all(names) and len(set(names)) == len(names)
    try:
        return tour(matrices, name="+".join(names), objective_names=names if are_usable else None)
    except ValueError as error:
        if not is_deliberate(error):
            raise
        raise ValueError(f"{', '.join(map(str, paths))}: {error}") from None


def _entries(statements: list[tuple[int, str]]) -> dict[str, _Entry]:
    """By keyword. EOF is always among them, on the last line if the file does not say it."""
    entries: dict[str, _Entry] = {}
    section: _Entry | None = None
    for line, text in statements:
        if "EOF" in entries:
            raise Fault(f"expected nothing after EOF, got {shown(text)}; give each instance a file", line)
        match = _KEYWORD.fullmatch(text)
        if match is None:
            if section is None:
                raise Fault(f"expected a TSPLIB keyword such as 'DIMENSION: 100', got {shown(text)}", line)
            section.rows.append((line, text))
            continue
        keyword, value = match[1], (match[2] or match[3] or "").strip()
        if keyword not in (*_SECTIONS, *_SETTINGS, *_REMARKS, "EOF"):
            if keyword.endswith("_SECTION") or match[2] is not None:
                raise Fault(f"{keyword} is not supported; give a plain tour through all cities", line)
            raise Fault(f"expected a TSPLIB keyword or a row of numbers, got {shown(text)}", line)
        if keyword in entries and keyword not in _REMARKS:
            raise Fault(f"{keyword} was already given on line {entries[keyword].line}; remove one", line)
        entries[keyword] = _Entry(line, value, [(line, value)] if value and keyword in _SECTIONS else [])
        section = entries[keyword] if keyword in _SECTIONS else None
        # Checked at once, since the type says more than the first keyword that only another type has.
        if keyword == "TYPE":
            _choice(entries, keyword, ("TSP", "ATSP"))
    entries.setdefault("EOF", _Entry(statements[-1][0] if statements else 1, "", []))
    return entries


def _needed(entries: dict[str, _Entry], keyword: str) -> _Entry:
    if keyword not in entries:
        raise Fault(f"the file ends without {keyword}; add it, or fetch the file again", entries["EOF"].line)
    return entries[keyword]


def _choice(entries: dict[str, _Entry], keyword: str, known: Collection[str]) -> str:
    line, value, _ = _needed(entries, keyword)
    # Some of TSPLIB's own files have a remark after the value.
    if (word := value.partition(" ")[0]) not in known:
        raise Fault(f"{keyword} {shown(word)} is not supported; use one of {', '.join(known)}", line)
    return word


def _cities(entries: dict[str, _Entry]) -> int:
    line, value, _ = _needed(entries, "DIMENSION")
    if not re.fullmatch(r"[0-9]{1,9}", value) or int(value) < 2:
        raise Fault(f"expected a DIMENSION of 2 cities or more, got {shown(value)}", line)
    if (cities := int(value)) > _MOST_CITIES:
        raise Fault(
            f"the distances between {cities:,} cities would take {8 * cities**2 / 1e9:,.1f} GB for each "
            f"objective; give at most {_MOST_CITIES:,} cities",
            line,
        )
    return cities


def _matrix(entries: dict[str, _Entry], cities: int) -> Float[np.ndarray, "cities cities"]:
    kind = _choice(entries, "EDGE_WEIGHT_TYPE", (*distances.FORMULAS, "EXPLICIT"))
    if kind == "EXPLICIT":
        layout = _choice(entries, "EDGE_WEIGHT_FORMAT", distances.LAYOUTS)
        return _listed(_needed(entries, "EDGE_WEIGHT_SECTION"), cities, layout)
    if "EDGE_WEIGHT_SECTION" in entries:
        raise Fault(
            f"{kind} computes the distances, but the file lists them; write EDGE_WEIGHT_TYPE: EXPLICIT",
            entries["EDGE_WEIGHT_SECTION"].line,
        )
    return distances.between(_places(_needed(entries, "NODE_COORD_SECTION"), cities, kind), kind)


def _numbers(line: int, text: str) -> list[float]:
    words = text.split()
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise Fault(f"expected numbers like 12 or 1.5, with spaces between them, got {shown(word)}", line)
    if not np.isfinite(numbers := list(map(float, words))).all():
        raise Fault(f"a number in {shown(text)} is too large; use larger units", line)
    return numbers


def _cut(section: _Entry, found: int, wanted: str) -> Fault:
    line = section.rows[-1][0] if section.rows else section.line
    return Fault(f"the section is cut after {found:,} of {wanted}; fetch it again, or mend DIMENSION", line)


def _places(section: _Entry, cities: int, kind: str) -> Float[np.ndarray, "cities axes"]:
    axes = distances.FORMULAS[kind][0]
    rows = [(line, text, _numbers(line, text)) for line, text in section.rows]
    # Some programs number their cities from 0.
    first = 0 if any(numbers[0] == 0 for *_, numbers in rows) else 1
    places: dict[float, list[float]] = {}
    for line, text, (city, *place) in rows:
        if len(place) != axes:
            raise Fault(f"expected a city's number and {axes} coordinates of {kind}, got {shown(text)}", line)
        if city % 1 or not first <= city < first + cities:
            last = first + cities - 1
            raise Fault(f"expected a city from {first} to {last}, as DIMENSION says, got {city:g}", line)
        if city in places:
            raise Fault(f"city {city:g} is given twice; give each city one line", line)
        places[city] = place
    if len(places) < cities:
        raise _cut(section, len(places), f"{cities:,} cities")
    return np.array([places[city] for city in sorted(places)])


def _listed(section: _Entry, cities: int, layout: str) -> Float[np.ndarray, "cities cities"]:
    listed = distances.listed_entries(layout, cities)
    numbers, count = np.empty(listed.sum()), 0
    wanted = f"the {len(numbers):,} numbers that {layout} has for {cities:,} cities"
    for line, text in section.rows:
        row = _numbers(line, text)
        if count + len(row) > len(numbers):
            raise Fault(f"there are more than {wanted}; mend DIMENSION or EDGE_WEIGHT_FORMAT", line)
        numbers[count : count + len(row)] = row
        count += len(row)
    if count < len(numbers):
        raise _cut(section, count, wanted)
    return distances.filled(listed, numbers)
