"""Zitzler and Thiele's knapsack instances."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jmoead.core.remedies import is_deliberate
from jmoead.io.text import Fault, FilePath, naming, read_lines, shown

if TYPE_CHECKING:
    from jmoead.core.problem import Problem

_OPENING = r"knapsack problem specification"
_TITLE = re.compile(rf"{_OPENING} ?\( ?(\d{{1,9}}) ?knapsacks? ?, ?(\d{{1,9}}) ?items? ?\).*")
_HEADING = re.compile(r"(knapsack|item) ?(\d{1,9}) ?:")
_AMOUNT = re.compile(r"(weight|profit) ?: ?\+? ?(\d{1,15})(?:[.,]0{1,2})?")
_CAPACITY = re.compile(r"(capacity) ?: ?\+? ?(\d{1,15}(?:\.\d+|,\d{1,2})?)")


def _statements(lines: list[str]) -> list[tuple[int, str]]:
    """The lines that say something, numbered, in lower case and with single spaces."""
    plain = (" ".join(line.lower().split()) for line in lines)
    return [(n, text) for n, text in enumerate(plain, 1) if text.strip("= ") and not text.startswith("#")]


def is_knapsack_file(path: FilePath) -> bool:
    """Whether the path is a file that starts like an instance. Only its beginning is read."""
    try:
        statements = _statements(read_lines(path, size=1 << 16))
    except (OSError, ValueError):
        return False
    return bool(statements) and statements[0][1].startswith(_OPENING)


def read_knapsack(path: FilePath) -> "Problem":
    """The multi-objective knapsack problem in a file of Zitzler and Thiele's format, named after the file."""
    with naming(path):
        profits, weights, capacities = _parse(_statements(read_lines(path)))
        from jmoead.problems.knapsack import from_arrays  # Here, as it imports JAX.

        try:
            return from_arrays(profits, weights, capacities, name=Path(path).name)
        except ValueError as error:
            if not is_deliberate(error):
                raise
            raise Fault(str(error)) from None


def _parse(statements: list[tuple[int, str]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    line, text = statements[0] if statements else (1, "")
    title = _TITLE.fullmatch(text)
    if title is None or 0 in (int(title[1]), int(title[2])):
        raise Fault(f"expected a title like '{_OPENING} (2 knapsacks, 100 items)', got {shown(text)}", line)
    n_obj, n_items = int(title[1]), int(title[2])
    promise = f"the title announces {n_obj} knapsacks of {n_items} items"
    remaining = iter(statements[1:])

    def take(pattern: re.Pattern[str], word: str, form: str, number: int | None = None) -> str:
        line, text = next(remaining, (statements[-1][0], ""))
        if not text:
            raise Fault(f"the file is cut: '{form}' should follow, as {promise}; fetch it again", line)
        match = pattern.fullmatch(text)
        if match is None or match[1] != word or (number is not None and int(match[2]) != number):
            raise Fault(f"expected '{form}', got {shown(text)}" + f"; {promise}" * (number is not None), line)
        return match[2]

    profits, weights, capacities = [], [], []
    for knapsack in range(1, n_obj + 1):
        take(_HEADING, "knapsack", f"knapsack {knapsack}:", knapsack)
        capacities.append(float(take(_CAPACITY, "capacity", "capacity: +NUMBER").replace(",", ".")))
        for item in range(1, n_items + 1):
            take(_HEADING, "item", f"item {item}:", item)
            weights.append(int(take(_AMOUNT, "weight", "weight: +WHOLE NUMBER")))
            profits.append(int(take(_AMOUNT, "profit", "profit: +WHOLE NUMBER")))
    for line, text in remaining:
        raise Fault(f"expected the end of the file, as {promise}, got {shown(text)}", line)
    return np.reshape(profits, (n_obj, n_items)), np.reshape(weights, (n_obj, n_items)), np.array(capacities)
