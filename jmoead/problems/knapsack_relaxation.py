"""The reference set of a knapsack problem: the linear relaxation's Tchebycheff optima over a lattice."""

import numpy as np
from jaxtyping import Float

from jmoead.decomposition.weights import spread_weights

_POINTS = {2: 202, 3: 1326}
_POINTS_OTHERWISE = 3276


def relaxed_front(
    profits: Float[np.ndarray, "n_obj n_items"],
    weights: Float[np.ndarray, "n_obj n_items"],
    capacities: Float[np.ndarray, " n_obj"],
) -> Float[np.ndarray, "points n_obj"]:
    from scipy.optimize import Bounds, LinearConstraint, milp

    n_obj, n_items = profits.shape
    # The variables are the items' shares, then the Tchebycheff value t.
    bounds = Bounds(0, np.append(np.ones(n_items), np.inf))
    loads = np.column_stack([weights, np.zeros(n_obj)])

    def optimum(cost: np.ndarray, rows: np.ndarray, limits: np.ndarray) -> Float[np.ndarray, " n_obj"]:
        found = milp(
            cost, constraints=LinearConstraint(rows, ub=limits), bounds=bounds, options={"presolve": False}
        )
        if not found.success:
            raise RuntimeError(f"the linear relaxation was not solved: {found.message}")
        return profits @ found.x[:-1]

    ideal = np.array([optimum(np.append(-row, 0), loads, capacities)[k] for k, row in enumerate(profits)])
    least_t = np.append(np.zeros(n_items), 1)
    front = []
    for weight in spread_weights(_POINTS.get(n_obj, _POINTS_OTHERWISE), n_obj):
        gaps = np.column_stack([-weight[:, None] * profits, -np.ones(n_obj)])
        front.append(optimum(least_t, np.vstack([loads, gaps]), np.append(capacities, -weight * ideal)))
    return np.array(front)
