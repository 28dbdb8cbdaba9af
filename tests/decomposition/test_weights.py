import hashlib
import itertools
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from jmoead.decomposition import lattice, neighborhoods, spread_weights


@pytest.mark.parametrize(("n_obj", "divisions"), [(2, 99), (3, 23), (4, 12), (7, 1)])
def test_the_lattice_is_every_composition_and_is_used_where_it_fits(n_obj, divisions):
    every = [row for row in itertools.product(range(divisions + 1), repeat=n_obj) if sum(row) == divisions]
    np.testing.assert_allclose(lattice(n_obj, divisions) * divisions, every)
    np.testing.assert_array_equal(spread_weights(len(every), n_obj), lattice(n_obj, divisions))


@pytest.mark.parametrize("n_obj", [3, 5, 8, 15])
@pytest.mark.parametrize("count", [2, 17, 100, 1100])
def test_any_count_gives_that_many_weights_better_spread_than_random_ones(count, n_obj):
    weights = spread_weights(count, n_obj)
    assert weights.shape == (count, n_obj) and weights.min() >= 0
    np.testing.assert_allclose(weights.sum(1), 1)
    assert (
        pdist(weights).min()
        > 1.5 * pdist(np.random.default_rng(0).dirichlet(np.ones(n_obj), count + 9)).min()
    )
    if count >= n_obj:
        np.testing.assert_allclose(weights.max(0), 1)


@pytest.mark.parametrize("count", [40, 1200])
def test_neighbourhoods_are_the_nearest_weights(count):
    weights = np.random.default_rng(1).dirichlet(np.ones(3), count)
    np.testing.assert_array_equal(neighborhoods(weights, 7), cdist(weights, weights).argsort(1)[:, :7])


def test_a_lattice_past_the_limit_is_refused_with_its_size():
    with pytest.raises(ValueError, match=r"10,015,005 weights.*GB"):
        lattice(10, 20)


@pytest.mark.long
def test_spread_weights_are_the_same_on_every_processor():
    script = "import hashlib, jmoead as jm\n"
    script += "print(hashlib.sha256(jm.decomposition.spread_weights(400, 3)).hexdigest())"

    plain = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3"}
    environment = os.environ | (plain if platform.machine() == "x86_64" else {})
    there = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    here = hashlib.sha256(spread_weights(400, 3)).hexdigest()
    assert there.stdout.strip() == here and here.startswith("e675a33ebb53"), there.stderr
