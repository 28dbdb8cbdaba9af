"""A study's table, in each form that it is read in."""

import csv
import io
import math
import os
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from jaxtyping import Float

from jmoead.analysis.scores import Scores
from jmoead.core.files import atomic_write
from jmoead.io.names import csv_cell, latex_text, markdown_text
from jmoead.results.columns import data_frame

if TYPE_CHECKING:
    import pandas

Record: TypeAlias = dict[str, Any]


class Cell(NamedTuple):
    """One algorithm on one problem."""

    problem: str
    algorithm: str
    values: Float[np.ndarray, " runs"]
    empty_runs: int
    median: float
    q1: float
    q3: float
    rank: float
    p_value: float | None
    p_holm: float | None
    verdict: str


class _Markup(NamedTuple):
    escape: Callable[[str], str]
    best: str
    best_is: str
    infinity: str
    marks: dict[str, str]


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


_MARKS = {"better": "+", "worse": "-", "tie": "="}
_TEXT = _Markup(_printable, "{}*", "starred", "inf", _MARKS)
_MARKDOWN = _Markup(markdown_text, "**{}**", "bold", "inf", _MARKS)
_LATEX = _Markup(latex_text, r"\textbf{{{}}}", "bold", r"$\infty$", {k: f"${v}$" for k, v in _MARKS.items()})


class Table:
    """What `jm.stats.table` returns. Print it, save it, or take its records."""

    def __init__(self, cells: list[Cell], scores: Scores, baseline: str, alpha: float) -> None:
        self.indicator, self.baseline = scores.indicator, baseline
        self._cells, self._scores, self._alpha = cells, scores, alpha

    @property
    def mean_ranks(self) -> dict[str, float]:
        """Each algorithm's rank by median, 1 being the best, averaged over the problems."""
        columns = self._grouped("algorithm")
        return {name: float(np.mean([cell.rank for cell in cells])) for name, cells in columns.items()}

    def records(self, *, each_run: bool = False) -> list[Record]:
        """Tidy rows for `pandas.DataFrame`: one for each problem and algorithm, or for each run."""
        rows: list[Record] = []
        for cell in self._cells:
            summary = cell._asdict()
            key = {name: summary.pop(name) for name in ("problem", "algorithm")}
            key["indicator"] = self.indicator
            values = summary.pop("values").tolist()
            if each_run:
                rows += [{**key, "run": run, "value": value} for run, value in enumerate(values)]
            else:
                rows.append({**key, "runs": len(values), **summary})
        return rows

    def to_pandas(self, *, each_run: bool = False) -> "pandas.DataFrame":
        """The records."""
        return data_frame(self.records(each_run=each_run))

    def to_csv(self, *, each_run: bool = False) -> str:
        """The records, with full precision."""
        records = self.records(each_run=each_run)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(records[0])
        writer.writerows([csv_cell(v) if isinstance(v, str) else v for v in row.values()] for row in records)
        return text.getvalue()

    def to_markdown(self) -> str:
        """The table and its caption, as Markdown."""
        head, body, foot = self._grid(_MARKDOWN)
        lines = ["| " + " | ".join(row) + " |" for row in [head, ["---"] * len(head), *body, *foot]]
        return "\n".join([*lines, "", self._caption(_MARKDOWN), ""])

    def to_latex(self) -> str:
        """A `table` environment that needs no package."""
        head, body, foot = self._grid(_LATEX)
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{self._caption(_LATEX)}}}"]
        lines += [rf"\begin{{tabular}}{{{'l' * len(head)}}}", r"\hline"]
        for rows in ([head], body, foot):
            lines += [*(" & ".join(row) + r" \\" for row in rows), r"\hline"]
        return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the form that the suffix names: .txt, .md, .tex or .csv."""
        forms: dict[str, Callable[[], str]] = {
            ".txt": lambda: f"{self}\n",
            ".md": self.to_markdown,
            ".tex": self.to_latex,
            ".csv": self.to_csv,
        }
        suffix = Path(path).suffix.lower()
        if suffix not in forms:
            raise ValueError(f"path must end in one of {', '.join(forms)}, got {os.fspath(path)!r}")
        with atomic_write(path) as file:
            file.write(forms[suffix]().encode())

    def __repr__(self) -> str:
        from rich.cells import cell_len, set_cell_size

        head, body, foot = self._grid(_TEXT)
        widths = [max(map(cell_len, column)) for column in zip(head, *body, *foot, strict=True)]
        rule = ["-" * width for width in widths]
        lines = [
            "  ".join(map(set_cell_size, row, widths)).rstrip() for row in [head, rule, *body, rule, *foot]
        ]
        return "\n".join([*lines, "", textwrap.fill(self._caption(_TEXT), max(len(lines[1]), 79))])

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def _grouped(self, field: str) -> dict[str, list[Cell]]:
        groups: dict[str, list[Cell]] = {}
        for cell in self._cells:
            groups.setdefault(getattr(cell, field), []).append(cell)
        return groups

    def _grid(self, markup: _Markup) -> tuple[list[str], list[list[str]], list[list[str]]]:
        columns = self._grouped("algorithm")
        head = ["Problem", *map(markup.escape, columns)]
        body = [
            [markup.escape(problem), *(_entry(cell, cells, markup) for cell in cells)]
            for problem, cells in self._grouped("problem").items()
        ]
        foot = [["Mean rank", *(f"{rank:.2f}" for rank in self.mean_ranks.values())]]
        if len(columns) > 1:
            tallies = [
                "baseline"
                if name == self.baseline
                else "/".join(str(sum(cell.verdict == verdict for cell in cells)) for verdict in _MARKS)
                for name, cells in columns.items()
            ]
            foot.append(["/".join(markup.marks.values()), *tallies])
        return head, body, foot

    def _caption(self, markup: _Markup) -> str:
        counts = sorted({len(cell.values) for cell in self._cells})
        runs = " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
        text = (
            f"Median (interquartile range) of {self._scores.title} over {runs} run{'s' * (counts != [1])}; "
            f"{'higher' if self._scores.larger_is_better else 'lower'} is better."
        )
        if len(self.mean_ranks) > 1:
            text += (
                " The best median is {}. Against {}: {} better, {} worse, {} no significant difference "
                "(two-sided rank-sum tests at level {:g}, with Holm's correction within each problem)."
            ).format(markup.best_is, markup.escape(self.baseline), *markup.marks.values(), self._alpha)
        if any(cell.empty_runs for cell in self._cells):
            text += " Runs that found no feasible point are counted as empty and take the worst score."
        return text


def _entry(cell: Cell, row: list[Cell], markup: _Markup) -> str:
    def number(value: float, digits: int) -> str:
        return f"{value:#.{digits}g}".removesuffix(".") if math.isfinite(value) else markup.infinity

    text = number(cell.median, 4)
    if len(row) > 1 and cell.rank == min(other.rank for other in row) and cell.empty_runs < len(cell.values):
        text = markup.best.format(text)
    text += f" ({number(cell.q3 - cell.q1, 2)})"
    if cell.verdict in markup.marks:
        text += f" {markup.marks[cell.verdict]}"
    return text + (f", {cell.empty_runs} empty" if cell.empty_runs else "")
