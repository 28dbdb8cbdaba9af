import jax
import numpy as np
import pytest
from scipy import stats

from jmoead.core import random

SIZE = 2**16


@jax.jit
def views():
    """Words in the orders in which they are used: along a stream, and across runs, generations and seeds."""
    key, index = jax.random.key(0), np.arange(SIZE, dtype=np.uint32)
    return {
        "stream": random.bits(key, (SIZE,)),
        "one gene of each child": random.bits(key, (SIZE, 32))[:, 0],
        "runs": jax.vmap(lambda run: random.bits(random.fold(random.fold(key, run), 1), (1,))[0])(index),
        "generations": jax.vmap(lambda g: random.bits(random.fold(random.fold(key, 1), g), (1,))[0])(index),
        "seeds": jax.vmap(lambda seed: random.bits(jax.random.key(seed), (1,))[0])(index),
    }


def is_even(counts):
    return 1e-4 < stats.chisquare(counts).pvalue < 1 - 1e-4


def test_words_look_independent_in_every_direction():
    for name, words in jax.device_get(views()).items():
        for shift in range(0, 32, 4):
            nibbles = (words >> shift & 15).astype(int)
            assert is_even(np.bincount(16 * nibbles[::2] + nibbles[1::2], minlength=256)), (name, shift)
        signs = 2.0 * np.unpackbits(words.view(np.uint8)).reshape(SIZE, 32) - 1
        for lag in (1, 2, 32):
            assert abs(signs[lag:].T @ signs[:-lag]).max() < 5 * SIZE**0.5, (name, lag)


def test_runs_are_not_shifted_copies_of_each_other():
    a, b = (np.asarray(random.bits(stream, (SIZE,))) for stream in random.split(jax.random.key(0), 2))
    assert len(np.intersect1d(a, b)) < 8  # one is expected


def test_uniform_numbers_are_never_0_or_1():
    low, high = random.unit(np.array([0, 2**32 - 1], np.uint32))
    assert 0 < low < 1e-6 and 1 - 1e-6 < high < 1


def test_a_seed_or_a_batch_of_keys_is_not_a_key():
    with pytest.raises(TypeError, match=r"jax\.random\.key"):
        random.stream(0)
    with pytest.raises(ValueError, match="vmap"):
        random.stream(jax.random.split(jax.random.key(0)))
