"""Figures 3 to 14."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure

import jmoead as jm
from experiments.paper import published
from experiments.paper.lab import Contest, Lab, Trial
from experiments.paper.tables import (
    Item,
    continuous_contests,
    knapsack_note,
    knapsack_runs,
    pbi_trials,
)
from experiments.report import markdown

_STRETCH = np.array([1.0, 10.0])
_TARGET = 0.005


def _panels(count: int, across: int = 3, solid: bool = False) -> tuple[Figure, list[Any]]:
    across = max(min(across, count), 1)
    down = max(-(-count // across), 1)
    figure = Figure(figsize=(3.6 * across, 3.0 * down), layout="constrained")
    projection = "3d" if solid else None
    return figure, [figure.add_subplot(down, across, i + 1, projection=projection) for i in range(count)]


def _curves(lab: Lab, groups: list[list[Contest]], across: int) -> Figure:
    """A panel for each group. A cross marks the published mean at the end of the run."""
    figure, axes = _panels(len(groups), across)
    for ax, contests in zip(axes, groups, strict=True):
        for contest, dashes in zip(contests, ("-", "--"), strict=False):
            for side, (name, trial) in enumerate(contest.trials.items()):
                _, _, evaluations, D = lab.outcome(trial)
                label = name if len(contests) == 1 else f"{name}, {contest.scalarizer}"
                ax.semilogy(evaluations / 1000, D, dashes, color=f"C{side}", label=label)
                ax.plot(evaluations[-1] / 1000, contest.paper.mean[side], "x", color=f"C{side}")
        ax.set(title=contests[0].name, xlabel="thousands of evaluations", ylabel="mean D")
    for ax in axes[:1]:
        ax.plot([], [], "kx", label="published")
        ax.legend(fontsize="x-small")
    return figure


def _best_fronts(lab: Lab, panels: Mapping[str, Mapping[str, Trial]], across: int = 3) -> tuple[str, Figure]:
    """The run with the least D of each trial, over the reference set, and a table of those runs."""
    solid = any(trial.problem.n_obj == 3 for trials in panels.values() for trial in trials.values())
    figure, axes = _panels(len(panels), across, solid)
    rows = []
    for ax, (title, trials) in zip(axes, panels.items(), strict=True):
        if not solid:
            reference = lab.reference(next(iter(trials.values())).problem)
            ax.plot(*reference.T, ".", color="0.6", markersize=1, label="reference")
        for (name, trial), marker in zip(trials.items(), "ox", strict=False):
            outcome = lab.outcome(trial)
            ax.plot(*outcome.best.T, marker, markersize=3, markeredgewidth=0.7, fillstyle="none", label=name)
            rows.append(
                [title, name, f"{outcome.distances.min():.4g}", f"{np.median(outcome.distances):.4g}"]
            )
        ax.set(title=title, xlabel="f1", ylabel="f2")
        if solid:
            ax.view_init(25, 45)
            ax.locator_params(nbins=3)
    if axes and not solid:
        axes[0].legend(fontsize="small")
    return markdown(["Panel", "Runs of", "Least D", "Median D"], rows), figure


def figure3(lab: Lab) -> Item:
    groups = [
        [lab.knapsack_contest(name, kind) for kind in published.KNAPSACK] for name in lab.scale.instances
    ]
    return Item("D against repairs, knapsack", knapsack_runs(lab), _curves(lab, groups, 3))


def _knapsack_fronts(lab: Lab, scalarizer: str) -> Item:
    names = [name for name in lab.scale.instances if name.endswith("-2")]
    table, figure = _best_fronts(lab, {name: lab.knapsack_contest(name, scalarizer).trials for name in names})
    return Item(f"Best knapsack fronts, {scalarizer}", f"{knapsack_note(lab)}\n\n{table}", figure)


def figure4(lab: Lab) -> Item:
    return _knapsack_fronts(lab, "weighted sum")


def figure5(lab: Lab) -> Item:
    return _knapsack_fronts(lab, "Tchebycheff")


def figure6(lab: Lab) -> Item:
    figure = _curves(lab, [[contest] for contest in continuous_contests(lab)], 4)
    return Item("D against evaluations, continuous", f"The mean of {lab.scale.runs} runs.", figure)


def _apart(contests: list[Contest], prefix: str = "") -> dict[str, dict[str, Trial]]:
    """A panel for each algorithm, on the problems whose names start so."""
    chosen = (each for each in contests if each.name.startswith(prefix))
    return {f"{each.name}, {name}": {name: trial} for each in chosen for name, trial in each.trials.items()}


def figure7(lab: Lab) -> Item:
    panels = _apart(continuous_contests(lab), "zdt")
    return Item("Best fronts with two objectives", *_best_fronts(lab, panels, 4))


def figure8(lab: Lab) -> Item:
    panels = _apart(continuous_contests(lab), "dtlz")
    return Item("Best fronts with three objectives", *_best_fronts(lab, panels, 4))


def figure9(lab: Lab) -> Item:
    panels = {f"{name}, PBI": {"MOEA/D": trial} for name, trial in pbi_trials(lab).items()}
    return Item("Best fronts with PBI", *_best_fronts(lab, panels))


def _normalized(lab: Lab, name: str, label: str, problem: Any) -> tuple[str, Figure]:
    panels = {}
    for title, normalize in (("as it is", False), ("normalised", "population")):
        trial = lab.moead(name, f"{label} {title}", normalize=normalize)
        panels[f"{label}, {title}"] = {"MOEA/D": trial._replace(problem=problem)}
    table, figure = _best_fronts(lab, panels)
    return f"Published: normalising spreads the points evenly.\n\n{table}", figure


def figure10(lab: Lab) -> Item:
    zdt1 = lab.problem("zdt1")
    stretched = jm.Problem(
        lambda x: zdt1.evaluate(x) * jnp.asarray(_STRETCH),
        zdt1.space,
        name="zdt1-stretched",
        front=zdt1.pareto_front() * _STRETCH,
    )
    return Item(
        "Normalisation on ZDT1 with f2 times 10", *_normalized(lab, "zdt1", stretched.name, stretched)
    )


def figure11(lab: Lab) -> Item:
    return Item("Normalisation on ZDT3", *_normalized(lab, "zdt3", "zdt3", lab.problem("zdt3")))


def _beside(ax: Any, ours: Mapping[int, float], theirs: Mapping[int, float], form: str) -> list[str]:
    """Plots both, and gives them as a table's cells."""
    ax.plot(list(ours), list(ours.values()), "o-", markersize=4, label="ours")
    ax.plot(list(theirs), list(theirs.values()), "kx", label="published")
    ax.legend(fontsize="small")
    return [f"{y:{form}}" + (f" [{theirs[x]:{form}}]" if x in theirs else "") for x, y in ours.items()]


def figure12(lab: Lab) -> Item:
    figure, axes = _panels(2)
    sizes, columns = lab.scale.neighbors, []
    for ax, (name, theirs) in zip(axes, published.NEIGHBORS.items(), strict=True):
        settings = {} if name == "zdt1" else {"scalarizer": jm.WeightedSum()}
        trials = {size: lab.moead(name, f"T={size}", neighbors=size, **settings) for size in sizes}
        ours = {size: lab.outcome(trial).distances.mean() for size, trial in trials.items()}
        columns.append(_beside(ax, ours, theirs, ".3g"))
        ax.set(title=name, xlabel="neighbours", ylabel="mean D", yscale="log")
    table = markdown(["Neighbours", "250-2, weighted sum", "zdt1"], zip(sizes, *columns, strict=True))
    return Item("Mean D against neighbourhood size", f"{knapsack_note(lab)}\n\n{table}", figure)


def figure13(lab: Lab) -> Item:
    table, figure = _best_fronts(lab, _apart([lab.continuous_contest("zdt1", pop_size=20)]))
    claim = "Published: MOEA/D spreads evenly on the front, and NSGA-II does not reach it."
    return Item("A population of 20", f"{claim}\n\n{table}", figure)


def figure14(lab: Lab) -> Item:
    budget = {"generations": 4 * lab.scale.generations, "target": _TARGET}
    ours, counts = {}, []
    for n_var in lab.scale.variables:
        problem = jm.problems.get("zdt1", n_var=n_var)
        reached = lab.reached(lab.moead("zdt1", f"n={n_var}")._replace(problem=problem, budget=budget))
        met = reached[np.isfinite(reached)]
        ours[n_var] = met.mean() if len(met) else np.nan
        counts.append(f"{len(met)} of {len(reached)} [30 of 30]")
    figure, (ax,) = _panels(1)
    means = _beside(ax, ours, published.EVALUATIONS, ",.0f")
    ax.set(title="zdt1", xlabel="variables", ylabel=f"evaluations until D < {_TARGET}")
    rows = zip(ours, means, counts, strict=True)
    table = markdown(["Variables", "Mean evaluations", "Runs that got there"], rows)
    return Item("Evaluations against the number of variables", table, figure)
