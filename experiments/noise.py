"""What noisy=True does to the optimism and to the true quality of a front.

python -m experiments.noise [--seeds 11] [--problems zdt1 ...]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import jax
import numpy as np
from jaxtyping import Array, ArrayLike

import jmoead as jm
from experiments.report import markdown, publish

PROBLEMS = {
    "zdt1": (lambda: jm.problems.get("zdt1"), jm.MOEAD),
    "uf1": (lambda: jm.problems.get("uf1", n_var=10), jm.MOEAD),
    "dtlz2": (lambda: jm.problems.get("dtlz2"), jm.MOEAD),
    "zdt3-nsga2": (lambda: jm.problems.get("zdt3", n_var=10), jm.NSGA2),
}
# The deviation, whether the first objective is spared, and whether the noise grows with the first variable.
NOISES = {
    "0": (0.0, False, False),
    "0.01": (0.01, False, False),
    "0.05": (0.05, False, False),
    "0.2": (0.2, False, False),
    "0.1, not in f1": (0.1, True, False),
    "0 to 0.2": (0.2, False, True),
}
BUDGETS = 1_000, 10_000, 50_000

Noise = tuple[np.ndarray, np.floating]
"""Each objective's largest deviation, and 1 if it grows with the first variable."""


true_values = jax.jit(jm.Problem.evaluate)


def deviations(first_variable: ArrayLike, noise: Noise) -> np.ndarray:
    sigmas, grows = noise
    return sigmas * (1 + grows * (first_variable - 1))


def with_noise(exact: jm.Problem, noise: Noise, is_declared: bool) -> jm.Problem:
    def noisy(key: Array, x: Array, noise: Noise) -> Array:
        return exact.evaluate(x) + deviations(x[0], noise) * jax.random.normal(key, (exact.n_obj,))

    def undeclared(x: Array, noise: Noise) -> Array:
        """An ordinary problem has no key, so each solution draws its noise from its own bits."""
        bits = jax.lax.bitcast_convert_type(x, np.uint32)
        factors = np.random.default_rng(0).integers(2**31, size=(2, len(x)), dtype=np.uint32) * 2 + 1
        words = (factors * (bits ^ (bits >> 15))).sum(1, dtype=np.uint32)
        return noisy(jax.random.wrap_key_data(words), x, noise)

    return jm.Problem(noisy if is_declared else undeclared, exact.space, data=noise, noisy=is_declared)


def scores(
    exact: jm.Problem, algorithm: jm.Algorithm, noise: Noise, evaluations: int, seeds: int, is_declared: bool
) -> np.ndarray:
    """Medians over the seeds: the optimism in deviations, and the IGD of the true values."""
    problem = with_noise(exact, noise, is_declared)
    result = jm.solve(problem, algorithm, evaluations=evaluations, runs=seeds, batch_size=1)
    reference, found = exact.pareto_front(), []
    for front in result.fronts():
        # One shape for all fronts, which compiles once.
        true = np.asarray(true_values(exact, np.resize(front.X, result.X.shape[1:])))[: len(front)]
        sigmas = deviations(front.X[:, :1], noise)
        optimism = (true - front.F)[sigmas > 0].sum() / sigmas.sum() if sigmas.any() else np.nan
        found.append([optimism, jm.metrics.igd(true, reference)])
    return np.median(found, axis=0)


def rows(name: str, seeds: int) -> Iterator[list[str]]:
    exact, algorithm = (make() for make in PROBLEMS[name])
    for label, (sigma, spares_first, grows) in NOISES.items():
        noise = np.float32([0 if spares_first else sigma] + [sigma] * (exact.n_obj - 1)), np.float32(grows)
        row = [name, label]
        for evaluations in BUDGETS:
            without, with_ = (
                scores(exact, algorithm, noise, evaluations, seeds, flag) for flag in (False, True)
            )
            row += [
                f"{without[0]:.2f} / {with_[0]:.2f}" if sigma else "",
                f"{without[1]:.3g} / {with_[1]:.3g}",
            ]
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--out", type=Path, default=Path("out/noise"))
    options = parser.parse_args()
    header = ["Problem", "σ", *(f"{what} at {count:,}" for count in BUDGETS for what in ("Optimism", "IGD"))]
    for name in options.problems:
        publish(options.out, name, markdown(header, rows(name, options.seeds)))


if __name__ == "__main__":
    main()
