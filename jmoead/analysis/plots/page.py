"""The web page of `jm.plot.html`: page.html, with plotly.js, our two scripts and the solutions inside it."""

import json
import re
import warnings
from collections.abc import Iterator
from importlib.resources import files
from typing import Any, TypeAlias

import numpy as np
from jaxtyping import Shaped

from jmoead.analysis import sets
from jmoead.analysis.plots import drawing, parallel
from jmoead.analysis.plots.drawing import Labeled
from jmoead.analysis.plots.series import Series
from jmoead.analysis.sets import Points, PointSets
from jmoead.results.front import Front, details
from jmoead.results.result import Result

Json: TypeAlias = dict[str, Any]

SUFFIXES = ".html", ".htm"
# At about ten bytes for each, the variables then take 100 MB.
_MOST_VALUES = 10_000_000
_MANY_SOLUTIONS = 100_000
_LONGEST_ARRAY_SHOWN = 12


def library() -> str:
    """The source of plotly.js."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError as error:
        raise ImportError(
            "a web page needs the plotly package, which could not be imported; install it with "
            "'pip install plotly'",
            name="plotly",
        ) from error
    return get_plotlyjs()


def written(fronts: PointSets | Labeled[PointSets], series: Series, title: str | None) -> str:
    plotly, n_obj = library(), len(series.sign)
    given = {label: list(_runs(each, n_obj)) for label, each in drawing.labeled("fronts", fronts).items()}
    has_room = _has_room([run for runs in given.values() for run in runs])
    data = {
        "title": str(title or "Fronts"),
        "series": [
            {
                "label": label,
                "color": drawing.style(i)["color"],
                "runs": [_solutions(run, has_room) for run in runs],
            }
            for i, (label, runs) in enumerate(given.items())
        ],
        **_axes(series),
    }
    folder = files("jmoead.analysis.plots")
    parts = {name: (folder / name).read_text(encoding="utf-8") for name in ("views.js", "page.js")}
    # With no "<" in the data, no name can end the element that holds it.
    parts |= {"plotly": plotly, "data": json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")}
    template = (folder / "page.html").read_text(encoding="utf-8")
    return re.sub(r"\{\{([\w.]+)\}\}", lambda found: parts[found[1]], template)


def _has_room(runs: list[Front]) -> bool:
    """Whether the variables and the details fit. It warns if they do not, or if the page will be slow."""
    count, values = sum(map(len, runs)), sum(run.X.size + len(run) * len(details(run)) for run in runs)
    if count > _MANY_SOLUTIONS:
        warnings.warn(f"a browser will be slow with {count:,} solutions; show fewer runs", stacklevel=4)
    if values > _MOST_VALUES:
        warnings.warn(
            f"the page leaves the variables out: it holds {_MOST_VALUES:,} values, not {values:,}; "
            "look a chosen solution up by its run and row, or show fewer runs",
            stacklevel=4,
        )
    return values <= _MOST_VALUES


def _runs(given: object, n_obj: int) -> Iterator[Front]:
    """Every row as it was given, so that the page's row numbers are the user's."""
    if isinstance(given, Result):
        yield from given.fronts()
    elif isinstance(given, Front):
        yield given
    elif isinstance(given, list | tuple) and sets.gather("fronts", given).shape:
        for item in given:
            yield from _runs(item, n_obj)
    else:
        for F in sets.gather("fronts", given).members:
            yield Front(F[:, :0], F.reshape(-1, n_obj), (), (), ())


def _solutions(front: Front, with_variables: bool) -> Json:
    """Each solution is one string, which a browser splits only when it is asked for that solution."""
    rows = np.flatnonzero(sets.usable(front.F))
    return {
        "rows": rows.tolist(),
        "F": _lines(front.F[rows]),
        "X": _lines(front.X[rows]) if with_variables else [],
        "details": [(name, list(map(_text, own[rows]))) for name, own in details(front) if with_variables],
        "variables": list(map(str, front.variable_names or ())),
        "categories": {column: list(map(str, own)) for column, own in (front.categories or {}).items()},
    }


def _text(cell: object) -> str:
    """Of a long array, only the ends."""
    if isinstance(cell, np.ndarray):
        return " ".join(np.array2string(cell, separator=", ", threshold=_LONGEST_ARRAY_SHOWN).split())
    return "" if cell is None else str(cell)


def _lines(values: Shaped[np.ndarray, "rows columns"]) -> list[str]:
    """The shortest digits that give each number back. A mixed space holds 3 as 3.0, and it should read 3."""
    values = values.astype(np.uint8) if values.dtype == bool else values
    return [" ".join(str(value).removesuffix(".0") for value in row) for row in values]


def _axes(series: Series) -> Json:
    """The scales of the objectives, and the reference front on them."""
    n_obj = len(series.sign)
    reference: Points = np.empty((0, n_obj)) if series.reference is None else series.reference
    pooled = np.concatenate([reference, *(F for runs in series.runs.values() for F in runs)])
    pooled = pooled if len(pooled) else np.zeros((1, n_obj))
    low, high, extent = pooled.min(0), pooled.max(0), sets.ranges(pooled)
    objectives = []
    for k, name in enumerate(series.names):
        ends = {float(y): parallel.number(end[k], low[k], high[k]) for y, end in enumerate((low, high))}
        ticks = list((parallel.ticks(low[k], high[k]) | ends).items())
        objectives.append(
            {"name": name, "sign": series.sign[k], "low": low[k], "extent": extent[k], "ticks": ticks}
        )
    is_band = len(reference) > parallel.FEW_LINES
    band = parallel.outline((reference - low) / extent).tolist() if is_band else None
    return {"objectives": objectives, "reference": reference.tolist(), "band": band}
