"""Random tables, saved in the forms people use, give the numbers that went in."""

import codecs
import re

import numpy as np
import pytest

from jmoead.io import read_points, read_runs

SEPARATORS = [
    (" ", "."),
    ("   ", "."),
    ("\t", "."),
    (" \t ", "."),
    (",", "."),
    (", ", "."),
    (";", "."),
    (";", ","),
    ("; ", ","),
    ("\t", ","),
    (" ", ","),
]
ENCODINGS = [
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "utf-16-le"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (b"", "cp1252"),
    (b"", "cp1251"),
    (b"", "cp932"),
]
TITLES = [
    "Pareto front",
    "Résultats de la série 2024 (bis)",
    "Фронт",
    "パレート解",
    "ZDT1, 30 runs; 250 generations",
    "Seed: 42",
]
NAMES = ["cost", "Größe", "масса", "時間", "f5"]
STYLES = [
    repr,
    "{:.6f}".format,
    "{:+.4E}".format,
    lambda value: re.sub(r"e([-+])", r"e\g<1>0", f"{value:.7e}"),
    lambda value: str(round(value * 100)),
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_runs(rng, n_runs, least_rows=1):
    """Runs as cells of text, and the values that those cells spell."""
    width, style = rng.integers(2, 6), pick(rng, STYLES)
    scale = 10.0 ** rng.integers(0, 5)
    cells = [
        [[style(value) for value in row] for row in (rng.normal(size=(rows, width)) * scale).tolist()]
        for rows in rng.integers(least_rows, 9, n_runs)
    ]
    return cells, [np.array([[float(cell) for cell in row] for row in run]) for run in cells]


def dress(rng, rows, form, header):
    """A file's bytes and each row's line. A row that is None is a gap."""
    separator, decimal = form
    tail = pick(rng, ["", "", separator, " "])
    quote = pick(rng, ["", "", "", '"']) if separator in ",;\t" else ""
    gaps = ["", "  ", "# a note, with 1 number", separator * 2]

    def join(cells):
        return separator.join(quote + cell + quote for cell in cells) + tail

    lines = [pick(rng, ["# made in 2024", "% 1 2 3", ""]) for _ in range(rng.integers(3))]
    if rng.random() < 0.5:
        lines += [pick(rng, TITLES)] + [""] * (rng.integers(2) if header else 1)
    if header:
        lines += [join(header)] + [""] * rng.integers(2)
    numbers = []
    for row in rows:
        lines.append(pick(rng, gaps) if row is None else join([cell.replace(".", decimal) for cell in row]))
        numbers.append(len(lines))
    end = pick(rng, ["\n", "\r\n", "\r", "\r\r\n"])
    mark, encoding = pick(rng, ENCODINGS)
    text = end.join(lines) + end * rng.integers(3)
    if encoding.startswith("cp"):
        text = "".join(letter if letter.encode(encoding, "ignore") else "x" for letter in text)
    return mark + text.encode(encoding), numbers


def assert_runs_equal(got, expected):
    assert [run.tolist() for run in got] == [run.tolist() for run in expected]


@pytest.mark.parametrize("form", SEPARATORS, ids=repr)
def test_runs_between_gaps(saved, form):
    rng = np.random.default_rng([0, SEPARATORS.index(form)])
    for _ in range(40):
        cells, runs = random_runs(rng, rng.integers(1, 4))
        header = NAMES[: runs[0].shape[1]] if rng.random() < 0.5 else None
        path = saved(dress(rng, [row for run in cells for row in [*run, None]], form, header)[0])
        assert_runs_equal(read_runs(path), runs)
        np.testing.assert_array_equal(read_points(path), np.concatenate(runs), strict=True)


@pytest.mark.parametrize("form", SEPARATORS, ids=repr)
def test_runs_by_a_column_in_any_place(saved, form):
    rng = np.random.default_rng([1, SEPARATORS.index(form)])
    for _ in range(30):
        cells, runs = random_runs(rng, rng.integers(1, 4))
        width, first = runs[0].shape[1], rng.integers(2)
        at = rng.integers(width + 1)
        rows = [[*row[:at], str(i + first), *row[at:]] for i, run in enumerate(cells) for row in run]
        header = [*NAMES[:at], pick(rng, ["run", "Run", "SEED", "run_id", "set"]), *NAMES[at:width]]
        if rng.random() < 0.3:
            header, rows = ["index", *header], [[str(i), *row] for i, row in enumerate(rows)]
        rows.insert(rng.integers(len(rows)), None)
        assert_runs_equal(read_runs(saved(dress(rng, rows, form, header)[0])), runs)


@pytest.mark.parametrize("form", SEPARATORS, ids=repr)
def test_a_damaged_row_anywhere_is_refused_with_its_line(saved, form):
    rng = np.random.default_rng([2, SEPARATORS.index(form)])
    for _ in range(40):
        (rows,), (points,) = random_runs(rng, 1, least_rows=4)
        row, column = rng.integers(len(rows)), rng.integers(points.shape[1])
        cell = rows[row][column]
        rows[row][column : column + 1] = pick(
            rng, [[], [cell, cell], [""], ["n/a"], ["nan"], ["#DIV/0!"], ["#N/A"], ["oops"], [cell + "x"]]
        )
        header = NAMES[: points.shape[1]] if rng.random() < 0.5 else None
        content, lines = dress(rng, rows, form, header)
        with pytest.raises(ValueError, match=f"points.txt, line {lines[row]}: "):
            read_points(saved(content))
