"""The exact length of a shortest tour, so that the ends of a front can be judged."""

import numpy as np
from jaxtyping import Float
from scipy import optimize, sparse


def shortest_tour(distances: Float[np.ndarray, "cities cities"]) -> float:
    """Picks two legs at each city, and forbids the separate loops that come of it until one is left."""
    cities = np.arange(len(distances))
    a, b = np.triu_indices(len(cities), 1)
    limits = [
        optimize.LinearConstraint(sparse.csr_array((cities[:, None] == a) | (cities[:, None] == b)), 2, 2)
    ]
    while True:
        found = optimize.milp(
            distances[a, b], constraints=limits, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
        )
        used = found.x > 0.5
        legs = sparse.coo_array((np.ones(used.sum()), (a[used], b[used])), distances.shape)
        count, loop = sparse.csgraph.connected_components(legs, directed=False)
        if count == 1:
            return float(distances[a[used], b[used]].sum())
        inside = np.arange(count)[:, None] == loop
        limits.append(optimize.LinearConstraint(inside[:, a] & inside[:, b], ub=inside.sum(1) - 1))
