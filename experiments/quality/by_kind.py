"""The default against its peers on one kind of problem, as Markdown tables."""

from typing import Any, NamedTuple

import numpy as np

import jmoead as jm
from experiments.quality import kinds
from experiments.quality.kept_runs import LINEUPS, peer_runs
from experiments.quality.kinds import Case
from experiments.quality.sections import Setup
from experiments.report import markdown

RUNS = 11
# A smaller gap between two medians is not listed as a loss.
MARGIN = 0.01


class Row(NamedTuple):
    """The medians of one figure on one problem."""

    problem: str
    figure: str
    ours: float
    theirs: tuple[float, ...] = ()
    is_lower_better: bool = False

    @property
    def best(self) -> float:
        return min(self.theirs) if self.is_lower_better else max(self.theirs)

    @property
    def is_loss(self) -> bool:
        if not self.theirs:
            return False
        gap = self.ours - self.best if self.is_lower_better else self.best - self.ours
        return gap > MARGIN * abs(self.best)

    def cells(self, peers: int) -> list[str]:
        figure = self.figure + " (lower is better)" * self.is_lower_better
        medians = [f"{median:.4f}" for median in (self.ours, *self.theirs)]
        if not self.theirs:
            return [self.problem, figure, *medians, *[""] * (peers + 1)]
        ratio = f"{self.ours / self.best:.3f}" if 0 < self.best < np.inf else "–"
        return [self.problem, figure, *medians, f"**{ratio}**" if self.is_loss else ratio]


def section(setup: Setup, kind: str) -> str:
    peers, parts = LINEUPS[kind], []
    for half, is_held_out in (("Tuned on", False), ("Held out", True)):
        cases = setup.chosen((case.name, case) for case in _cases(setup, kind, is_held_out))
        if rows := [row for _, case in cases for row in _rows(setup, case)]:
            header = [half, "Figure", "jmoead", *peers, "Ratio to the best"]
            losses = ", ".join(f"{row.problem} ({row.figure})" for row in rows if row.is_loss)
            parts.append(markdown(header, (row.cells(len(peers)) for row in rows)))
            parts.append(f"More than {MARGIN:.0%} behind the best peer: {losses or 'none'}.")
    if not parts:
        return "No problem of this kind was run." + " They need coco-experiment." * (kind == "coco")
    heading = f"Medians of {setup.runs or RUNS} runs at equal evaluations, against {', '.join(peers)}."
    return "\n\n".join([heading, *parts])


def fill(setup: Setup, chosen_kinds: list[str]) -> None:
    """Makes the peers' missing runs. The tuning half comes first, since it is needed first."""
    cases = [case for half in (False, True) for kind in chosen_kinds for case in _cases(setup, kind, half)]
    for _, case in setup.chosen((case.name, case) for case in cases):
        peer_runs(case, setup.runs or RUNS, setup.out / "peers")


def _cases(setup: Setup, kind: str, is_held_out: bool) -> list[Case]:
    if not setup.includes(is_held_out):
        return []
    cases = kinds.CASES + (kinds.tsplib_cases(setup.tours) if setup.tours else [])
    return [case for case in cases if (case.kind, case.is_held_out) == (kind, is_held_out)]


def our_fronts(setup: Setup, case: Case, **settings: Any) -> list[np.ndarray]:
    algorithm = jm.MOEAD(settings.pop("pop_size", case.pop_size), **settings)
    result = setup.solve(case.problem(), algorithm, RUNS, evaluations=case.evaluations)
    return [front.F for front in result.fronts()]


def _rows(setup: Setup, case: Case) -> list[Row]:
    ours = our_fronts(setup, case)
    theirs = peer_runs(case, len(ours), setup.out / "peers")
    # In one call, so that a problem without a known front has one box for all.
    scores = kinds.score(case, [front for side in (ours, *theirs.values()) for front in side])
    lower = {figure.name for figure in case.figures if figure.worst > 0}
    rows = []
    for name, values in scores.items():
        first, *others = np.median(values.reshape(-1, len(ours)), axis=1).tolist()
        rows.append(Row(case.name, name, first, tuple(others), name in lower))
    if case.twin is not None:
        plain = kinds.score(case, our_fronts(setup, case._replace(problem=case.twin)))["hypervolume"]
        rows.append(Row(case.name, "as a share of its twin's", rows[0].ours / float(np.median(plain))))
    if case.long_evaluations is not None:
        later = kinds.score(case, our_fronts(setup, case._replace(evaluations=case.long_evaluations)))
        for figure in case.figures:
            name = f"{figure.name} after {case.long_evaluations:,}"
            rows.append(Row(case.name, name, float(np.median(later[figure.name])), (), figure.name in lower))
    return rows
