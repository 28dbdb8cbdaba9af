"""A weight schedule: the search starts on the middle of the front, and widens to all of it."""

import jax.numpy as jnp

import jmoead as jm


class Widening(jm.parts.Adaptation):
    """Moves the weights from the centre of the simplex to their own places, within `generations`."""

    generations: float = 100.0

    def adapt(self, key, generation, memory):
        share = jnp.minimum(generation.number / self.generations, 1)
        centre = 1 / generation.problem.n_obj
        return jm.parts.Adapted(centre + share * (generation.first_weights - centre))


if __name__ == "__main__":
    zdt1 = jm.problems.get("zdt1")
    result = jm.solve(zdt1, jm.MOEAD(adaptation=Widening()), runs=5)
    print("IGD:", jm.metrics.igd(result.F, zdt1.pareto_front()))
