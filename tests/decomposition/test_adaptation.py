import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import jmoead as jm
from jmoead.core.solutions import Solutions
from jmoead.decomposition import lattice, neighborhoods
from jmoead.decomposition.adaptation import first_survey, followed_front
from jmoead.decomposition.allocation import Utilities, allocated, updated_utilities
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.spacing import nearest, spread_out
from jmoead.decomposition.subproblem import Subproblem

WEIGHTS = lattice(3, 6).astype(np.float32)
FIRST = Subproblem(jm.Tchebycheff(inverse=True, augment=2e-3), WEIGHTS, jnp.zeros(3), None, (False,) * 3)


def test_nearest_agrees_with_a_sort():
    points = np.random.default_rng(0).random((33, 3), np.float32)
    np.testing.assert_array_equal(nearest(points.T, 6), cdist(points, points).argsort(1)[:, :6])


def test_spreading_fills_holes_with_valid_candidates_and_keeps_the_ends():
    along = np.append(np.linspace(0.4, 0.6, 20), np.random.default_rng(0).random(200)).astype(np.float32)
    valid, rows, spread = (
        (along < 0.45) | (along > 0.55),
        np.arange(20),
        jax.jit(spread_out, static_argnums=2),
    )
    for _ in range(8):
        order = np.append(rows, np.arange(20, 220))
        rows = order[spread(np.stack([along, 1 - along])[:, order], valid[order], 20)]
    assert valid[rows].all()
    assert pdist(along[rows, None]).min() > 0.025
    assert cdist(along[valid, None], along[rows, None]).min(1).max() < 0.045


@jax.jit
def after_looks(children):
    """Offers the same generations of children again and again. Each X is a copy of its objectives."""

    def scored(F):
        return Solutions(F, F, jnp.zeros(len(F)))

    def generation(index, adapted):
        seen = Generation(*[None] * len(Generation._fields))._replace(
            number=index,
            population=adapted.population,
            children=scored(children[index % len(children)]),
            subproblems=FIRST.with_weight(adapted.weights),
            neighbors=adapted.neighbors,
            first_weights=WEIGHTS,
        )
        return followed_front(seen, adapted.memory)

    first = scored(children[0])
    return jax.lax.fori_loop(
        1, 101, generation, Adapted(WEIGHTS, first_survey(first, 28), first, neighborhoods(WEIGHTS, 5))
    )


@pytest.mark.parametrize("is_inverted", [False, True])
def test_weights_move_only_where_the_front_leaves_the_simplex_empty(is_inverted):
    points = np.random.default_rng(0).dirichlet(np.full(3, 0.6), (10, 28)).astype(np.float32)
    front = 1 - points if is_inverted else points
    adaptation = after_looks(front)
    population = adaptation.population
    np.testing.assert_array_equal(population.X, population.costs)
    values = FIRST.scalarizer(front.reshape(-1, 1, 3), adaptation.weights[None], np.zeros(3))
    np.testing.assert_allclose(
        FIRST.scalarizer(population.costs, adaptation.weights, np.zeros(3)), values.min(0), 1e-5
    )
    if is_inverted:
        assert adaptation.weights.max() < 0.53 and len(np.unique(population.X, axis=0)) == 28
        np.testing.assert_array_equal(adaptation.neighbors, neighborhoods(adaptation.weights, 5))
    else:
        np.testing.assert_array_equal(adaptation.weights, WEIGHTS)


def test_utility_follows_the_published_rule_every_fifty_generations():
    before = Utilities(jnp.full(28, 0.5), jnp.ones((28, 3)))
    gain = np.resize([0, 0.0005, 0.01, -0.2], 28).astype(np.float32)
    costs = before.costs * (1 - gain[:, None])
    np.testing.assert_array_equal(updated_utilities(before, costs, FIRST, 49).utility, before.utility)
    expected = np.resize([0.475, 0.4875, 1, 0.475], 28)
    np.testing.assert_allclose(updated_utilities(before, costs, FIRST, 50).utility, expected, 1e-4)


def test_allocation_takes_each_objective_alone_and_then_tournament_winners():
    weights = lattice(2, 999).astype(np.float32)
    chosen = np.array(allocated(jax.random.key(0), Utilities(jnp.arange(1000.0), weights), weights))
    assert len(chosen) == 200 and set(chosen[:2]) == {0, 999}
    assert chosen[2:].mean() == pytest.approx(1000 * 10 / 11, abs=20)
