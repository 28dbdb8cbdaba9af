"""Sorting, windows and spacing against brute force, in sets that are compared whole and in large ones."""

import jax
import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist, pdist

from jmoead.decomposition.keys import as_keys, as_lengths
from jmoead.decomposition.sorting import ranks, sorted_order
from jmoead.decomposition.spacing import distances, gaps, nearest, repelled, spread_out
from jmoead.decomposition.windows import FAR, Windows


def on_simplex(count, n_obj, seed=0):
    return np.random.default_rng(seed).dirichlet(np.ones(n_obj), count).astype(np.float32)


def squared_apart(points):
    return cdist(points, points, "sqeuclidean") + np.diag(np.full(len(points), np.inf))


@pytest.mark.parametrize("count", [2, 37, 512, 1001])
def test_sorting_is_stable(count):
    rng = np.random.default_rng(0)
    keys = rng.integers(0, 2**32, count, np.uint32) & np.uint32(0xC0200C03)
    order, places = jax.jit(lambda keys: (sorted_order(keys), ranks(keys)))(keys)
    np.testing.assert_array_equal(order, keys.argsort(kind="stable"))
    np.testing.assert_array_equal(places, keys.argsort(kind="stable").argsort())


@pytest.mark.parametrize(
    ("count", "n_obj", "size", "share"),
    [(33, 3, 6, 1), (7, 2, 7, 1), (5, 2, 1, 1), (1500, 2, 15, 1), (700, 2, 80, 1), (1500, 3, 6, 0.9)],
)
def test_nearest_agrees_with_a_sort(count, n_obj, size, share):
    points = on_simplex(count, n_obj)
    found, apart = np.array(jax.jit(nearest, static_argnums=1)(points.T, size)), cdist(points, points)
    np.testing.assert_array_equal(found[:, 0], np.arange(count))
    assert (np.diff(np.sort(found)) > 0).all()
    assert np.isclose(np.take_along_axis(apart, found, 1), np.sort(apart)[:, :size], 1e-4).mean() >= share


@pytest.mark.parametrize(("count", "n_obj", "share"), [(50, 4, 1), (2000, 2, 1), (2000, 3, 0.95)])
def test_a_window_holds_the_nearest_member(count, n_obj, share):
    """There are more points than fit in one block of a large set."""
    members, points = on_simplex(count, n_obj), on_simplex(17_001, n_obj, seed=1)

    @jax.jit
    def reach(members, points):
        windows = Windows.over(members).holding(members)
        return windows.map(lambda point, others, _: distances(point, others).min(), points, points)

    expected = cKDTree(members).query(points)[0] ** 2
    assert np.isclose(reach(members.T, points.T), expected, 1e-4, 0).mean() >= share
    found = as_lengths(jax.jit(gaps)(members.T))
    assert np.isclose(found, squared_apart(members).min(1), 1e-4, 0).mean() >= share


def test_windows_follow_a_curve_in_any_direction():
    rng = np.random.default_rng(0)
    for angle in np.linspace(0, np.pi, 12, endpoint=False):
        along = np.cos(angle + 2 * np.pi / 3 * np.arange(3))
        points = 1 / 3 + rng.uniform(-0.2, 0.2, (1000, 1)) * along + rng.normal(0, 2e-3, (1000, 3))
        points = (points / points.sum(1, keepdims=True)).astype(np.float32)
        np.testing.assert_allclose(as_lengths(jax.jit(gaps)(points.T)), squared_apart(points).min(1), 1e-4)


@pytest.mark.parametrize(("count", "n_obj"), [(30, 3), (600, 2)])
def test_points_repel_by_the_inverse_fourth_power_of_their_distance(count, n_obj):
    points = on_simplex(count, n_obj)
    apart = squared_apart(points)
    force = ((points[:, None] - points) * np.square(apart.min(1, keepdims=True) / apart)[..., None]).sum(1)
    moved = jax.jit(lambda points: repelled(points, Windows.over(points)))(points.T)
    np.testing.assert_allclose(moved.T - points, (0.05 if n_obj == 2 else 0.1) * force, atol=3e-5)


@pytest.mark.parametrize("count", [20, 400])
def test_spreading_fills_holes_with_valid_points_and_keeps_the_ends(count):
    @jax.jit
    def entering(held, spare, holes):
        return spread_out(Windows.over(held).holding(held), held, spare, as_keys(holes))

    def is_valid(along):
        return abs(along - 0.5) > 0.05

    rng, along = np.random.default_rng(0), np.linspace(0.4, 0.6, count)
    for _ in range(40):
        offered = rng.random(count)
        held, spare = np.where(is_valid(along), [along, 1 - along], FAR), np.array([offered, 1 - offered])
        holes = cdist(spare.T, held.T, "sqeuclidean").min(1) * is_valid(offered)
        rows, before = np.array(entering(held, spare, holes)), along
        along = np.where(rows < 0, along, offered[rows])
        assert {before.min(), before.max()} <= set(along) and (rows >= 0).sum() <= 0.3 * count
    line = np.linspace(0, 1, 5000)
    assert is_valid(along).all() and pdist(along[:, None]).min() > 0.5 / count
    assert cdist(line[is_valid(line), None], along[:, None]).min(1).max() < 1 / count
