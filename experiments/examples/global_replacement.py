"""A replacement rule: MOEA/D-GR (Wang, Zhang, Gong and Zhou 2014)."""

import equinox as eqx
import jax.numpy as jnp

import jmoead as jm


class GlobalReplacement(jm.parts.Replacement):
    """A child competes around the subproblem that it suits best, whichever it was made for."""

    reach: int = eqx.field(static=True, default=5)

    def replace(self, key, contest, memory):
        home = contest.values().argmin(1)
        near = contest.neighbors[home, : self.reach]
        return contest.winners((near[..., None] == jnp.arange(len(contest.neighbors))).any(1))


if __name__ == "__main__":
    zdt1 = jm.problems.get("zdt1")
    result = jm.solve(zdt1, jm.MOEAD(replacement=GlobalReplacement()), runs=5)
    print("IGD:", jm.metrics.igd(result.F, zdt1.pareto_front()))
