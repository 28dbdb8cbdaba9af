"""pygmo's algorithms at their defaults. Its MOEA/D has differential evolution in place of crossover."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np


class Workload(NamedTuple):
    problem: str = "zdt1"
    pop_size: int = 100
    algorithm: str = "moead"
    generations: int = 250


def one_run(workload: Workload, seed: int) -> np.ndarray:
    import pygmo

    problem = pygmo.zdt(1, 30) if workload.problem == "zdt1" else pygmo.dtlz(2, dim=10, fdim=3)
    algorithm = pygmo.algorithm(getattr(pygmo, workload.algorithm)(gen=workload.generations, seed=seed))
    return algorithm.evolve(pygmo.population(problem, workload.pop_size, seed=seed)).get_f()


def many_runs(pool: Executor, workload: Workload, runs: int) -> list[np.ndarray]:
    fronts: Iterator[np.ndarray] = pool.map(partial(one_run, workload), range(runs))
    return list(fronts)
