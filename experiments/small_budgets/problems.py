"""Ten problems: five with real variables, three more with constraints, and two with mixed variables."""

import functools
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

import jmoead as jm
from experiments.examples import pressure_vessel


def training(x: dict[str, Array]) -> tuple[Array, Array]:
    """A made-up network's error and training time. Too high a rate diverges, and gives NaN."""
    size = x["layers"] * x["width"] ** 2
    best_rate = jnp.array([-1.2, -3.0, -2.6])[x["optimizer"]] - 0.1 * x["layers"]
    miss = x["log_rate"] - best_rate
    overfitting = (x["dropout"] - 0.03 * jnp.log(size) + 0.1) ** 2
    error = 2 * size**-0.2 + 0.05 * miss**2 + overfitting + jnp.array([0.04, 0, 0.02])[x["optimizer"]]
    error += jnp.where(x["normalized"], 0.3, 0.8) / jnp.sqrt(x["epochs"])
    time = x["epochs"] * (1 + size / 2e4) * jnp.array([1, 1.4, 1.2])[x["optimizer"]]
    return jnp.where(miss > 1.2, jnp.nan, error), jnp.log10(time * (1 + 0.3 * x["normalized"]))


def tuning() -> jm.Problem:
    settings = {
        "log_rate": jm.Real(-5, 0),
        "dropout": jm.Real(0, 0.7),
        "layers": jm.Integer(1, 8),
        "width": jm.Integer(8, 512),
        "epochs": jm.Integer(1, 100),
        "optimizer": jm.Categorical(["sgd", "adam", "rmsprop"]),
        "normalized": jm.Binary(),
    }
    return jm.Problem(training, jm.Mixed(settings), name="tuning")


def built_in(name: str, **options: int) -> Callable[[], jm.Problem]:
    return functools.partial(jm.problems.get, name, **options)


PROBLEMS = {
    "zdt1": built_in("zdt1", n_var=6),
    "dtlz2": built_in("dtlz2", n_var=6),
    "dtlz7": built_in("dtlz7", n_var=10),
    "wfg4": built_in("wfg4", n_var=8, n_obj=2),
    "re37": built_in("re37"),
    "welded-beam": built_in("welded-beam"),
    "osy": built_in("osy"),
    "car-side-impact": built_in("car-side-impact"),
    "pressure-vessel": lambda: pressure_vessel.problem,
    "tuning": tuning,
}


def true_costs(problem: jm.Problem) -> np.ndarray:
    """The reference front, minimised. Where there is none, that of 200,000 evaluations stands in."""
    if problem.has_front:
        front = problem.pareto_front()
    else:
        front = jm.solve(problem, jm.MOEAD(archive=True), evaluations=200_000).front().F
    return front * np.where(problem.maximize, -1, 1)
