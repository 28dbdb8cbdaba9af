"""What each mechanism of the default is worth: problems of the tuning half, with it and without it."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

import jmoead as jm
from experiments.quality import kinds
from experiments.quality.by_kind import RUNS, our_fronts
from experiments.quality.sections import Setup
from experiments.report import markdown


class Ablation(NamedTuple):
    mechanism: str
    problems: tuple[str, ...]
    settings: dict[str, Any]
    """The keywords of `jm.MOEAD` that leave it out, and as little else as possible."""


def _ablations() -> list[Ablation]:
    parts = jm.parts
    plain_mating, plain_operators = {"mating": parts.NeighborhoodMating()}, {"variation": parts.Operators()}
    steady, unanchored = {"normalization": parts.SteadyRange()}, {"normalization": parts.FrontRange()}
    barriers, orders = ("c1-dtlz3", "das-cmop5"), ("tour-50", "assignment-25")
    return [
        Ablation("Telling penalties", ("one-1e9-m3", "one-1e12"), steady),
        Ablation("Anchors", ("rosenbrock", "separate-1e4"), unanchored),
        Ablation("Projection", ("shares-8", "sphere"), {"improve": False}),
        Ablation("Operators by success", ("shared-1e6", "das-cmop1"), plain_operators),
        Ablation("Scouts", barriers, {"scouting": None}),
        Ablation("More scouts while they gain", ("c1-dtlz3", "das-cmop1"), plain_mating),
        Ablation("PBI on fixed weights", ("dtlz2-m8", "dtlz1-m5", "wfg4-m8", "dtlz1-m10"), {"adapt": True}),
        # No two layers have this size.
        Ablation("Two layers of weights", ("dtlz2-m8",), {"pop_size": 157}),
        Ablation("Own solution as a mate", ("convex-m8",), plain_mating),
        Ablation("Balanced ranges", ("convex-m8", "dtlz1-m10"), unanchored),
        Ablation("Moves by success", orders, plain_operators),
        Ablation("Weighted sums first", orders, {"adapt": True}),
        Ablation("Tchebycheff afterwards", ("concave-12", "assignment-25"), {"scalarizer": jm.WeightedSum()}),
    ]


def section(setup: Setup) -> str:
    cases, rows = {case.name: case for case in kinds.CASES}, []
    default = cache(lambda name: our_fronts(setup, cases[name]))
    for name, ablation in setup.chosen((name, own) for own in _ablations() for name in own.problems):
        fronts = default(name) + our_fronts(setup, cases[name], **ablation.settings)
        medians = {
            key: np.median(own.reshape(2, -1), 1) for key, own in kinds.score(cases[name], fronts).items()
        }
        texts = {key: f"{kept:.3f} → {dropped:.3f}" for key, (kept, dropped) in medians.items()}
        volume = texts.pop("hypervolume")
        rows.append([ablation.mechanism, name, volume, "; ".join(map(" ".join, texts.items()))])
    heading = f"Medians of {setup.runs or RUNS} runs, with the mechanism → without it."
    return f"{heading}\n\n{markdown(['Mechanism', 'Problem', 'Hypervolume', 'Other figures'], rows)}"
