"""Each library's MOEA/D, or its nearest algorithm, on ZDT1, cold and warm, each in a process of its own."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import numpy as np

from experiments.benchmarks import pygmo_runs
from experiments.benchmarks.timing import SPAWN, cores, isolated, side_by_side, timed
from experiments.report import markdown

Work = Callable[[], Any]


def _jmoead(runs: int, pool: ProcessPoolExecutor) -> Work:
    import jmoead as jm

    problem = jm.problems.get("zdt1")
    algorithm = jm.presets.moead_2007(problem, update="generational")
    return lambda: jm.solve(problem, algorithm, generations=250, runs=runs, progress=False).F


def _pygmo(runs: int, pool: ProcessPoolExecutor) -> Work:
    return partial(pygmo_runs.many_runs, pool, pygmo_runs.Workload(), runs)


def _pymoo_run(seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    weights = np.linspace([0, 1], [1, 0], 100)
    return minimize(get_problem("zdt1"), MOEAD(weights, 20), ("n_gen", 250), seed=seed).pop.get("F")


def _pymoo(runs: int, pool: ProcessPoolExecutor) -> Work:
    return lambda: list(pool.map(_pymoo_run, range(runs)))


def _zdt1(X: np.ndarray) -> np.ndarray:
    g = 1 + 9 * X[:, 1:].mean(1)
    return np.stack([X[:, 0], g - np.sqrt(X[:, 0] * g)], 1)


def _mode_run(seed: int) -> np.ndarray:
    from fcmaes_rust import MODE

    search = MODE(30, 2, 0, np.zeros(30), np.ones(30), np.zeros(0, bool), popsize=100, seed=seed)
    for _ in range(251):
        search.tell(_zdt1(search.ask()))
    return _zdt1(search.population())


def _fcmaes_rust(runs: int, pool: ProcessPoolExecutor) -> Work:
    return lambda: list(pool.map(_mode_run, range(runs)))


def _pymoors_run(seed: int) -> np.ndarray:
    import pymoors

    search = pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0.0, max=1.0),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=15),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=0.1, sigma=0.1),
        fitness_fn=_zdt1,
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=30,
        population_size=100,
        num_offsprings=100,
        num_iterations=250,
        verbose=False,
        seed=seed,
    )
    search.run()
    return np.asarray(search.population.fitness)


def _pymoors(runs: int, pool: ProcessPoolExecutor) -> Work:
    return lambda: list(pool.map(_pymoors_run, range(runs)))


def _evomo(runs: int, pool: ProcessPoolExecutor) -> Work:
    import torch
    from evomo.algorithms import TensorMOEAD
    from evox.core import Problem, compile, use_state, vmap
    from evox.workflows import StdWorkflow

    class ZDT1(Problem):
        def evaluate(self, X: Any) -> Any:
            g = 1 + 9 * X[:, 1:].mean(1)
            return torch.stack([X[:, 0], g - torch.sqrt(X[:, 0] * g)], 1)

    flows = []
    for _ in range(runs):
        algorithm = TensorMOEAD(100, 2, torch.zeros(30), torch.ones(30), ("tchebycheff", "tchebycheff"))
        flows.append(StdWorkflow(algorithm, ZDT1()))
        flows[-1].init_step()
    parameters, buffers = torch.func.stack_module_state(flows)
    step = compile(vmap(use_state(flows[0].step), randomness="different"))

    def work() -> Any:
        state = {name: value.clone() for name, value in (parameters | buffers).items()}
        for _ in range(250):
            state = step(state)
        return state["algorithm.fit"].cpu().numpy()

    return work


def _cold_and_warm(prepare: Callable[..., Work], runs: int, rounds: int) -> tuple[float, float, Any]:
    with ProcessPoolExecutor(cores(), SPAWN) as pool:
        importing, work = timed(partial(prepare, runs, pool))
        first = timed(work)
        (warm,) = side_by_side(rounds, work) if rounds else (first,)
    return importing + first.seconds, warm.seconds, warm.value


def libraries(rounds: int) -> str:
    from experiments.benchmarks.versus import median_igd
    from jmoead import problems

    rows, ours = [], None
    # pymoo compiles nothing and takes seconds for a run, so it makes one on each core, once.
    sides = [(side, 30, rounds) for side in (_jmoead, _pygmo, _fcmaes_rust, _pymoors, _evomo)]
    for prepare, runs, repeats in [*sides, (_pymoo, cores(), 0)]:
        if not find_spec(name := prepare.__name__.lstrip("_")):
            continue
        cold, warm, fronts = isolated(_cold_and_warm, prepare, runs, repeats)
        ours = ours or warm / runs
        figures = [f"{cold:.1f}", f"{1e3 * warm / runs:,.1f}", f"{warm / runs / ours:,.1f}"]
        rows.append(
            [f"{name} {version(name)}", str(runs), *figures, median_igd(fronts, problems.get("zdt1"))]
        )
    return markdown(["Library", "Runs", "Cold s", "Warm ms a run", "Times ours", "Median IGD"], rows)
