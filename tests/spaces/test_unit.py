import equinox as eqx
import jax
import numpy as np

import jmoead as jm


class Cloud(jm.Space):
    n_var: int = eqx.field(static=True, default=1)

    def sample(self, key, count):
        return 5000 + 100 * jax.random.normal(key, (count, 1))


def test_each_column_is_its_share_of_its_range():
    parts = {
        "real": jm.Real([-2, 7], [6, 7]),
        "whole": jm.Integer(10, 20),
        "bit": jm.Binary(),
        "metal": jm.Categorical(["tin", "lead", "iron"]),
        "order": jm.Permutation(2),
        "tree": jm.Tree({"w": np.zeros(1)}, -1, 1),
    }
    features = jax.jit(jm.Mixed.unit)(jm.Mixed(parts), np.array([[[0, 7, 13, 1, 1, 1, 0, 0.5]]]))
    np.testing.assert_allclose(features, [[[0.25, 0, 0.3, 1, 0.5, 1, 0, 0.75]]], rtol=1e-6)


def test_a_space_without_bounds_takes_its_scale_from_a_sample():
    features = jax.jit(Cloud.unit)(Cloud(), np.array([[0.0], [4800], [5000], [5200], [9000], [9999]]))[:, 0]
    assert (np.diff(features) > 0).all() and features[0] > 0 and features[-1] < 1
    np.testing.assert_allclose(features[1:4], [0.25, 0.5, 0.75], atol=0.04)
