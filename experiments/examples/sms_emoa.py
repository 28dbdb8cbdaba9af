"""A whole algorithm: SMS-EMOA (Beume, Naujoks and Emmerich 2007), for two objectives."""

import equinox as eqx
import jax
import jax.numpy as jnp

import jmoead as jm


class SMSEMOA(jm.Generational):
    """One child at a time. Of the worst front, the solution that adds least hypervolume leaves."""

    pop_size: int = eqx.field(static=True, default=40)
    eta: float = 15.0

    def resolve(self, problem):
        if problem.n_obj != 2:
            raise ValueError(f"this SMS-EMOA takes two objectives, got {problem.n_obj}")
        return self

    def propose(self, key, population, memory, problem):
        mating, crossing, mutating = jax.random.split(key, 3)
        a, b = population.X[jax.random.randint(mating, (2, 1), 0, self.pop_size)]
        child = jm.variation.SBX(self.eta)(crossing, a, b, problem.space)
        return jm.variation.PolynomialMutation()(mutating, child, problem.space)

    def select(self, key, population, children, memory, problem):
        everyone = population.join(children)
        ranks = jm.selection.pareto_ranks(everyone.costs, violation=everyone.violation)
        # The worst front comes first, in the order of the first objective.
        order = jnp.lexsort([everyone.costs[:, 0], -ranks])
        first, second = everyone.costs[order].T
        place, size = jnp.arange(len(order)), (ranks == ranks.max()).sum()
        area = (jnp.roll(first, -1) - first) * (jnp.roll(second, 1) - second)
        leaving = jnp.where((place > 0) & (place < size - 1), area, jnp.inf).argmin()
        return everyone.take(order[place[:-1] + (place[:-1] >= leaving)]), memory


if __name__ == "__main__":
    zdt1 = jm.problems.get("zdt1")
    result = jm.solve(zdt1, SMSEMOA(), evaluations=20_000, runs=5)
    print("IGD:", jm.metrics.igd(result.F, zdt1.pareto_front()))
