import jax
import moocore
import numpy as np
import pytest

from jmoead.selection import crowding_distance, pareto_ranks
from jmoead.selection.ordering import counted_order, dealt_order
from jmoead.selection.ranking import peeled_ranks
from tests.selection.plain_sorting import crowding_of, ranks_of

ROWS = 37
KINDS = {
    "distinct": lambda rng: rng.normal(size=(ROWS, 3)),
    "duplicates": lambda rng: rng.normal(size=(12, 3))[rng.integers(12, size=ROWS)],
    "ties": lambda rng: rng.integers(-2, 3, (ROWS, 3)) * rng.choice([-1.0, 1.0], (ROWS, 3)),
    "a constant objective": lambda rng: rng.normal(size=(ROWS, 3)) * [1, 0, 1],
    "all alike": lambda rng: np.ones((ROWS, 3)),
    "a chain": lambda rng: rng.permutation(ROWS)[:, None] * np.ones(3),
    "huge": lambda rng: rng.uniform(-3e38, 3e38, (ROWS, 3)),
}


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_ranks_and_crowding_match_brute_force(kind, constrained):
    for rng in map(np.random.default_rng, range(3)):
        F, violation = KINDS[kind](rng).astype(np.float32), constrained * rng.choice([0, 0, 0.5, 2], ROWS)
        given = violation if constrained else None
        ranks = ranks_of(F, violation)
        np.testing.assert_array_equal(pareto_ranks(F, violation=given), ranks)
        np.testing.assert_allclose(crowding_distance(F, violation=given), crowding_of(F, ranks), rtol=1e-5)


def test_rows_that_are_not_finite_make_the_last_front():
    F, violation = np.random.default_rng(0).normal(size=(ROWS, 3)), np.arange(ROWS) % 2 * 1e30
    F[0, 1], F[1, 0], violation[2] = np.nan, -np.inf, np.nan
    ranks = ranks_of(F[3:], violation[3:])
    np.testing.assert_array_equal(pareto_ranks(F, violation=violation), [*[ranks.max() + 1] * 3, *ranks])
    assert not np.isnan(crowding_distance(F, violation=violation)).any()


def test_many_rows_rank_as_in_moocore():
    F = np.random.default_rng(0).integers(300, size=(2500, 2)).astype(float)
    expected = moocore.pareto_rank(F)
    np.testing.assert_array_equal(pareto_ranks(F), expected - expected.min())


def test_the_ranks_for_accelerators_match_brute_force():
    scores = np.random.default_rng(0).integers(4, size=(4, ROWS))
    np.testing.assert_array_equal(jax.jit(peeled_ranks)(list(scores)), ranks_of(scores[1:].T, scores[0]))


@pytest.mark.parametrize(
    ("order", "rows"), [(dealt_order, ROWS), (counted_order, ROWS), (counted_order, 2500)]
)
def test_orders_are_stable(order, rows):
    keys = np.random.default_rng(0).integers(5, size=(2, rows))
    levels = [np.searchsorted(np.sort(column), column) for column in keys]
    np.testing.assert_array_equal(jax.jit(order)(*levels), np.lexsort(keys[::-1]))


@pytest.mark.parametrize("function", [pareto_ranks, crowding_distance])
def test_wrong_shapes_are_refused(function):
    for shape in [(4,), (0, 2), (2, 4, 2)]:
        with pytest.raises(ValueError, match=r"F must have shape \(points, n_obj\)"):
            function(np.zeros(shape))
    with pytest.raises(ValueError, match="one number for each of 4 rows"):
        function(np.zeros((4, 2)), violation=np.zeros(3))
