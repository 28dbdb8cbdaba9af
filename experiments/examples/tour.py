"""A tour with two objectives: a delivery round through hilly country, short and with little climbing.

python -m experiments.examples.tour
"""

import jax.numpy as jnp
import numpy as np

import jmoead as jm


def legs(stops, seed=0):
    """For each pair of random stops, the kilometres between them and the metres of ascent."""
    places = np.random.default_rng(seed).uniform(0, 20, (stops, 2))
    heights = 300 + 250 * np.sin(places[:, 0] / 2) * np.cos(places[:, 1] / 3)
    distance = np.linalg.norm(places[None] - places[:, None], axis=-1)
    return np.stack([distance, np.maximum(heights[None] - heights[:, None], 0)], axis=-1)


def totals(order, legs):
    return legs[order, jnp.roll(order, -1)].sum(0)


def problem(n_var=40):
    # As `data`, other maps of the same size run in the same compiled program.
    space = jm.Permutation(n_var)
    return jm.Problem(totals, space, data=legs(n_var), name="tour", objective_names=["km", "ascent"])


def main(algorithm, stops=40, generations=3000):
    front = jm.solve(problem(stops), algorithm, generations=generations).front()
    for label, row in (("shortest", 0), ("knee", jm.choose.knee(front)), ("flattest", -1)):
        km, ascent = front.F[row]
        print(f"{label}: {km:.0f} km and {ascent:.0f} m up, by", *front.X[row])
    return front


if __name__ == "__main__":
    main(jm.MOEAD(archive=True))
