"""The exact length of a shortest tour, so that the ends of a front can be judged."""

import numpy as np
from jaxtyping import Float
from scipy import optimize, sparse


def shortest_tour(matrix: Float[np.ndarray, "n n"]) -> float:
    """The optimum, by integer programming. Subtours are forbidden as they appear."""
    n, is_symmetric = len(matrix), np.array_equal(matrix, matrix.T)
    starts, ends = np.triu_indices(n, 1) if is_symmetric else np.nonzero(~np.eye(n, dtype=bool))
    leaves, enters = (np.arange(n)[:, None] == cities for cities in (starts, ends))
    degrees = [(leaves | enters, 2)] if is_symmetric else [(leaves, 1), (enters, 1)]
    rules = [optimize.LinearConstraint(own.astype(float), count, count) for own, count in degrees]
    costs = matrix[starts, ends]
    while True:
        found = optimize.milp(
            1e4 * costs / costs.mean(),
            constraints=rules,
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        )
        used = found.x > 0.5
        roads = sparse.coo_array((np.ones(n), (starts[used], ends[used])), (n, n))
        count, circle = sparse.csgraph.connected_components(roads, directed=False)
        if count == 1:
            return float(costs[used].sum())
        inside = np.arange(count)[:, None] == circle
        rules.append(
            optimize.LinearConstraint(1.0 * (inside[:, starts] & inside[:, ends]), ub=inside.sum(1) - 1)
        )
