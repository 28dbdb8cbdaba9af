"""What noisy=True does to the optimism and to the true quality of a front, and how good its errors are.

python -m experiments.noise [--seeds 11] [--problems zdt1 ...]
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Array, ArrayLike

import jmoead as jm
from experiments.report import markdown, publish

# The deviation, whether the first objective is spared, and whether the noise grows with the first variable.
NOISES = {
    "0": (0.0, False, False),
    "0.01": (0.01, False, False),
    "0.05": (0.05, False, False),
    "0.2": (0.2, False, False),
    "0.1, not in f1": (0.1, True, False),
    "0 to 0.2": (0.2, False, True),
}

Noise = tuple[np.ndarray, np.floating]
"""Each objective's largest deviation, and 1 if it grows with the first variable."""


true_values = jax.jit(jm.Problem.evaluate)


def deviations(first_variable: ArrayLike, noise: Noise) -> np.ndarray:
    sigmas, grows = noise
    return sigmas * (1 + grows * (first_variable - 1))


def traced(exact: jm.Problem, noise: Noise, is_declared: bool) -> jm.Problem:
    def noisy(key: Array, x: Array, noise: Noise) -> Array:
        return exact.evaluate(x) + deviations(x[0], noise) * jax.random.normal(key, (exact.n_obj,))

    def undeclared(x: Array, noise: Noise) -> Array:
        """An ordinary problem has no key, so each solution draws its noise from its own bits."""
        bits = jax.lax.bitcast_convert_type(x, np.uint32)
        factors = np.random.default_rng(0).integers(2**31, size=(2, len(x)), dtype=np.uint32) * 2 + 1
        words = (factors * (bits ^ (bits >> 15))).sum(1, dtype=np.uint32)
        return noisy(jax.random.wrap_key_data(words), x, noise)

    return jm.Problem(noisy if is_declared else undeclared, exact.space, data=noise, noisy=is_declared)


def host(exact: jm.Problem, noise: Noise, is_declared: bool) -> jm.HostProblem:
    random = np.random.default_rng(0)

    def noisy(X: np.ndarray) -> np.ndarray:
        F = np.asarray(true_values(exact, X))
        return F + deviations(X[:, :1], noise) * random.normal(size=F.shape)

    return jm.HostProblem(noisy, exact.space, n_obj=exact.n_obj, batched=True, noisy=is_declared)


class Case(NamedTuple):
    problem: str
    n_var: int
    algorithm: jm.Algorithm
    with_noise: Callable[[jm.Problem, Noise, bool], jm.Problem | jm.HostProblem] = traced
    budgets: tuple[int, ...] = (1_000, 10_000, 50_000)


CASES = {
    "zdt1": Case("zdt1", 30, jm.MOEAD()),
    "uf1": Case("uf1", 10, jm.MOEAD()),
    "dtlz2": Case("dtlz2", 12, jm.MOEAD()),
    "zdt3-nsga2": Case("zdt3", 10, jm.NSGA2()),
    "zdt2-host": Case("zdt2", 6, jm.MOEAD(40), host, (1_000, 4_000)),
}


def scores(
    exact: jm.Problem, case: Case, noise: Noise, evaluations: int, seeds: int, is_declared: bool
) -> np.ndarray:
    """Medians over the seeds: the optimism in deviations, the IGD of the true values, and the front's size.

    Last comes the share of all noisy values that lie within two standard errors of the truth.
    """
    problem = case.with_noise(exact, noise, is_declared)
    result = jm.solve(problem, case.algorithm, evaluations=evaluations, runs=seeds, batch_size=1)
    reference = exact.pareto_front()
    found: list[list[float]] = []
    covered: list[bool] = []
    for front in result.fronts():
        # One shape for all fronts, which compiles once.
        true = np.asarray(true_values(exact, np.resize(front.X, result.X.shape[1:])))[: len(front)]
        sigmas = deviations(front.X[:, :1], noise)
        optimism = (true - front.F)[sigmas > 0].sum() / sigmas.sum() if sigmas.any() else np.nan
        found.append([optimism, float(jm.metrics.igd(true, reference)), len(front)])
        if front.standard_errors is not None:
            covered.extend((abs(true - front.F) <= 2 * front.standard_errors)[sigmas > 0])
    return np.append(np.median(found, axis=0), np.mean(covered) if covered else np.nan)


def rows(case: Case, seeds: int) -> Iterator[list[str]]:
    exact = jm.problems.get(case.problem, n_var=case.n_var)
    for label, (sigma, spares_first, grows) in NOISES.items():
        sigmas = np.array([0 if spares_first else sigma] + [sigma] * (exact.n_obj - 1), np.float32)
        noise = sigmas, np.float32(grows)
        for evaluations in case.budgets:
            without, with_ = (scores(exact, case, noise, evaluations, seeds, flag) for flag in (False, True))
            yield [
                label,
                f"{evaluations:,}",
                f"{without[0]:.2f} / {with_[0]:.2f}" if sigma else "",
                f"{without[1]:.3g} / {with_[1]:.3g}",
                f"{without[2]:.0f} / {with_[2]:.0f}",
                f"{with_[3]:.0%}" if sigma else "",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--problems", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--out", type=Path, default=Path("out/noise"))
    options = parser.parse_args()
    header = ["σ", "Evaluations", "Optimism", "True IGD", "Points", "Within 2 errors"]
    for name in options.problems:
        publish(options.out, name, markdown(header, rows(CASES[name], options.seeds)))


if __name__ == "__main__":
    main()
