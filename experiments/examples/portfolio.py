"""A portfolio of at most 8 of 30 assets, with a low risk and a high expected return. The market is made up.

python -m experiments.examples.portfolio
"""

import jax.numpy as jnp
import numpy as np

import jmoead as jm


def market(assets=30, seed=0):
    """Yearly expected returns and their covariance. Three factors move all the assets together."""
    generator = np.random.default_rng(seed)
    exposures = generator.normal(0.6, 0.5, (assets, 3)) * [0.12, 0.06, 0.05]
    covariance = exposures @ exposures.T + np.diag(generator.uniform(0.08, 0.35, assets) ** 2)
    return 0.02 + 0.3 * np.sqrt(covariance.diagonal()) + generator.normal(0, 0.025, assets), covariance


def risk_and_return(shares, market):
    returns, covariance = market
    return jnp.sqrt(shares @ covariance @ shares), shares @ returns


def problem(assets=30, held=8):
    # The space keeps the sum at 1 and the count at most `held`, so there are no constraints.
    space = jm.Simplex(assets, nonzero=held, names=[f"asset{i + 1}" for i in range(assets)])
    return jm.Problem(
        risk_and_return,
        space,
        data=market(assets),
        maximize=[False, True],
        name="portfolio",
        objective_names=["risk", "return"],
    )


def main(algorithm, evaluations=30_000):
    front = jm.solve(problem(), algorithm, evaluations=evaluations).front()
    for label, row in (("safest", 0), ("knee", jm.choose.knee(front)), ("boldest", -1)):
        (risk, expected), shares = front.F[row], front.X[row]
        held = (f"{front.variable_names[i]} {shares[i]:.0%}" for i in np.argsort(-shares) if shares[i] > 0)
        print(f"{label}: risk {risk:.1%} and return {expected:.1%}, with", ", ".join(held))
    return front


if __name__ == "__main__":
    main(jm.MOEAD())
