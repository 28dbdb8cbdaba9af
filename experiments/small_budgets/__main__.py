"""Prints the tables of docs/results/small-budgets.md. It needs `pip install optuna torch greenlet`.

Optuna's runs are kept in the output folder, and only missing ones are made. Delete it if a problem changes.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import jmoead as jm
from experiments.report import markdown, publish
from experiments.small_budgets.methods import run
from experiments.small_budgets.problems import PROBLEMS, true_costs


def share(costs: np.ndarray, truth: np.ndarray) -> float:
    """Of the true front's hypervolume, in the true front's box and up to 1.1."""

    def volume(points: np.ndarray) -> float:
        scaled = (points - truth.min(0)) / np.ptp(truth, axis=0)
        return float(jm.metrics.hypervolume(scaled, np.full(truth.shape[1], 1.1))) if len(points) else 0.0

    return volume(costs[np.isfinite(costs).all(1)]) / volume(truth)


def kept_run(
    folder: Path, name: str, problem: jm.Problem, method: str, seed: int, evaluations: int, anew: bool
) -> list[np.ndarray]:
    file = folder / "runs" / f"{name}-{method}-{evaluations}-{seed}.npz"
    if anew or not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez(file, *run(method, problem, seed, evaluations))
    with np.load(file) as saved:
        return list(saved.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--gp-seeds", type=int, default=1, help="for Optuna's GPSampler, which is slow")
    parser.add_argument("--reuse", action="store_true", help="the surrogate's kept runs too")
    parser.add_argument("--out", type=Path, default=Path("out/small_budgets"))
    options = parser.parse_args()
    warnings.filterwarnings("ignore", ".*evaluations failed")
    plans = dict.fromkeys(["surrogate", "TPE", "random"], (options.seeds, 300))
    plans |= {"GP": (options.gp_seeds, 100)} if options.gp_seeds else {}
    columns = [(method, budget) for budget in (100, 300) for method in plans if budget <= plans[method][1]]
    volumes, seconds = [], []
    for name in options.problems:
        problem = PROBLEMS[name]()
        truth = true_costs(problem)
        runs = {
            method: [
                kept_run(
                    options.out,
                    name,
                    problem,
                    method,
                    seed,
                    most,
                    method == "surrogate" and not options.reuse,
                )
                for seed in range(seeds)
            ]
            for method, (seeds, most) in plans.items()
        }
        medians = [
            np.median([share(own[0][:budget], truth) for own in runs[method]]) for method, budget in columns
        ]
        volumes.append(
            [name, problem.n_var, problem.n_obj, problem.n_constraints, *(f"{x:.3f}" for x in medians)]
        )
        paces = [f"{np.median([own[1] for own in runs[method]]):.3f}" for method in plans]
        seconds.append([name, *paces, f"{runs['surrogate'][0][2]:.1f}"])
        print(*volumes[-1], "|", *seconds[-1][1:], flush=True)
    header = ["Problem", "Variables", "Objectives", "Constraints", *(f"{m}, {b}" for m, b in columns)]
    publish(options.out, "hypervolume", markdown(header, volumes))
    publish(options.out, "seconds", markdown(["Problem", *plans, "surrogate, compiling"], seconds))


if __name__ == "__main__":
    main()
