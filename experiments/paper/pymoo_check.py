"""The NSGA-II of these comparisons beside pymoo's: `python -m experiments.paper.pymoo_check`."""

import numpy as np

import jmoead as jm

_GENERATIONS = 250


def median_distances(name: str, runs: int, pymoo_runs: int) -> tuple[float, float]:
    """The median D of `nsga2_2007`, and of pymoo's NSGA-II with the paper's settings, on one budget."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem = jm.problems.get(name)
    algorithm = jm.presets.nsga2_2007(problem)
    ours = jm.solve(problem, algorithm, generations=_GENERATIONS, runs=runs).F
    rival = NSGA2(algorithm.pop_size, crossover=SBX(prob=1.0, eta=20), mutation=PM(prob=1.0, eta=20))
    # pymoo counts the first population as a generation.
    theirs = [
        minimize(get_problem(name), rival, ("n_gen", _GENERATIONS + 1), seed=seed).pop.get("F")
        for seed in range(pymoo_runs)
    ]
    first, second = (np.median(jm.metrics.igd(F, problem.pareto_front())) for F in (ours, theirs))
    return first, second


if __name__ == "__main__":
    print("| Problem | Median D | pymoo's | Ratio |\n| --- | --- | --- | --- |")
    for name in ("zdt1", "zdt2", "zdt3"):
        ours, theirs = median_distances(name, 30, 30)
        print(f"| {name} | {ours:.5f} | {theirs:.5f} | {ours / theirs:.3f} |", flush=True)
