"""A constrained design with mixed variables: a pressure vessel that is cheap and holds much.

The shape and the costs follow Sandgren's vessel (1990): a cylinder with hemispherical heads, rolled from
plate that comes in sixteenths of an inch. The choice of steel and of a weld inspection is added, with
illustrative figures.

    python -m experiments.examples.pressure_vessel
"""

import jax.numpy as jnp
import numpy as np

import jmoead as jm

PRESSURE = 300  # psi
HEAVIEST = 20_000  # lb, for the crane
DENSITY = 0.283  # lb per cubic inch
STEELS = ["carbon", "low-alloy", "quenched"]
STRENGTH = np.array([15_500, 20_000, 28_000])  # allowed stress, psi
PRICE = np.array([1.0, 1.35, 2.1])
INSPECTION = 1_500
DESIGN = "{radius:4.1f} by {length:5.1f} in, plates {shell}/16 and {head}/16, {steel}, inspected: {inspected}"

space = jm.Mixed(
    {
        "radius": jm.Real(10, 80),
        "length": jm.Real(10, 240),
        "shell": jm.Integer(2, 32),
        "head": jm.Integer(2, 32),
        "steel": jm.Categorical(STEELS),
        "inspected": jm.Binary(),
    }
)


def inches(x):
    return x["radius"], x["length"], x["shell"] / 16, x["head"] / 16


def objectives(x):
    radius, length, shell, head = inches(x)
    plate = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = shell**2 * (3.1661 * length + 19.84 * radius)
    cost = jnp.take(PRICE, x["steel"]) * plate + welding + INSPECTION * x["inspected"]
    return cost, np.pi * radius**2 * (length + 4 / 3 * radius) / 1728


def constraints(x):
    """Each is a share of its limit, so that none outweighs the others."""
    radius, length, shell, head = inches(x)
    allowed = jnp.take(STRENGTH, x["steel"]) * jnp.where(x["inspected"], 1, 0.7)
    weight = DENSITY * 2 * np.pi * radius * (length * shell + 2 * radius * head)
    hoop = PRESSURE * radius / allowed
    return hoop / shell - 1, hoop / (2 * head) - 1, weight / HEAVIEST - 1


problem = jm.Problem(
    objectives,
    space,
    constraints=constraints,
    maximize=[False, True],
    name="pressure vessel",
    objective_names=["cost", "cubic feet"],
)


def main(algorithm, generations=300):
    front = jm.solve(problem, algorithm, generations=generations).front()
    for row in sorted(jm.choose.spread(front, 5)):
        cost, volume = front.F[row]
        print(
            f"cost {cost:6,.0f} for {volume:5,.0f} cubic feet:", DESIGN.format(**space.decode(front.X[row]))
        )
    return front


if __name__ == "__main__":
    main(jm.MOEAD())
