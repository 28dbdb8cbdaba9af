"""Comparing the algorithms of a study."""

import numpy as np
from jaxtyping import Float

from jmoead.analysis import scores
from jmoead.analysis.tables import Cell, Table
from jmoead.core.checks import one_of, real_number
from jmoead.results.study import Study

__all__ = ["Table", "table"]


def table(
    study: Study,
    *,
    indicator: scores.Indicator = None,
    baseline: str | None = None,
    reference: scores.References = None,
    normalize: bool = False,
    alpha: float = 0.05,
) -> Table:
    """Scores the front of every run, and tests each algorithm against a baseline on each problem.

    Args:
        study: from `jm.sweep`.
        indicator: "igd", "igd_plus", "gd", "epsilon" or "hypervolume". By default IGD if every problem has
            a reference front, else hypervolume, which is always normalised.
        baseline: an algorithm's name; by default the first.
        reference: reference fronts by problem name, in place of the problems' own.
        normalize: divide each objective by its range over the reference front.
        alpha: the level of the two-sided rank-sum tests, after Holm's correction within each problem.
    """
    from scipy.stats import rankdata

    scores.check_study(study)
    algorithms = list(study.algorithms)
    baseline = algorithms[0] if baseline is None else one_of("baseline", baseline, algorithms)
    alpha = real_number("alpha", alpha, least=0, most=1)
    scored = scores.score(study, indicator, reference, normalize)
    sign = -1 if scored.larger_is_better else 1
    cells = []
    for problem in study.problems:
        values = {name: scored.values[problem, name] for name in algorithms}
        tests = _tests({name: sign * runs for name, runs in values.items()}, baseline, alpha)
        summaries = [scores.quartiles(runs).tolist() for runs in values.values()]
        ranks = rankdata([sign * median for _, median, _ in summaries]).tolist()
        for name, (q1, median, q3), rank in zip(algorithms, summaries, ranks, strict=True):
            empty = sum(len(front.F) == 0 for front in study[problem, name].fronts())
            test = tests.get(name, (None, None, "baseline"))
            cells.append(Cell(problem, name, values[name], empty, median, q1, q3, rank, *test))
    return Table(cells, scored, baseline, alpha)


def _tests(
    losses: dict[str, Float[np.ndarray, " runs"]], baseline: str, alpha: float
) -> dict[str, tuple[float, float, str]]:
    """The p-value, its corrected form and the verdict, for each algorithm but the baseline."""
    raw = {name: _rank_sum(runs, losses[baseline]) for name, runs in losses.items() if name != baseline}
    corrected = _holm(np.array([p for p, _ in raw.values()])).tolist()
    return {
        name: (p, holm, "tie" if holm > alpha or p == 1 else "better" if lower else "worse")
        for (name, (p, lower)), holm in zip(raw.items(), corrected, strict=True)
    }


def _rank_sum(sample: Float[np.ndarray, " runs"], other: Float[np.ndarray, " others"]) -> tuple[float, bool]:
    """The two-sided p-value, and whether `sample` tends to be the lower."""
    from scipy.stats import mannwhitneyu

    if len(np.unique(np.concatenate([sample, other]))) == 1:
        return 1.0, False
    test = mannwhitneyu(sample, other)
    return float(test.pvalue), bool(test.statistic < len(sample) * len(other) / 2)


def _holm(p: Float[np.ndarray, " tests"]) -> Float[np.ndarray, " tests"]:
    order = np.argsort(p)
    corrected = np.empty_like(p)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)
