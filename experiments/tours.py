"""The default on tours, beside pymoo's NSGA-II given the same seconds.

python -m experiments.tours [--instances FOLDER] [--runs 5] [--peer-runs 5] [--out out/tours]

The folder holds TSPLIB's kroA100, kroB100, kroA200 and kroB200. Without it only generated tours are run.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float

import jmoead as jm
from experiments.report import markdown, publish
from experiments.shortest_tour import shortest_tour

# Proven shortest tours, from TSPLIB.
_OPTIMA = {100: (21282, 22141), 200: (29368, 29437)}
_HEADER = ["Tour", "Algorithm", "s", "Evaluations", "Moves", "Ends, % above", "Worst end", "Hypervolume"]


def _between(places: Float[np.ndarray, "n_obj n 2"]) -> Float[np.ndarray, "n_obj n n"]:
    return np.linalg.norm(places[:, None] - places[:, :, None], axis=-1)


def generated(n: int) -> Iterator[jm.Problem]:
    rng = np.random.default_rng(0)
    clusters = rng.random((2, 8, 2))[:, rng.integers(8, size=n)] + rng.normal(0, 0.03, (2, n, 2))
    costs = rng.random((2, n, n))
    kinds = {
        "clustered": _between(np.stack([clusters[0], rng.permutation(clusters[1])])),
        "random": np.triu(costs) + np.triu(costs).swapaxes(1, 2),
        "three objectives": _between(rng.random((3, n, 2))),
        "unequal units": _between(rng.random((2, n, 2))) * np.array([1e-3, 1e4])[:, None, None],
        "asymmetric": costs,
    }
    return (jm.problems.tour(distances, name=f"{kind}, {n}") for kind, distances in kinds.items())


def pymoo_run(distances: Float[np.ndarray, "n_obj n n"], seconds: float, seed: int) -> tuple[np.ndarray, int]:
    """The last front, and the evaluations made."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    class Theirs(Problem):
        def _evaluate(self, X: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = distances[:, X, np.roll(X, -1, 1)].sum(-1).T

    n_obj, n, _ = distances.shape
    algorithm = NSGA2(
        100, sampling=PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
    )
    algorithm.setup(
        Theirs(n_var=n, n_obj=n_obj, xl=0, xu=n - 1, vtype=int), termination=("n_gen", 10**9), seed=seed
    )
    end = time.process_time() + seconds
    algorithm.next()
    while time.process_time() < end:
        algorithm.next()
    return algorithm.opt.get("F"), algorithm.evaluator.n_eval


def rows(problem: jm.Problem, optima: tuple[int, ...] | None, runs: int, peer_runs: int) -> list[list[str]]:
    """Medians. Runs are made one at a time, so that each library has one core, and timed in its seconds."""
    distances = np.asarray(problem.data, np.float64)
    jm.solve(problem, generations=1, progress=False)  # compiles
    ours, times = [], []
    for seed in range(runs):
        start = time.process_time()
        ours.append(jm.solve(problem, seed=seed, progress=False))
        times.append(time.process_time() - start)
    seconds = float(np.median(times))
    entries = {
        "jmoead": [(result.front().F, result.evaluations, result.moves) for result in ours],
        "pymoo": [(*pymoo_run(distances, seconds, seed), 0) for seed in range(peer_runs)],
    }
    best = np.array(optima or list(map(shortest_tour, distances)))
    # The box reaches from the optima to the mean length of a random tour.
    span = distances.sum((1, 2)) / (problem.n_var - 1) - best
    table = []
    for name, own in entries.items():
        fronts, evaluations, moves = zip(*own, strict=True)
        excess = 100 * (np.array([F.min(0) for F in fronts]) / best - 1)
        volumes = [jm.metrics.hypervolume((F - best) / span, np.ones(problem.n_obj)) for F in fronts]
        work = [f"{seconds:.1f}", f"{np.median(evaluations):,.0f}", f"{np.median(moves):.2g}"]
        ends = ", ".join(f"{end:z.2f}" for end in np.median(excess, 0))
        table.append([problem.name, name, *work, ends, f"{excess.max():z.2f}", f"{np.median(volumes):.3f}"])
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--instances", type=Path, help="the folder with the TSPLIB files")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--peer-runs", type=int, help="pymoo's, if not as many")
    parser.add_argument("--out", type=Path, default=Path("out/tours"))
    options = parser.parse_args()
    table = []
    for n, optima in _OPTIMA.items() if options.instances else ():
        problem = jm.io.read_tsplib(*(options.instances / f"kro{letter}{n}.tsp" for letter in "AB"))
        table += rows(problem, optima, options.runs, options.peer_runs or options.runs)
    for problem in generated(100):
        table += rows(problem, None, options.runs, options.peer_runs or options.runs)
    publish(options.out, "tours", markdown(_HEADER, table))


if __name__ == "__main__":
    main()
