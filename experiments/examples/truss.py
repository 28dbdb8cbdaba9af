"""The four-bar truss (RE21 of Tanabe and Ishibuchi, 2020): choose four cross-sections.

jmoead run experiments/examples/truss.py:problem --runs 30 --out out/truss
"""

import jax.numpy as jnp

import jmoead as jm

ROOT2 = 2**0.5


def truss(x):
    volume = 200 * (2 * x[0] + ROOT2 * x[1] + jnp.sqrt(x[2]) + x[3])
    displacement = 0.01 * (2 / x[0] + 2 * ROOT2 / x[1] - 2 * ROOT2 / x[2] + 2 / x[3])
    return volume, displacement


problem = jm.Problem(
    truss,
    jm.Real([1, ROOT2, ROOT2, 1], [3, 3, 3, 3], names=["area1", "area2", "area3", "area4"]),
    name="four-bar truss",
    objective_names=["volume", "displacement"],
)
