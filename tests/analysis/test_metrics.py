import itertools
import subprocess
import sys

import jax
import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.indicators.gd import GD
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus
from scipy.spatial.distance import cdist

from jmoead import metrics

DISTANCES = [metrics.igd, metrics.igd_plus, metrics.gd, metrics.epsilon]


@st.composite
def cases(draw):
    """Two sets around zero and each objective's direction. Integers bring ties and duplicates."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n_obj, whole = draw(st.integers(2, 5)), draw(st.booleans())
    shapes = [(draw(st.integers(1, 25)), n_obj) for _ in range(2)]
    A, B = (rng.integers(-3, 4, shape) if whole else rng.normal(size=shape) for shape in shapes)
    return np.vstack([A, A[:2]]), B, (rng.random(n_obj) < 0.5).tolist()


def sphere(count, n_obj, seed=0):
    points = abs(np.random.default_rng(seed).normal(size=(count, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@given(cases())
def test_indicators_agree_with_pymoo_and_moocore(case):
    F, reference, maximize = case
    sign = np.where(maximize, -1.0, 1.0)
    costs, goal, corner = F * sign, reference * sign, np.full(len(sign), 2.0)
    ours = [indicator(F, reference, maximize=maximize) for indicator in DISTANCES]
    ours.append(metrics.hypervolume(F, corner * sign, maximize=maximize))
    shift = (costs[:, None] - goal[None]).max(2).min(0).max()
    pymoo = [IGD(goal)(costs), IGDPlus(goal)(costs), GD(goal)(costs), shift, HV(corner)(costs)]
    direct = [
        moocore.igd(F, reference, maximise=maximize),
        moocore.igd_plus(F, reference, maximise=maximize),
        moocore.igd(reference, F, maximise=maximize),
        moocore.epsilon_additive(F, reference, maximise=maximize),
        moocore.hypervolume(F, corner * sign, maximise=maximize),
    ]
    assert ours == pytest.approx(pymoo, rel=1e-12, abs=1e-12)
    assert ours == pytest.approx(direct, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
def test_hypervolume_counts_the_dominated_cells_of_a_grid(n_obj):
    F = np.random.default_rng(n_obj).integers(-2, 4, (30, n_obj))
    cells = np.array(list(itertools.product(range(-2, 2), repeat=n_obj)))
    assert metrics.hypervolume(F, [2] * n_obj) == (cells[None] >= F[:, None]).all(2).any(0).sum()


@given(cases())
def test_coverage_matches_its_definition(case):
    A, B, maximize = case
    gaps = (A[:, None] - B[None]) * np.where(maximize, -1, 1)
    dominated = ((gaps <= 0).all(2) & (gaps < 0).any(2)).any(0)
    assert metrics.coverage(A, B, maximize=maximize) == dominated.mean()


def test_coverage_pairs_runs_and_broadcasts():
    A, B = np.array([[[0, 0]], [[2, 2]]]), [[[1, 1], [3, 3]], [[2, 2]], [[0, 5]]]
    assert metrics.coverage(A, B[:2]).tolist() == [1, 0]
    assert metrics.coverage(A[:, None], B).tolist() == [[1, 1, 1], [0.5, 0, 0]]


@pytest.mark.parametrize("indicator", [*DISTANCES, lambda F, _: metrics.hypervolume(F, [1, 1, 1])])
def test_leading_axes_padding_and_ragged_lists_agree(indicator):
    rng = np.random.default_rng(0)
    F, reference = rng.random((2, 3, 8, 3), np.float32), rng.random((5, 3))
    ragged = [[F[i, j, : 3 * i + j].copy() for j in range(3)] for i in range(2)]
    for i, j in np.ndindex(2, 3):
        F[i, j, 3 * i + j :, j] = [np.nan, -np.inf][i]
    each = [[indicator(front, reference) for front in row] for row in ragged]
    assert isinstance(each[1][1], np.float64)
    for batch in (F, ragged, [[front.tolist() for front in row] for row in ragged]):
        values = indicator(batch, reference)
        assert values.dtype == np.float64
        assert values.tolist() == each


@pytest.mark.parametrize("empty", [[], np.empty((0, 2)), np.full((3, 2), np.nan)])
def test_an_empty_set_takes_the_worst_value(empty):
    point = [[1, 1]]
    assert [indicator(empty, point) for indicator in DISTANCES] == [np.inf] * 4
    assert metrics.hypervolume(empty, [2, 2]) == 0
    pairs = [(empty, point), (point, empty), (empty, empty)]
    assert [metrics.coverage(*pair) for pair in pairs] == [0, 1, 0]


def test_large_sets_give_the_same_distances():
    F, reference = sphere(1200, 4), sphere(300, 4, seed=1)
    distances = cdist(F, reference)
    assert metrics.igd(F, reference) == pytest.approx(distances.min(0).mean(), rel=1e-12)
    assert metrics.gd(F, reference) == pytest.approx(distances.min(1).mean(), rel=1e-12)


def test_normalizing_removes_units():
    F, units = sphere(20, 3) * 1.1, np.array([1e-3, -1, 1e6])
    reference = np.vstack([np.eye(3), sphere(20, 3, seed=1)])
    F2, reference2, maximize = F * units + 5, reference * units + 5, [False, True, False]
    for indicator, normalize in itertools.product(DISTANCES, [True, [[5, 5, 5], units + 5]]):
        scaled = indicator(F2, reference2, maximize=maximize, normalize=normalize)
        assert scaled == pytest.approx(indicator(F, reference))
    volume = metrics.hypervolume(F2, 1.2 * units + 5, maximize=maximize, normalize=reference2)
    assert volume == pytest.approx(metrics.hypervolume(F, [1.2] * 3))
    assert metrics.igd([[0, 4]], [[0, 1], [8, 1]], normalize=True) == pytest.approx((3 + 10**0.5) / 2)


def test_many_objectives_are_estimated_closely_whatever_the_units():
    units = 10.0 ** np.arange(-3, 5)
    F, corner = sphere(65, 8) * units, 1.1 * units
    exact, estimate = moocore.hypervolume(F, corner), metrics.hypervolume(F, corner)
    assert estimate != pytest.approx(exact, rel=1e-9)
    assert estimate == pytest.approx(exact, rel=1e-3)
    assert metrics.hypervolume(F, corner, exact=True) == pytest.approx(exact, rel=1e-12)
    assert metrics.hypervolume(F[:9], corner) == pytest.approx(moocore.hypervolume(F[:9], corner), rel=1e-12)
    together = metrics.hypervolume([F, F[:9]], corner)
    assert together.tolist() == [estimate, metrics.hypervolume(F[:9], corner, exact=False)]


def test_igd_works_under_jit_vmap_and_grad():
    reference = sphere(7, 2) * [1, 10]
    F = np.random.default_rng(0).random((3, 5, 2), np.float32)
    F[0, 0], F[1, 2, 0], F[2] = reference[0], np.nan, np.nan

    @jax.jit
    def scores(F):
        mapped = jax.vmap(lambda run: metrics.igd(run, reference))(F)
        slope = jax.grad(lambda runs: metrics.igd(runs, reference).sum())(F[:2])
        return mapped, metrics.igd(F, reference, normalize=True), slope

    with jax.numpy_rank_promotion("raise"):
        mapped, normalized, slope = map(np.asarray, scores(F))
    assert mapped == pytest.approx(metrics.igd(F, reference), rel=1e-5)
    assert normalized == pytest.approx(metrics.igd(F, reference, normalize=True), rel=1e-5)
    assert np.isfinite(slope).all() and slope.any()
    with pytest.raises(TypeError, match="only igd"):
        jax.eval_shape(lambda F: metrics.hypervolume(F, [1, 1]), F)


def test_scoring_arrays_does_not_load_jax():
    code = "import sys, jmoead; jmoead.metrics.igd([[1, 2]], [[0, 0]]); sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.igd([1, 2], [[0, 0]]), "one point as"),
        (lambda: metrics.igd([[1, 2], [1]], [[0, 0]]), "rectangular"),
        (lambda: metrics.igd([[1, 2]], [[0, 0, 0]]), "2 and 3"),
        (lambda: metrics.igd([[[1, 2]], [[1, 2, 3]]], [[0, 0]]), "2 and 3"),
        (lambda: metrics.igd([[1, 2]], [[0, np.nan]]), "at least one finite point"),
        (lambda: metrics.igd([[1, 2]], [[[0, 0]]]), "one set"),
        (lambda: metrics.igd([[1, 2]], [[0, 0]], maximize=[True]), "list of 2"),
        (lambda: metrics.igd([[1, 2]], [[0, 0]], maximize="no"), "list of 2"),
        (lambda: metrics.hypervolume([[1, 2]], [3]), "2 finite numbers"),
        (lambda: metrics.hypervolume([[1, 2]], [3, np.inf]), "2 finite numbers"),
        (lambda: metrics.hypervolume([[1, 2]], [3, 3], normalize=True), "ideal, nadir"),
        (lambda: metrics.hypervolume([[1, 2]], [3, 3], exact="no"), "exact must"),
        (lambda: metrics.coverage(np.ones((2, 1, 2)), np.ones((3, 1, 2))), "broadcast"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
