"""One run of another library's algorithm, at its defaults, on one of our problems."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

import jmoead as jm
from experiments.quality.cases import directions
from experiments.quality.kinds import Case

Rows = Float[np.ndarray, "rows n_var"]

# Above every objective of the problems with constraints.
INFEASIBLE = 1e6


class Task:
    """A problem as the other libraries want it: minimised, in NumPy, with its bounds as arrays."""

    def __init__(self, case: Case) -> None:
        problem = case.problem()
        self.n_var, self.n_obj, self.n_constraints = problem.n_var, problem.n_obj, problem.n_constraints
        self.signs = np.where(problem.maximize, -1.0, 1.0)
        self.is_permutation = isinstance(problem.space, jm.Permutation)
        bounds = (0, self.n_var - 1) if self.is_permutation else (problem.space.lower, problem.space.upper)
        self.lower, self.upper = (np.full(self.n_var, bound, np.float64) for bound in bounds)

        def traced(X: Rows) -> Any:
            return jnp.concatenate([problem.evaluate(X) * self.signs, problem.evaluate_constraints(X)], 1)

        self._values = case.in_numpy() if case.in_numpy else jax.jit(traced)

    def values(self, X: Rows) -> Float[np.ndarray, "rows values"]:
        """The costs, then the constraints. Real rows stand for the permutations that sort them."""
        is_keys = self.is_permutation and X.dtype.kind == "f"
        return np.array(self._values(X.argsort(1) if is_keys else X))

    def feasible_objectives(self, X: Rows) -> Float[np.ndarray, "feasible n_obj"]:
        """In the problem's own signs."""
        costs, limits = np.hsplit(self.values(X), [self.n_obj])
        return costs[(limits <= 0).all(1)] * self.signs


def _pymoo(name: str, task: Task, size: int, evaluations: int, seed: int) -> Rows:
    from pymoo.algorithms.moo.ctaea import CTAEA
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    class Theirs(Problem):
        def _evaluate(self, X: Rows, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], limits = np.hsplit(task.values(X), [task.n_obj])
            if task.n_constraints:
                out["G"] = limits

    if name == "nsga2" and task.is_permutation:
        # The operators of pymoo's own examples of tours and flow shops.
        algorithm = NSGA2(
            size, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
        )
    elif name == "nsga2":
        algorithm = NSGA2(size)
    else:
        weights = directions(task.n_obj) if task.n_obj > 2 else jm.decomposition.lattice(2, size - 1)
        algorithm = NSGA3(weights) if name == "nsga3" else CTAEA(weights)
    problem = Theirs(task.n_var, task.n_obj, task.n_constraints, xl=task.lower, xu=task.upper)
    # pymoo counts the first population as a generation.
    return minimize(problem, algorithm, ("n_gen", evaluations // size), seed=seed).pop.get("X")


def _pygmo(name: str, task: Task, size: int, evaluations: int, seed: int) -> Rows:
    import pygmo

    class Theirs:
        def batch_fitness(self, flat: np.ndarray) -> np.ndarray:
            values = task.values(flat.reshape(-1, task.n_var))
            if not task.n_constraints:
                return values.ravel()
            # pygmo's algorithms take no constraints. This puts feasible first, then the least violation.
            violation = np.maximum(values[:, task.n_obj :], 0).sum(1, keepdims=True)
            return np.where(violation > 0, INFEASIBLE + violation, values[:, : task.n_obj]).ravel()

        fitness = batch_fitness

        def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
            return task.lower, task.upper

        def get_nobj(self) -> int:
            return task.n_obj

    if name == "nsga2":
        size += -size % 4  # It refuses other sizes.
        algorithm = pygmo.nsga2(gen=evaluations // size - 1, seed=seed)
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    else:
        algorithm = pygmo.moead(gen=evaluations // size - 1, neighbours=min(20, size - 1), seed=seed)
    return pygmo.algorithm(algorithm).evolve(pygmo.population(Theirs(), size, seed=seed)).get_x()


def _mode(task: Task, size: int, evaluations: int, seed: int) -> Rows:
    from fcmaes_rust import MODE

    sizes = task.n_var, task.n_obj, task.n_constraints
    search = MODE(*sizes, task.lower, task.upper, np.zeros(task.n_var, bool), popsize=size, seed=seed)
    for _ in range(evaluations // size):
        search.tell(task.values(search.ask()))
    return search.population()


# Each takes a task, a population size, a number of evaluations and a seed, and gives the last population.
PEERS: dict[str, Callable[[Task, int, int, int], Rows]] = {
    "pymoo NSGA-II": partial(_pymoo, "nsga2"),
    "pymoo NSGA-III": partial(_pymoo, "nsga3"),
    "pymoo C-TAEA": partial(_pymoo, "ctaea"),
    "pygmo moead": partial(_pygmo, "moead"),
    "pygmo nsga2": partial(_pygmo, "nsga2"),
    "fcmaes MODE": _mode,
}
