"""The short tables that a notebook shows for a Result and a Study."""

import html
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Result: TypeAlias = Any
"""That class imports this module, so its own name cannot be used here."""

_MOST_ROWS = 20
_FACTS = "runs", "evaluations a run", "points on a front", "stopped", "seconds"


def result_table(result: Result) -> str:
    """How the runs went, and how far their fronts reach in each objective."""
    fronts = result.fronts()
    F = np.concatenate([front.F for front in fronts])
    rows = []
    for name, is_maximized, values in zip(result.objective_names, result.maximize, F.T, strict=True):
        ends = [f"{values.min():.6g}", f"{values.max():.6g}"] if len(F) else ["none", "none"]
        rows.append([name, "maximised", *ends[::-1]] if is_maximized else [name, "minimised", *ends])
    account = _table(["problem", *_FACTS], [[result.problem_name, *_facts(result, fronts)]], 1)
    return account + _table(["objective", "direction", "best", "worst on a front"], rows, len(rows))


def study_table(study: Mapping[tuple[str, str], Result]) -> str:
    """How the runs of each problem and algorithm went."""
    rows = ([*names, *_facts(result, result.fronts())] for names, result in study.items())
    return _table(["problem", "algorithm", *_FACTS], rows, len(study))


def _facts(result: Result, fronts: Sequence[Any]) -> list[str]:
    spent, sizes = span(result.evaluations), [len(front) for front in fronts]
    if failures := np.sum(result.failures):
        spent += f" ({failures:,} failed in all)"
    points = span(sizes)
    if empty := sizes.count(0):
        points += f" (nothing feasible in {empty} of {len(sizes)})"
    return [f"{len(fronts):,}", spent, points, result.stopped, f"{result.seconds:,.2f}"]


def span(counts: ArrayLike) -> str:
    """The counts of several runs in words, such as "90 to 1,200"."""
    least, most = np.min(counts), np.max(counts)
    return f"{most:,}" if least == most else f"{least:,} to {most:,}"


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]], count: int) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = [line("td", row) for row in itertools.islice(rows, _MOST_ROWS)]
    if count > _MOST_ROWS:
        body.append(f'<tr><td colspan="{len(heads)}">and {count - _MOST_ROWS:,} more</td></tr>')
    # The classes keep a notebook from reading a name with $ signs as a formula.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{line("th", heads)}</thead>'
        f"<tbody>{''.join(body)}</tbody></table>"
    )
