import jax
import numpy as np
import pytest

from jmoead.core.solutions import Solutions
from jmoead.decomposition.penalties import doubtful_penalties, first_fence, updated_fence, without_penalties

first, updated = jax.jit(first_fence), jax.jit(updated_fence)


def generation(seed, outlier=None):
    """True values lie in [0, 1], and the outlier is the first row's second objective."""
    costs = np.random.default_rng(seed).random((30, 2), np.float32)
    if outlier is not None:
        costs[0, 1] = outlier
    return Solutions(costs, costs, np.zeros(30, np.float32))


@pytest.mark.parametrize(
    ("outliers", "is_left_out", "is_doubtful"),
    [
        ([1e12, 1e12], True, False),
        ([200, 200], True, True),
        ([200, None], True, False),  # once may be the end of a long tail
        ([5, 5], False, False),
    ],
)
def test_a_far_value_is_left_out_and_doubted_unless_it_is_plainly_a_penalty(
    outliers, is_left_out, is_doubtful
):
    earlier, later = (generation(*pair) for pair in enumerate(outliers))
    fence = updated(first(earlier), later)
    assert np.isinf(without_penalties(earlier, fence).violation).tolist() == [is_left_out] + [False] * 29
    assert doubtful_penalties(fence).tolist() == [False, is_doubtful]
