"""pymoo's NSGA-II and NSGA-III, at their defaults, on our problems in float64."""

from pathlib import Path
from typing import Any

import jax
import numpy as np

import jmoead as jm
from experiments.quality.cases import Case, directions, pop_size


def peer_fronts(case: Case, peer: str, runs: int, generations: int, cache: Path) -> list[np.ndarray]:
    """The feasible rows of each final population. A run takes seconds, so each is kept on disk."""
    cache.mkdir(parents=True, exist_ok=True)
    fronts = []
    for seed in range(runs):
        file = cache / f"{case.label}-{peer}-{generations}-{seed}.npy"
        if not file.exists():
            with jax.enable_x64():
                np.save(file.with_suffix(".part.npy"), _run(case, peer, seed, generations))
            file.with_suffix(".part.npy").replace(file)
        fronts.append(np.load(file))
    return fronts


def _run(case: Case, peer: str, seed: int, generations: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    ours = case.problem()

    class Theirs(Problem):
        def _evaluate(self, X: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            F, G = _scores(ours, X)
            out["F"] = np.minimum(np.array(F), 1e30)  # pymoo's sorting needs finite values
            if ours.n_constraints:
                out["G"] = np.array(G)

    assert isinstance(ours.space, jm.Real)
    bounds = {"xl": np.array(ours.space.lower), "xu": np.array(ours.space.upper)}
    problem = Theirs(n_var=ours.n_var, n_obj=ours.n_obj, n_ieq_constr=ours.n_constraints, **bounds)
    size = pop_size(case, ours.n_obj)
    algorithm = NSGA2(size) if peer == "nsga2" else NSGA3(directions(ours.n_obj), size)
    population = minimize(problem, algorithm, ("n_gen", generations), seed=seed).pop
    return population.get("F")[population.get("feas")]


@jax.jit
def _scores(problem: Any, X: np.ndarray) -> tuple[Any, Any]:
    return problem.evaluate(X), problem.evaluate_constraints(X)
