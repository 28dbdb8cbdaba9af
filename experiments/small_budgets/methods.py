"""Each method asks for one point at a time, and is told the same values."""

import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

import jmoead as jm


class Trial:
    """One run's evaluations: the costs in order, with NaN for a row that failed or is infeasible."""

    def __init__(self, problem: jm.Problem) -> None:
        self.problem, self.evaluating = problem, 0.0
        self.costs: list[np.ndarray] = []
        self.signs = np.where(problem.maximize, -1, 1)

    def __call__(self, x: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        began = time.process_time()
        F, G = (np.asarray(own, float) for own in _values(self.problem, np.asarray(x, np.float32)))
        self.costs.append(np.where((G <= 0).all() and np.isfinite(F).all(), F * self.signs, np.nan))
        self.evaluating += time.process_time() - began
        return F * self.signs, G


Step = Callable[[Trial], None]


@jax.jit
def _values(problem: jm.Problem, x: jax.Array) -> tuple[jax.Array, jax.Array]:
    return problem.evaluate(x), problem.evaluate_constraints(x)


def surrogate(problem: jm.Problem, seed: int) -> Step:
    """Sets a run up, and returns a function that evaluates its next rows. So do the others."""
    search = jm.Search(
        problem.space,
        jm.MOEAD(surrogate=True),
        seed=seed,
        n_obj=problem.n_obj,
        n_constraints=problem.n_constraints,
    )

    def step(evaluate: Trial) -> None:
        F, G = map(np.array, zip(*map(evaluate, search.ask()), strict=True))
        search.tell(F, G if problem.n_constraints else None)

    return step


def optuna_sampler(name: str) -> Callable[[jm.Problem, int], Step]:
    def method(problem: jm.Problem, seed: int) -> Step:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = getattr(optuna.samplers, name)(seed=seed)
        study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=sampler)

        def step(evaluate: Trial) -> None:
            trial = study.ask()
            F, G = evaluate([_suggested(trial, problem.space, j) for j in range(problem.n_var)])
            if not np.isfinite([*F, *G]).all():
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
                return
            # Since Optuna 5, this takes the place of constraints_func.
            for k, value in enumerate(G):
                trial.set_constraint(str(k), value)
            study.tell(trial, F.tolist())

        return step

    return method


def _suggested(trial: Any, space: Any, column: int) -> float:
    name, low, high = space.names[column], float(space.lower[column]), float(space.upper[column])
    if column in space.categories:
        return trial.suggest_categorical(name, list(range(int(high) + 1)))
    if space.integral[column]:
        return trial.suggest_int(name, int(low), int(high))
    return trial.suggest_float(name, low, high)


METHODS = {
    "surrogate": surrogate,
    "random": optuna_sampler("RandomSampler"),
    "TPE": optuna_sampler("TPESampler"),
    "GP": optuna_sampler("GPSampler"),
}


def run(method: str, problem: jm.Problem, seed: int, evaluations: int) -> tuple[np.ndarray, float, float]:
    """The costs, then the processor seconds for each point and for setting up."""
    trial, began = Trial(problem), time.process_time()
    step = METHODS[method](problem, seed)
    ready = time.process_time()
    while len(trial.costs) < evaluations:
        step(trial)
    return (
        np.array(trial.costs),
        (time.process_time() - ready - trial.evaluating) / evaluations,
        ready - began,
    )
