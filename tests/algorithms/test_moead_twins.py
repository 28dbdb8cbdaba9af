"""Given the same random numbers, the compiled loop makes the population that plain NumPy makes."""

import jax
import numpy as np
import pytest

import jmoead as jm
from jmoead.core import random
from jmoead.core.loop import Loop
from tests.algorithms import plain_moead as plain

LOWER, UPPER = np.array([0.0, 0, -1, -2, 0]), np.array([1.0, 1, 2, 0.5, 3])
N, T = 15, 5


def objectives(x):
    g = 1 + (x[2:] ** 2).sum()
    return [g * x[0] * x[1], 2.7 * g * x[0] * (1 - x[1]) + 1, g * (1 - x[0]) - 2]


@jax.jit
def draws(key, state, problem, algorithm):
    work = Loop.of(problem, algorithm).begin(key, state)
    streams = jax.vmap(lambda turn: random.fold(work.key, turn + 1))(np.arange(N))
    priorities = jax.vmap(lambda own: random.word(own, np.arange(N, dtype=np.uint32)))(streams)
    strangers = random.bits(random.fold(work.key, 1), (N,)) % N
    crossing, seeds = work.plan.draws
    if algorithm.update == "sequential":
        mutating = jax.vmap(lambda seed: random.bits(random.Stream(*seed), crossing.shape[1:]))(seeds)
    else:
        mutating = random.bits(random.Stream(*seeds[0]), crossing.shape)
    return work.plan._replace(draws=(crossing, mutating)), (priorities, strangers)


def compare(preset, value, play, *, generations=12, tolerance=1e-6, **settings):
    problem = jm.Problem(objectives, jm.Real(LOWER, UPPER))
    algorithm = preset(problem, pop_size=N, neighbors=T, **settings)
    state = jm.init(jax.random.key(0), problem, algorithm)
    first, weights = np.array(state.X, np.float64), jm.decomposition.lattice(3, 4)
    apart = np.linalg.norm(weights[:, None] - weights[None], axis=2).round(9)
    neighbors = apart.argsort(1, kind="stable")[:, :T]
    twin = plain.Plain(
        lambda x: np.array(objectives(x)),
        (LOWER, UPPER),
        first,
        weights,
        neighbors,
        value,
        "normalize" in settings,
    )
    for key in map(jax.random.key, range(1, generations + 1)):
        plan, turns = jax.device_get(draws(key, state, problem, algorithm))
        mates = np.stack(plan.parents[1:], 1)
        local = np.ones(N, bool) if plan.local is None else plan.local
        assert all(set(mates[i]) <= set(neighbors[i]) for i in np.flatnonzero(local))
        play(twin, mates, np.stack(plan.draws, 1).tolist(), local, turns)
        state = jm.step(key, state, problem, algorithm)
        np.testing.assert_allclose(state.X, twin.X, atol=tolerance)
        np.testing.assert_allclose(state.F, twin.F, atol=10 * tolerance)
    assert (first != twin.X).any(1).mean() > 0.6


@pytest.mark.parametrize(
    ("update", "scalarizer", "settings"),
    [
        ("sequential", plain.tchebycheff, {}),
        ("sequential", plain.tchebycheff, {"normalize": "population"}),
        ("sequential", plain.pbi, {"scalarizer": jm.PBI()}),
        ("generational", plain.tchebycheff, {}),
        ("generational", plain.weighted_sum, {"scalarizer": lambda F, weight, ideal: F @ weight}),
    ],
)
def test_the_2007_loop(update, scalarizer, settings):
    def play(twin, mates, words, *_):
        getattr(twin, update)(mates, words)

    with jax.enable_x64():
        compare(jm.presets.moead_2007, scalarizer, play, update=update, **settings)


def test_the_2007_loop_in_float32_with_its_quick_powers():
    def play(twin, mates, words, *_):
        twin.sequential(mates, words)

    compare(jm.presets.moead_2007, plain.tchebycheff, play, generations=4, tolerance=1e-3)


def test_the_loop_of_moead_de():
    def play(twin, mates, words, local, turns):
        for i in range(N):
            pool = twin.neighbors[i] if local[i] else np.arange(N)
            shuffled = pool[np.argsort(turns[0][i][pool])[::-1]]
            twin.offer(*twin.child(i, mates[i], words[i], is_differential=True), shuffled, most=2)

    with jax.enable_x64():
        compare(jm.presets.moead_de, plain.tchebycheff, play, local_mating=0.7)


def test_the_generational_loop_with_a_cap_and_mates_from_afar():
    def play(twin, mates, words, local, turns):
        twin.generational(mates, words, strangers=turns[1], most=2)

    settings = {"update": "generational", "local_mating": 0.7, "max_replacements": 2, "scalarizer": jm.PBI()}
    with jax.enable_x64():
        compare(jm.presets.moead_2007, plain.pbi, play, **settings)
