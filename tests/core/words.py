"""Writes the library's random words without end, for a statistical battery.

    python -m tests.core.words | dieharder -g 200 -a

Words of 32 runs take turns, and each generation gives a short stream, so that any likeness between runs or
between generations would show.
"""

import itertools
import signal
import sys

import jax
import jax.numpy as jnp
import numpy as np

from jmoead.core import random
from jmoead.run.states import generation_key


@jax.jit
def words(block):
    def draw(run, generation):
        return random.bits(generation_key(np.zeros(2, np.uint32), run, generation), (4096,))

    runs, generations = jnp.arange(32), 8 * block + jnp.arange(8)
    return jax.vmap(jax.vmap(draw, (0, None), 1), (None, 0))(runs, generations)


if __name__ == "__main__":
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for block in itertools.count():
        sys.stdout.buffer.write(np.asarray(words(block)).tobytes())
