import warnings

import jax
import numpy as np
import pytest

import jmoead as jm

ONES = np.ones((2, 4, 4))


def test_lengths_follow_the_direction_of_travel_and_close_the_tour():
    rng = np.random.default_rng(0)
    distances, X = rng.integers(1000, size=(3, 7, 7)), rng.random((5, 7)).argsort(1)
    expected = [[sum(matrix[x[i - 1], x[i]] for i in range(7)) for matrix in distances] for x in X]
    problem = jm.problems.tour(list(distances), objective_names=["km", "hours", "toll"])
    assert problem.evaluate(X).tolist() == expected
    assert isinstance(problem.space, jm.Permutation) and problem.objective_names == ("km", "hours", "toll")


def test_the_diagonal_is_ignored_and_the_argument_is_left_alone():
    distances = np.where(np.eye(4), np.inf, ONES)
    assert jm.problems.tour(distances).evaluate(np.arange(4)).tolist() == [4, 4]
    assert np.isinf(distances[0, 0, 0])


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        (ONES[0], r"shape \(n_obj, n, n\)"),
        (ONES[:1], "at least 2 objectives"),
        (ONES.T, r"got \(4, 4, 2\)"),
        (ONES[:, :1, :1], "2 cities"),
        ([ONES[0], ONES[0, :3, :3]], "all of one size"),
        (["a.tsp", "b.tsp"], "read_tsplib"),
        (ONES * [1, 1, np.nan, 1], r"distances\[0\]\[0\]\[2\] is nan"),
        (ONES * [1, -2, 1, 1], r"distances\[0\]\[0\]\[1\] is -2"),
        (ONES * 1e38, "too large for float32"),
    ],
)
def test_bad_distances_are_refused(distances, message):
    with pytest.raises(ValueError, match=message):
        jm.problems.tour(distances)


def test_whole_lengths_are_exact_or_come_with_a_warning():
    with pytest.warns(RuntimeWarning, match="float32 rounds whole numbers"):
        jm.problems.tour(ONES * (2**22 + 1))
    with warnings.catch_warnings(action="error"):
        assert jm.problems.tour(ONES * (2**22 - 1)).evaluate(np.arange(4)).tolist() == [2**24 - 4] * 2
        with jax.enable_x64():
            assert jm.problems.tour(ONES * (2**30 + 1)).evaluate(np.arange(4)).tolist() == [2**32 + 4] * 2
