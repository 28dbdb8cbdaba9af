"""One indicator value for every run of a study, and the summary of such values."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from jmoead.analysis import metrics, sets
from jmoead.analysis.sets import OneSet
from jmoead.results.result import Front
from jmoead.results.study import Study

Indicator = str | Callable[..., metrics.Values] | None
References = Mapping[str, OneSet | None] | None
Key = TypeVar("Key")

_TITLES = {
    "igd": "IGD",
    "igd_plus": "IGD+",
    "gd": "GD",
    "epsilon": "additive epsilon",
    "hypervolume": "hypervolume",
}
# How far the hypervolume's reference point lies past the nadir, as a share of each objective's range.
_MARGIN = 0.1


class Scores(NamedTuple):
    indicator: str
    title: str
    larger_is_better: bool
    values: dict[tuple[str, str], Float[np.ndarray, " runs"]]


def score(study: Study, indicator: Indicator, reference: References, normalize: bool) -> Scores:
    """Scores each run's front. The default is IGD if every problem has a reference, else hypervolume."""
    check_study(study)
    if not isinstance(normalize, bool):
        raise TypeError(f"normalize must be True or False, got {normalize!r}")
    references = _references(study, {} if reference is None else reference)
    lacking = [name for name, points in references.items() if points is None]
    name = _name(indicator or ("hypervolume" if lacking else "igd"))
    if lacking and name != "hypervolume":
        raise ValueError(
            f"{name} needs a reference front, and there is none for {', '.join(map(repr, lacking))}; "
            "use indicator='hypervolume', or pass reference={problem name: points}"
        )
    values: dict[tuple[str, str], Float[np.ndarray, " runs"]] = {}
    for label, points in references.items():
        cells = {(label, algorithm): study[label, algorithm].fronts() for algorithm in study.algorithms}
        values |= measure(cells, name, points, normalize)
    return Scores(name, title(name, normalize), name == "hypervolume", values)


def measure(
    cells: Mapping[Key, list[Front]],
    name: str,
    reference: OneSet | None,
    normalize: bool,
    reference_point: ArrayLike | None = None,
) -> dict[Key, Float[np.ndarray, " runs"]]:
    """The runs of one problem, scored in one call so that they share one scale and one method."""
    fronts = [front for runs in cells.values() for front in runs]
    if name != "hypervolume":
        flat = getattr(metrics, name)(fronts, reference, normalize=normalize)
    elif reference_point is None:
        flat = _normalized_hypervolume(fronts, reference)
    else:
        units = reference if normalize and reference is not None else normalize
        flat = metrics.hypervolume(fronts, reference_point, normalize=units)
    ends = np.cumsum([len(runs) for runs in cells.values()])
    return dict(zip(cells, np.split(flat, ends[:-1]), strict=True))


def title(name: str, normalize: bool, reference_point: ArrayLike | None = None) -> str:
    return "normalised " * (normalize or (name == "hypervolume" and reference_point is None)) + _TITLES[name]


def check_study(study: object) -> None:
    if not (isinstance(study, Mapping) and hasattr(study, "problems") and hasattr(study, "algorithms")):
        raise TypeError(f"study must be a Study, got {type(study).__name__}; make one with jm.sweep")


def setting_of(study: Study, algorithm: str, setting: str) -> object:
    """A dotted setting as the results record it: with defaults filled in, and in a loaded study too."""
    found = []
    for problem in study.problems:
        value = study[problem, algorithm].settings["algorithm"]
        for part in setting.split("."):
            if not isinstance(value, Mapping) or part not in value:
                raise ValueError(f"{algorithm!r} has no setting {setting!r}; check the name, or pass values=")
            value = value[part]
        found.append(value["type"] if isinstance(value, Mapping) else value)
    if any(value != found[0] for value in found):
        raise ValueError(f"{setting} of {algorithm!r} differs between problems, {found}; pass values=")
    return found[0]


def _references(study: Study, given: Mapping[str, OneSet | None]) -> dict[str, OneSet | None]:
    """For each problem, the given reference front, or else its own, or else None."""
    if not isinstance(given, Mapping):
        raise TypeError(f"reference must be a dict from problem names to fronts, got {type(given).__name__}")
    if unknown := [name for name in given if name not in study.problems]:
        raise ValueError(f"reference must name problems among {list(study.problems)}, got {unknown}")
    return {name: given[name] if name in given else study.reference_front(name) for name in study.problems}


def _name(indicator: Indicator) -> str:
    for name in _TITLES:
        if indicator is getattr(metrics, name) or (isinstance(indicator, str) and indicator == name):
            return name
    raise ValueError(f"indicator must be one of {', '.join(map(repr, _TITLES))}, got {indicator!r}")


def _normalized_hypervolume(fronts: list[Front], reference: OneSet | None) -> Float[np.ndarray, " runs"]:
    """Measured in the box of the reference front, or else of the best points that any run found."""
    found = sets.gather("fronts", fronts)
    n_obj = len(fronts[0].maximize)
    sign = sets.signs(None, n_obj, found)
    pooled = sets.finite(np.concatenate(found.members), n_obj) * sign
    if len(pooled) == 0:
        return np.zeros(len(fronts))
    best = pooled if reference is None else sets.landmarks("reference", reference, n_obj) * sign
    best = best[sets.unbeaten(best)]
    ideal, extent = best.min(0), np.ptp(best, axis=0)
    extent = np.where(extent > 0, extent, sets.ranges(np.concatenate([best, pooled])))
    corner = (ideal + (1 + _MARGIN) * extent) * sign
    return metrics.hypervolume(fronts, corner, normalize=[np.zeros(n_obj), extent])


def quartiles(values: Float[np.ndarray, "runs ..."]) -> Float[np.ndarray, "3 ..."]:
    """NumPy's linear quartiles over runs, but infinite where they touch an empty front's score, not NaN."""
    low, high = (np.quantile(values, [0.25, 0.5, 0.75], axis=0, method=side) for side in ("lower", "higher"))
    share = (np.array([0.25, 0.5, 0.75]) * (len(values) - 1) % 1).reshape(-1, *[1] * (values.ndim - 1))
    with np.errstate(invalid="ignore"):
        return np.where(low == high, low, low * (1 - share) + high * share)
