"""Tables 2 to 8. In every cell the published value follows ours, in square brackets."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import jmoead as jm
from experiments.paper import published
from experiments.paper.lab import TIMED_ROUNDS, Contest, Lab, Trial
from experiments.report import markdown

_TIMING = f"without compilation; the least of {TIMED_ROUNDS} rounds."


class Item(NamedTuple):
    """A table or a figure: text in Markdown, with a matplotlib figure if there is one."""

    title: str
    text: str
    figure: Any = None


def knapsack_note(lab: Lab) -> str:
    source = "Zitzler and Thiele's instances"
    if lab.instances is None:
        source = "Generated instances, **not comparable** with the published values"
    return f"{source}; the {'printed' if lab.as_printed else 'fitted'} variant."


def knapsack_contests(lab: Lab) -> list[Contest]:
    return [lab.knapsack_contest(name, kind) for kind in published.KNAPSACK for name in lab.scale.instances]


def continuous_contests(lab: Lab) -> list[Contest]:
    return [lab.continuous_contest(name) for name in lab.scale.problems]


def pbi_trials(lab: Lab) -> dict[str, Trial]:
    names = [name for name in published.PBI if name in lab.scale.problems]
    return {name: lab.moead(name, "MOEA/D PBI", scalarizer=jm.PBI(theta=5.0)) for name in names}


def _by_contest(contests: list[Contest], header: list[str], rows: Iterable[list[str]]) -> str:
    """`header` names the rival as {}."""
    if not contests:
        return "None of the chosen problems belongs here."
    rival = list(contests[0].trials)[1]
    labelled = ([contest.name, contest.scalarizer, *row] for contest, row in zip(contests, rows, strict=True))
    return markdown(["Problem", "Scalarizer", *(name.format(rival) for name in header)], labelled)


def _times(lab: Lab, contests: list[Contest]) -> str:
    def row(contest: Contest) -> list[str]:
        ours, theirs = lab.seconds(contest), contest.paper.seconds
        each = [f"{a:.3f} [{b:.2f}]" for a, b in zip(ours, theirs, strict=True)]
        return [*each, f"{ours[1] / ours[0]:.1f} [{theirs[1] / theirs[0]:.1f}]"]

    return _by_contest(contests, ["MOEA/D", "{}", "{} over MOEA/D"], map(row, contests))


def _coverages(lab: Lab, contests: list[Contest]) -> str:
    def row(contest: Contest) -> list[str]:
        return [
            f"{a:.1f} [{b:.1f}]" for a, b in zip(lab.coverage(contest), contest.paper.coverage, strict=True)
        ]

    return _by_contest(contests, ["C(MOEA/D, {})", "C({}, MOEA/D)"], map(row, contests))


def _distance(D: np.ndarray, mean: float, deviation: float, digits: int) -> list[str]:
    pairs = (D.mean(), D.std(ddof=len(D) > 1)), (mean, deviation)
    ours, theirs = (f"{a:.{digits}f} ({b:.{digits}f})" for a, b in pairs)
    return [f"{ours} [{theirs}]", f"{D.mean() / mean:.2f}", f"{np.median(D):.{digits}f}"]


def _distances(lab: Lab, contests: list[Contest], digits: int) -> str:
    def row(contest: Contest) -> list[str]:
        sides = zip(contest.trials.values(), contest.paper.mean, contest.paper.deviation, strict=True)
        each = (_distance(lab.outcome(trial).distances, mean, sd, digits) for trial, mean, sd in sides)
        return [text for side in each for text in side]

    return _by_contest(contests, ["MOEA/D", "Ratio", "Median", "{}", "Ratio", "Median"], map(row, contests))


def knapsack_runs(lab: Lab) -> str:
    return f"{knapsack_note(lab)} {lab.scale.runs} runs of MOEA/D and {lab.scale.mogls_runs} of MOGLS."


def table2(lab: Lab) -> Item:
    note = f"{knapsack_note(lab)} One run, {_TIMING}"
    return Item("CPU seconds a run, knapsack", f"{note}\n\n{_times(lab, knapsack_contests(lab))}")


def table3(lab: Lab) -> Item:
    table = _coverages(lab, knapsack_contests(lab))
    return Item("Set coverage in per cent, knapsack", f"{knapsack_runs(lab)}\n\n{table}")


def table4(lab: Lab) -> Item:
    table = _distances(lab, knapsack_contests(lab), 1)
    return Item("Mean D (standard deviation), knapsack", f"{knapsack_runs(lab)}\n\n{table}")


def table5(lab: Lab) -> Item:
    note = f"The mean of {lab.scale.timed_runs} runs, {_TIMING}"
    return Item("CPU seconds a run, continuous", f"{note}\n\n{_times(lab, continuous_contests(lab))}")


def table6(lab: Lab) -> Item:
    table = _coverages(lab, continuous_contests(lab))
    return Item("Set coverage in per cent, continuous", f"{lab.scale.runs} runs.\n\n{table}")


def table7(lab: Lab) -> Item:
    table = _distances(lab, continuous_contests(lab), 4)
    return Item("Mean D (standard deviation), continuous", f"{lab.scale.runs} runs.\n\n{table}")


def table8(lab: Lab) -> Item:
    trials = pbi_trials(lab).items()
    rows = (
        [name, *_distance(lab.outcome(trial).distances, *published.PBI[name], 4)] for name, trial in trials
    )
    table = markdown(["Problem", "MOEA/D with PBI", "Ratio", "Median"], rows)
    return Item("Mean D (standard deviation) with PBI", f"{lab.scale.runs} runs.\n\n{table}")
