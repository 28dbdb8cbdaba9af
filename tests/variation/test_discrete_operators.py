import itertools

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from scipy.stats import chisquare

import jmoead as jm
from jmoead.variation.operators.mixed import MixedCrossover, MixedMutation

COUNT = 4000
ORDERS = jm.Permutation(5)
A, B = (3, 0, 4, 1, 2), (1, 2, 3, 4, 0)
TOP = 2**31 - 1
INTEGERS = jm.Integer([-3, 7, 0, 0], [3, 7, 1, TOP])


def children(operator, space, *parents):
    rows = [np.tile(parent, (COUNT, 1)) for parent in parents]
    return np.asarray(jax.jit(lambda *all: operator(*all))(jax.random.key(0), *rows, space))


def distinct(rows):
    return set(map(tuple, rows.tolist()))


def test_order_crossover_makes_exactly_the_children_of_its_definition():
    def child(start, stop):
        rest = [item for item in B if item not in A[start:stop]]
        return (*rest[:start], *A[start:stop], *rest[start:])

    expected = set(itertools.starmap(child, itertools.combinations(range(6), 2)))
    assert distinct(children(jm.variation.OrderCrossover(), ORDERS, A, B)) == expected


@pytest.mark.parametrize("move", ["reverse", "insert", "swap"])
def test_each_permutation_move_makes_exactly_the_children_of_its_definition(move):
    def child(i, j):
        items = list(A)
        if move == "reverse":
            items[min(i, j) : max(i, j) + 1] = reversed(items[min(i, j) : max(i, j) + 1])
        elif move == "insert":
            items.insert(j, items.pop(i))
        else:
            items[i], items[j] = items[j], items[i]
        return tuple(items)

    rows = children(jm.variation.PermutationMutation(moves=move, rate=0.75), ORDERS, A)
    assert distinct(rows) == {A, *itertools.starmap(child, itertools.permutations(range(5), 2))}
    assert (rows == A).all(1).mean() == pytest.approx(0.25, abs=0.03)


def test_integer_crossover_reaches_both_bounds_and_keeps_shared_values_exact():
    rows = children(jm.variation.IntegerSBX(), INTEGERS, [-2, 7, 0, TOP - 1], [2, 7, 1, TOP - 1])
    assert [set(column) for column in rows.T.tolist()] == [set(range(-3, 4)), {7}, {0, 1}, {TOP - 1}]


def test_integer_mutation_always_moves_and_by_steps_of_every_size():
    rows = children(jm.variation.IntegerMutation(rate=1), INTEGERS, [3, 7, 0, 2**30])
    assert [set(column) for column in rows.T[:3].tolist()] == [set(range(-3, 3)), {7}, {1}]
    steps = rows[:, 3].astype(float) - 2**30
    assert rows[:, 3].min() >= 0
    assert set(np.log10(abs(steps)).astype(int)) >= set(range(9))
    assert (steps > 0).mean() == pytest.approx(0.5, abs=0.03)


def test_a_reset_changes_one_variable_on_average_to_any_other_option():
    rows = children(jm.variation.RandomReset(), jm.Categorical(list("abcd"), 5), [2] * 5)
    values, counts = np.unique(rows[rows != 2], return_counts=True)
    assert values.tolist() == [0, 1, 3]
    assert chisquare(counts).pvalue > 1e-3
    assert counts.sum() / COUNT == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    "operator", [jm.variation.SBX(), jm.variation.UniformCrossover(), jm.variation.IntegerSBX()]
)
def test_an_operator_that_would_break_a_permutation_is_refused(operator):
    with pytest.raises(TypeError, match="Permutation space"):
        jm.solve(jm.Problem(lambda x: x[:2], ORDERS), jm.NSGA2(crossover=operator))


SPACE = jm.Mixed(
    {
        "order": jm.Permutation(4),
        "fixed": jm.Real(0.5, 0.5),
        "level": jm.Integer(-2, 2),
        "size": jm.Categorical([8, 2, 4]),
        "slack": jm.Real(0, 1),
        "on": jm.Binary(),
    }
)


def trade_off(x):
    waste = x["slack"] + abs(x["order"] - np.array([2, 0, 3, 1])).sum() + x["size"] - x["on"]
    return waste + x["level"], -(waste - 2 * x["fixed"] * x["level"])


PROBLEM = jm.Problem(trade_off, SPACE, maximize=[False, True], objective_names=["cost", "gain"])


def test_mixed_operators_vary_every_free_variable_within_its_own_kind():
    a, b = [0, 1, 2, 3, 0.5, -2, 0, 0.2, 0], [3, 1, 0, 2, 0.5, 1, 2, 0.9, 1]
    crossed, mutated = children(MixedCrossover(), SPACE, a, b), children(MixedMutation(), SPACE, a)
    for rows in (crossed, mutated):
        np.testing.assert_array_equal(SPACE.checked("children", rows), rows)
        assert (np.ptp(rows, axis=0) > 0).tolist() == [True] * 4 + [False] + [True] * 4
    # An option between the parents' indices is no blend of them.
    assert set(crossed[:, 6]) == {0, 2}


def own_crossover(key, a, b, space):
    a, b = space.decode(a), space.decode(b)
    coins = jax.random.bernoulli(key, shape=(len(a),))
    return space.encode({name: jnp.where(coins[i], a[name], b[name]) for i, name in enumerate(a)})


@pytest.mark.long
@pytest.mark.parametrize(
    "algorithm",
    [
        jm.MOEAD(24, neighbors=8, adapt=False),
        jm.MOEAD(24, neighbors=8, adapt=False, update="sequential"),
        jm.NSGA2(24, crossover=own_crossover),
    ],
    ids=["generational", "sequential", "nsga2-own-crossover"],
)
def test_every_kind_of_variable_is_optimised_and_keeps_its_name(algorithm):
    result = jm.solve(PROBLEM, algorithm, generations=300)
    front = result.front()
    np.testing.assert_array_equal(SPACE.checked("X", result.X), result.X)
    best = np.array([[1 + level, level - 1] for level in range(-2, 3)])
    assert moocore.igd(front.F, best) < 0.02
    assert set(SPACE.decode(front.X)["size"]) == {2}
    assert (front.variable_names, front.objective_names) == (SPACE.names, ("cost", "gain"))
    assert front.categories == {6: (8, 2, 4)}
