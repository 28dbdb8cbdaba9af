"""Variables that must move together."""

from functools import partial

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy import optimize

import jmoead as jm
from experiments.quality.kinds.case import Case, Points
from experiments.quality.kinds.scoring import best_points


def ellipsoids(condition: float, is_shared: bool, seed: int, n_var: int = 20) -> jm.Problem:
    """Two rotated ellipsoids, with one rotation for both or one for each."""
    random = np.random.default_rng(seed)
    centres = random.uniform(-1.5, 1.5, (2, n_var))
    rotations = np.linalg.qr(random.normal(size=(2, n_var, n_var)))[0][[0, 0 if is_shared else 1]]
    maps = np.geomspace(1, np.sqrt(condition), n_var)[:, None] * rotations

    def objectives(x: Array) -> Array:
        return jnp.stack([((maps[k] @ (x - centres[k])) ** 2).sum() for k in range(2)])

    def front() -> Points:
        # Both are convex, so weighted sums give the whole front, and each is least where its slope is 0.
        odds = np.geomspace(1e-7, 1e7, 4000)
        weights = np.concatenate([np.eye(2), np.stack([odds, np.ones_like(odds)], 1)])
        curvatures = maps.mT @ maps
        pulls = weights @ np.einsum("kij,kj->ki", curvatures, centres)
        best = np.linalg.solve(np.einsum("wk,kij->wij", weights, curvatures), pulls[..., None])[..., 0]
        return (np.einsum("kij,wkj->wki", maps, best.clip(-5, 5)[:, None] - centres) ** 2).sum(2)

    return jm.Problem(objectives, jm.Real(-5, 5, n_var), front=front)


def rosenbrock(n_var: int) -> jm.Problem:
    """Rosenbrock's valley against the distance from the origin."""

    def objectives(x: Array) -> Array:
        return jnp.stack([(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), x @ x])

    def front() -> Points:
        # The front is not convex, so this follows the valley's floor within ever larger balls.
        best = [np.zeros(n_var)]
        for square in n_var * np.linspace(0, 1, 400)[1:] ** 2:
            ball = {"type": "ineq", "fun": lambda x, square=square: square - x @ x, "jac": lambda x: -2 * x}
            found = optimize.minimize(
                optimize.rosen, best[-1], jac=optimize.rosen_der, method="SLSQP", constraints=ball, tol=1e-10
            )
            best.append(found.x)
        return best_points(np.array([[optimize.rosen(x), x @ x] for x in [*best, np.ones(n_var)]]))

    return jm.Problem(objectives, jm.Real(-2, 2, n_var), front=front)


CASES = [
    Case("linked", name, is_held_out, problem, 100, 20_000)
    for name, is_held_out, problem in [
        ("shared-1e3", False, partial(ellipsoids, 1e3, True, 0)),
        ("shared-1e6", False, partial(ellipsoids, 1e6, True, 1)),
        ("separate-1e4", False, partial(ellipsoids, 1e4, False, 2)),
        ("rosenbrock", False, partial(rosenbrock, 10)),
        ("lz09-f2", False, partial(jm.problems.get, "lz09-f2")),
        ("shared-1e4", True, partial(ellipsoids, 1e4, True, 3)),
        ("separate-1e3", True, partial(ellipsoids, 1e3, False, 4)),
        ("separate-1e6", True, partial(ellipsoids, 1e6, False, 5)),
        ("uf2", True, partial(jm.problems.get, "uf2")),
        ("uf7", True, partial(jm.problems.get, "uf7")),
    ]
]
