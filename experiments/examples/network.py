"""A small network trained for two objectives: few missed faults, and few false alarms.

One run gives a classifier for every balance between the two. The sensor readings are synthetic: healthy
machines lie in a cloud, and faulty ones on a ring that overlaps it.

    python -m experiments.examples.network
"""

import jax
import jax.numpy as jnp
import numpy as np

import jmoead as jm


def readings(count, seed):
    rng = np.random.default_rng(seed)
    angle, radius = rng.uniform(0, 2 * np.pi, count), rng.normal(2, 0.4, count)
    faulty = np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    return {"faulty": faulty, "healthy": rng.normal(0, 0.8, (count, 2))}


def alarm(params, points):
    """The log-odds of a fault."""
    hidden = jnp.tanh(points @ params["hidden"]["weights"] + params["hidden"]["bias"])
    return hidden @ params["output"]["weights"] + params["output"]["bias"]


def errors(params, data):
    """The chances of a miss and of a false alarm: smooth, unlike their counts."""
    missed = jax.nn.sigmoid(-alarm(params, data["faulty"])).mean()
    return missed, jax.nn.sigmoid(alarm(params, data["healthy"])).mean()


def problem(width=16, count=256):
    template = {
        "hidden": {"weights": np.zeros((2, width)), "bias": np.zeros(width)},
        "output": {"weights": np.zeros(width), "bias": 0.0},
    }
    space, data = jm.Tree(template, -3, 3), readings(count, seed=0)
    return jm.Problem(errors, space, data=data, name="network", objective_names=["missed", "false alarms"])


def main(algorithm, width=16, count=256, generations=60):
    training, unseen = problem(width, count), readings(2000, seed=1)
    front = jm.solve(training, algorithm, generations=generations).front()
    print("missed and false alarms in training, and on unseen readings")
    for row in sorted(jm.choose.spread(front, 7)):
        shares = *front.F[row], *errors(training.space.decode(front.X[row]), unseen)
        print("{:6.1%} {:6.1%}    {:6.1%} {:6.1%}".format(*shares))
    return front


if __name__ == "__main__":
    main(jm.MOEAD(pop_size=40, improve=jm.GradientStep()))
