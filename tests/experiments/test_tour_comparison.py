import itertools

import numpy as np
import pytest

from experiments.shortest_tour import shortest_tour
from experiments.tours import generated, pymoo_run


def every_length(distances):
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, distances.shape[-1]))])
    return distances[:, tours, np.roll(tours, -1, 1)].sum(-1).T


def test_the_optima_are_those_of_brute_force():
    for problem in generated(8):
        distances = problem.data.astype(float)
        assert list(map(shortest_tour, distances)) == pytest.approx(every_length(distances).min(0))


def test_pymoo_returns_the_lengths_of_real_tours():
    pytest.importorskip("pymoo")
    distances = np.random.default_rng(0).integers(1000, size=(2, 7, 7)).astype(float)
    F, evaluations = pymoo_run(distances, 0.05, 0)
    assert evaluations > 0 and set(map(tuple, F)) <= set(map(tuple, every_length(distances)))
