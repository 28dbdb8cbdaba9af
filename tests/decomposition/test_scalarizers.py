import jax
import numpy as np
import pytest
from pymoo.decomposition.pbi import PBI
from scipy.special import logsumexp

import jmoead as jm

RNG = np.random.default_rng(0)
IDEAL = np.array([-1.0, 2, 0.5])
F, WEIGHTS = IDEAL + RNG.random((20, 3)), RNG.dirichlet(np.ones(3), 20)
GAPS = F - IDEAL


@pytest.mark.parametrize(
    ("scalarizer", "expected"),
    [
        (jm.WeightedSum(), (F * WEIGHTS).sum(1)),
        (jm.Tchebycheff(), (GAPS * WEIGHTS).max(1)),
        (jm.Tchebycheff(inverse=True), (GAPS / WEIGHTS).max(1)),
        (jm.Tchebycheff(augment=0.1), (GAPS * WEIGHTS).max(1) + 0.1 * GAPS.sum(1)),
        (
            jm.Tchebycheff(inverse=True, augment=0.1),
            ((GAPS + 0.1 * GAPS.sum(1, keepdims=True)) / ((WEIGHTS + 0.1) / 1.3)).max(1),
        ),
        (jm.Tchebycheff(smooth=0.05), 0.05 * logsumexp(GAPS * WEIGHTS / 0.05, 1)),
        (jm.Tchebycheff(margin=0.1), ((F - [-1.1, 1.8, 0.45]) * WEIGHTS).max(1)),
        (jm.PBI(3), PBI(theta=3).do(F, WEIGHTS, ideal_point=IDEAL, _type="one_to_one")),
    ],
)
def test_values(scalarizer, expected):
    np.testing.assert_allclose(
        jax.jit(jax.vmap(lambda f, w: scalarizer(f, w, IDEAL)))(F, WEIGHTS), expected, 1e-4
    )


def test_a_zero_weight_counts_a_little():
    assert jm.Tchebycheff()([0, 2], [1, 0], [0, 0]) == pytest.approx(2e-5)


@pytest.mark.parametrize("weight", [(0.3, 0.7), (0.0, 1.0)])
def test_the_inverse_augmented_optimum_lies_along_its_weight(weight):
    angles = np.linspace(0, np.pi / 2, 2001)
    arc = np.column_stack([np.sin(angles), np.cos(angles)])
    best = arc[jm.Tchebycheff(inverse=True, augment=0.05)(arc, weight, [0, 0]).argmin()]
    np.testing.assert_allclose(best / best.sum(), weight, atol=1e-3)
