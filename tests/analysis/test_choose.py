import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jmoead import choose

T = np.linspace(0, 1, 101)
CONVEX, FLAT, CONCAVE = (np.column_stack([T, 1 - T**power]) for power in (0.5, 1, 2))


def test_the_knee_is_farthest_from_the_line_between_the_ends():
    assert choose.knee(CONVEX) == 25  # where the slope of 1 - sqrt(t) is -1
    assert choose.knee([[0, 1, 1], [1, 0, 1], [0.1, 0.1, 0.6], [0.4, 0.4, 0.4], [1, 1, 0]]) == 2


def test_a_front_without_a_knee_gives_its_balanced_point():
    assert choose.knee(FLAT.astype(np.float32)) == 50
    assert choose.knee(CONCAVE) == 62  # where t = 1 - t**2


def test_more_weight_gives_a_better_value_on_a_concave_front_too():
    rows = [choose.weighted(CONCAVE, [w, 1 - w]) for w in np.linspace(0, 1, 11)]
    assert rows[0] == 100 and rows[-1] == 0 and (np.diff(rows) < 0).all()
    assert choose.weighted(FLAT, [3, 1]) == 25


def test_ties_under_the_weights_go_to_the_row_that_is_better_elsewhere():
    assert choose.weighted([[0, 1, 0.9], [0, 0.1, 1], [1, 0, 0]], [1, 0, 0]) == 1


def test_nearest_projects_onto_the_front():
    assert choose.nearest(FLAT, [0.1, 0.5]) == 30
    assert choose.nearest(FLAT, [5, -5]) == 100


def test_spread_takes_the_ends_and_then_halves_the_gaps():
    assert sorted(choose.spread(FLAT, 5)) == [0, 25, 50, 75, 100]
    assert sorted(choose.spread(FLAT[:3], 5)) == [0, 1, 2]


@given(st.integers(0, 2**32), st.integers(2, 4))
def test_units_directions_and_useless_rows_change_no_choice(seed, n_obj):
    rng = np.random.default_rng(seed)
    F = rng.dirichlet(np.ones(n_obj), 20) ** 2
    weights, point = rng.random((2, n_obj))
    units = rng.choice([-1, 1], n_obj) * 10 ** rng.uniform(-3, 6, n_obj)

    def choices(F, point, **options):
        rows = choose.knee(F, **options), choose.weighted(F, weights, **options)
        return F[[*rows, choose.nearest(F, point, **options), *choose.spread(F, 6, **options)]]

    cluttered = np.vstack([np.full((2, n_obj), np.nan), F[:3] + 9, F, F[:5]])
    scaled = choices(cluttered * units + 7, point * units + 7, maximize=(units < 0).tolist())
    assert np.array_equal(scaled, choices(F, point) * units + 7)


def test_a_constant_objective_and_a_single_point_are_harmless():
    F = np.column_stack([CONVEX, np.full(101, 3.0)])
    assert choose.knee(F) == 25
    assert choose.nearest(F, [*CONVEX[40], 1e12]) == 40
    assert choose.knee([[1, 2]]) == choose.weighted([[1, 2]], [1, 1]) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: choose.knee(np.empty((0, 2))), "finite point"),
        (lambda: choose.knee([FLAT, FLAT]), "pick one run"),
        (lambda: choose.weighted(FLAT, [1, -1]), "at least 0"),
        (lambda: choose.weighted(FLAT, [0, 0]), "not all 0"),
        (lambda: choose.nearest(FLAT, [0, 0, 0]), "2 finite numbers"),
        (lambda: choose.spread(FLAT, 0), "at least 1"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
