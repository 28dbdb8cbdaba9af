import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jmoead as jm
from jmoead._cpu.compiler import obstacle
from jmoead._cpu.jaxprs import all_equations
from jmoead.core.solutions import Solutions
from jmoead.decomposition import lattice, neighborhoods, spread_weights
from jmoead.decomposition.adaptation import first_survey, followed_front
from jmoead.decomposition.allocation import Utilities, allocated, updated_utilities
from jmoead.decomposition.part import Adapted, Generation
from jmoead.decomposition.placement import Placement, placed
from jmoead.decomposition.subproblem import Subproblem

WEIGHTS = lattice(3, 6).astype(np.float32)
FIRST = Subproblem(jm.Tchebycheff(inverse=True, augment=2e-3), WEIGHTS, jnp.zeros(3), None, (False,) * 3)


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
    own = FIRST.scalarizer(population.costs, adaptation.weights, np.zeros(3))
    np.testing.assert_allclose(own, values.min(0), 1e-5)
    if is_inverted:
        assert adaptation.weights.max() < 0.53 and len(np.unique(population.X, axis=0)) == 28
        np.testing.assert_array_equal(adaptation.neighbors, neighborhoods(adaptation.weights, 5))
    else:
        np.testing.assert_array_equal(adaptation.weights, WEIGHTS)


@pytest.mark.long
@pytest.mark.parametrize(("count", "n_obj"), [(1, 2), (2, 3), (5, 2), (40, 2), (40, 4), (400, 2)])
def test_no_weight_is_left_with_a_worse_solution_than_a_member_and_none_takes_an_infeasible_child(
    count, n_obj
):
    rng, weights = np.random.default_rng(count), spread_weights(count, n_obj).astype(np.float32)
    costs = rng.dirichlet(np.ones(n_obj), 3 * count).astype(np.float32)
    violation = np.where(rng.random(3 * count) < np.repeat([0.03, 0.3, 0.3], count), np.float32(1), 0)
    first = Subproblem(FIRST.scalarizer, weights, jnp.zeros(n_obj), None, (False,) * n_obj)
    now = Placement(weights, neighborhoods(weights, min(count, 3)), np.arange(count, dtype=np.int32))
    new = jax.jit(placed, static_argnums=4)(costs, violation, first, now, 2, 1)
    np.testing.assert_allclose(new.weights.sum(1), 1, 1e-5)
    assert new.weights.min() >= 0 and not violation[new.rows].any()
    values = np.array(FIRST.scalarizer(costs[:, None], new.weights[None], np.zeros(n_obj)))
    of_members = values[:count][violation[:count] == 0].min(0)
    assert (values[new.rows, np.arange(count)] <= of_members * (1 + 1e-4)).all()


@pytest.mark.long
@pytest.mark.parametrize("name", ["zdt3", "dtlz5"])
def test_a_large_population_covers_an_irregular_front_better_than_fixed_weights(name):
    problem = jm.problems.get(name, n_var=5)
    moved, fixed = (
        jm.metrics.igd(
            jm.solve(problem, jm.MOEAD(1200, adapt=adapt), generations=120), problem.pareto_front()
        )
        for adapt in (None, False)
    )
    assert moved < 0.7 * fixed


@pytest.mark.parametrize("n_obj", [2, 3])
def test_a_look_is_one_kernel_with_no_array_of_all_pairs_and_no_loop_of_unknown_length(n_obj):
    count = 10_000

    def look(costs, weights, neighbors):
        first = Subproblem(FIRST.scalarizer, weights, jnp.zeros(n_obj), None, (False,) * n_obj)
        return placed(costs, costs[:, 0], first, Placement(weights, neighbors, neighbors[:, 0]), 10, 1)

    arguments = np.zeros((11 * count, n_obj)), np.zeros((count, n_obj)), np.zeros((count, 15), np.int32)
    program = jax.make_jaxpr(look)(*arguments)
    equations = list(all_equations(program))
    assert obstacle(program) is None
    assert max(result.aval.size for equation in equations for result in equation.outvars) < count**2 / 40
    assert "while" not in {equation.primitive.name for equation in equations}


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
