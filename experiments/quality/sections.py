"""Each comparison, as a Markdown table."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

import jmoead as jm
from experiments.paper import published
from experiments.paper.lab import Lab, Scale
from experiments.quality import cases
from experiments.quality.cases import Case
from experiments.quality.peers import peer_fronts
from experiments.report import markdown

T = TypeVar("T")

# Mean IGD in Li and Zhang (2009), and in Zhang, Liu and Li (2009).
DE = (0.0015, 0.0028, 0.0068, 0.0040, 0.0127, 0.0289, 0.0049, 0.0998, 0.0035)
DRA = (0.00435, 0.00679, 0.00742, 0.06385, 0.18071, 0.00587, 0.00444, 0.05840, 0.07896, 0.47415)


class Setup(NamedTuple):
    out: Path
    runs: int | None = None
    """In place of each section's own number."""
    problems: list[str] | None = None
    re_data: Path | None = None
    instances: Path | None = None
    tours: Path | None = None
    is_tuning_only: bool = False
    is_held_out_only: bool = False

    def includes(self, is_held_out: bool) -> bool:
        return not (self.is_tuning_only if is_held_out else self.is_held_out_only)

    def chosen(self, items: Iterable[tuple[str, T]]) -> Iterator[tuple[str, T]]:
        for name, item in items:
            if self.problems is None or name in self.problems:
                print(f"  {name}", file=sys.stderr, flush=True)
                yield name, item

    def solve(self, problem: Any, algorithm: Any, runs: int, **budget: Any) -> Any:
        with warnings.catch_warnings():
            # Some RE problems divide by zero on their bounds.
            warnings.filterwarnings("ignore", ".*evaluations failed")
            result = jm.solve(problem, algorithm, runs=self.runs or runs, **budget)
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result

    def against_peers(self, case: Case, peers: tuple[str, ...]) -> list[list[np.ndarray]]:
        """Our fronts, then each peer's. pymoo counts the first population as a generation."""
        problem = case.problem()
        algorithm = jm.MOEAD(cases.pop_size(case, problem.n_obj))
        result = self.solve(problem, algorithm, 11, evaluations=algorithm.pop_size * cases.GENERATIONS)
        theirs = [
            peer_fronts(case, peer, len(result.F), cases.GENERATIONS, self.out / "peers") for peer in peers
        ]
        return [[front.F for front in result.fronts()], *theirs]


def paper(setup: Setup) -> str:
    rows = []
    for name, match in setup.chosen(published.CONTINUOUS.items()):
        best = min(*match.mean, published.PBI.get(name, [np.inf])[0])
        problem = jm.problems.get(name)
        result = setup.solve(problem, jm.MOEAD(100 if problem.n_obj == 2 else 300), 30, generations=250)
        igd = jm.metrics.igd(result.F, problem.pareto_front())
        rows.append(
            [name, f"{igd.mean():.4f}", f"{igd.max():.4f}", f"{best:.4f}", f"{igd.mean() / best:.2f}"]
        )
    return markdown(["Problem", "Mean IGD", "Worst run", "The paper's best", "Ratio"], rows)


def _ratio(ours: float, theirs: float) -> str:
    return f"{ours / theirs:.3f}" if theirs else "peers 0" if ours else "all 0"


def suites(setup: Setup) -> str:
    rows: dict[bool, list[list[str]]] = {False: [], True: []}
    suite = [case for case in cases.SUITE if setup.includes(case.name in cases.HELD_OUT)]
    for label, case in setup.chosen((case.label, case) for case in suite):
        box = cases.corners(case, setup.re_data)
        fronts = setup.against_peers(case, ("nsga2", "nsga3"))
        ours, *theirs = (float(np.median(cases.hypervolumes(sets, box))) for sets in fronts)
        figures = [f"{volume:.4f}" for volume in (ours, *theirs)]
        rows[case.name in cases.HELD_OUT].append([label, *figures, _ratio(ours, max(theirs))])
    columns = ["jmoead", "NSGA-II", "NSGA-III", "Ratio to the better"]
    return (
        markdown(["Tuned on", *columns], rows[False]) + "\n\n" + markdown(["Held out", *columns], rows[True])
    )


def constrained(setup: Setup) -> str:
    rows = []
    for label, case in setup.chosen((case.label, case) for case in cases.CONSTRAINED):
        fronts, box = setup.against_peers(case, ("nsga2",)), cases.corners(case, None)
        ours, theirs = (float(np.median(cases.hypervolumes(sets, box))) for sets in fronts)
        feasible = f"{sum(len(front) > 0 for front in fronts[0])} of {len(fronts[0])}"
        rows.append([label, feasible, f"{ours:.4f}", f"{theirs:.4f}", _ratio(ours, theirs)])
    return markdown(["Problem", "Feasible runs", "jmoead", "NSGA-II", "Ratio"], rows)


def truss(setup: Setup) -> str:
    case, rows = Case("re21"), []
    for name, _ in setup.chosen([(case.name, case)]):
        file = setup.re_data and setup.re_data / "reference_points_RE21.dat"
        reference = jm.io.read_points(file) if file else case.problem().pareto_front()
        fronts = setup._replace(runs=setup.runs or 30).against_peers(case, ("nsga2",))
        medians = (np.median(jm.metrics.igd(sets, reference, normalize=True)) for sets in fronts)
        rows.append([name, *(f"{median:.5f}" for median in medians)])
    return markdown(["Median normalised IGD", "jmoead", "NSGA-II"], rows)


def knapsack(setup: Setup) -> str:
    rows = []
    for name, _ in setup.chosen((name, name) for name in published.INSTANCES):
        lab = Lab(setup.out, Scale(), setup.instances)
        problem = lab.problem(name)
        algorithm = jm.MOEAD(jm.presets.moead_2007(problem).pop_size, archive=True)
        result = setup.solve(
            problem, algorithm, 10, evaluations=500 * jm.presets.mogls_2007(problem).pop_size
        )
        igd = jm.metrics.igd([front.F for front in result.fronts()], lab.reference(problem)).mean()
        best = min(min(matches[name].mean) for matches in published.KNAPSACK.values())
        rows.append([name, f"{igd:.1f}", f"{best:.1f}", f"{igd / best:.2f}"])
    note = (
        ""
        if setup.instances
        else "\n\nThese instances are generated, so the paper's figures are not comparable."
    )
    return markdown(["Instance", "Mean IGD", "The paper's best", "Ratio"], rows) + note


def successors(setup: Setup) -> str:
    rows = []
    figures = [(f"lz09-f{i}", igd) for i, igd in enumerate(DE, 1)] + [
        (f"uf{i}", igd) for i, igd in enumerate(DRA, 1)
    ]
    for name, figure in setup.chosen(figures):
        problem, is_de = jm.problems.get(name), name.startswith("lz09")
        if is_de:
            sets = list(setup.solve(problem, jm.presets.moead_de(problem), 20, generations=500).F)
        else:
            result = setup.solve(problem, jm.presets.moead_dra(problem), 30, evaluations=300_000)
            size = 100 if problem.n_obj == 2 else 150
            sets = [F[jm.choose.spread(F, min(size, len(F)))] for F in [front.F for front in result.fronts()]]
        igd = jm.metrics.igd(sets, problem.pareto_front())
        ours = f"{igd.mean():.4f} ({igd.std():.4f})"
        rows.append(
            ["moead_de" if is_de else "moead_dra", name, ours, f"{figure:.4f}", f"{igd.mean() / figure:.2f}"]
        )
    return markdown(["Preset", "Problem", "Mean IGD (deviation)", "Published", "Ratio"], rows)
