"""Knowing a saved job again."""

import dataclasses
import warnings

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Shaped

from jmoead._version import __version__
from jmoead.algorithms.moead.algorithm import MOEAD
from jmoead.algorithms.moead.settings import EDITION
from jmoead.core.checks import float_dtype
from jmoead.core.loop import Loop
from jmoead.core.problem import Problem
from jmoead.core.static import changed
from jmoead.decomposition.nearest import neighborhoods
from jmoead.decomposition.weights import arranged_weights, spread_weights
from jmoead.results.store import Arrays, Header, Location
from jmoead.run.checkpoint.describe import describe, difference
from jmoead.run.checkpoint.migrations import lasting_labels, relaxed_as_in_format_1
from jmoead.run.checkpoint.schema import SavedJob
from jmoead.run.job import Job

_PROBE_ROWS = 8
_PROBE_TOLERANCE = 1e-4


def identity(job: Job) -> Header:
    """All that must stay the same for a run to go on. Budgets, stopping rules and indicators may change."""
    problem, code = job.problem, job.loop.own_code
    described: Header = {"type": "Problem" if isinstance(problem, Problem) else "HostProblem"}
    described |= {"space": problem.space, "n_obj": problem.n_obj, "n_constraints": problem.n_constraints}
    described |= {"maximize": problem.maximize, "noisy": problem.noisy or None}
    if isinstance(problem, Problem):
        described |= {"data": problem.data, "tolerance": problem.tolerance}
    else:
        # A simulator is not asked for its values, so its name and the labels that it gets must tell.
        described |= {"name": problem.name, "categories": lasting_labels(job.categories())}
    return {
        "precision": float_dtype().name,
        "problem": describe(described),
        "algorithm": describe(job.algorithm, traces=True),
        "runs": job.runs,
        "seed": job.seed,
        "initial": describe(job.initial),
        "known": describe(job.loop.known),
        "log": (job.logs and isinstance(problem, Problem)) or None,
        "history": [name for name in job.watch.recorded if name != "indicator"],
        "history_every": job.watch.every,
        "code": None if code is None else {"name": "your own class", "trace": code.digest},
        "traced_with": [__version__, jax.__version__],
        "weights_rule": job.weights_rule,
    }


def recognized(job: Job, saved: SavedJob, name: Location) -> Job:
    """The job as it goes on from the saved one. Refuses a saved job that is another."""
    theirs = saved.identity
    job = _in_edition(job, theirs["algorithm"].get("edition", EDITION))
    if theirs["weights_rule"] != job.weights_rule:
        job, theirs = _with_weights_of_format_1(job, theirs, name)
    ours = identity(job)
    # Another release traces the same function in another way, and then only its name can tell.
    by_trace = theirs.get("traced_with") == ours["traced_with"]
    cause = difference(theirs | {key: ours[key] for key in ("traced_with", "weights_rule")}, ours, by_trace)
    if (
        not cause
        and saved.probe
        and not _agree(saved.probe["values"], probe(job, saved.probe["X"])["values"])
    ):
        cause = "the problem gives other values for the same solutions"
    then, now = tuple(saved.account.objective_names), job.problem.objective_names
    if not cause and any(name in now and now.index(name) != place for place, name in enumerate(then)):
        cause = f"the objectives are in the order {then} there and {now} here"
    if cause:
        raise ValueError(
            f"{name} was saved by another run ({saved.account.problem_name} there, {job.problem.name} "
            f"here): {cause}; repeat the call that made it, or choose another place"
        )
    return job


def _in_edition(job: Job, edition: int) -> Job:
    """A run goes on with the defaults that it began with."""
    if not isinstance(job.given, MOEAD) or edition >= job.given.edition:
        return job
    return dataclasses.replace(job, loop=Loop.of(job.problem, changed(job.given, edition=edition)))


def _with_weights_of_format_1(job: Job, saved: Header, name: Location) -> tuple[Job, Header]:
    """A run goes on with the weights that it began with, though they are now spread in another way."""
    algorithm, n_obj = job.algorithm, job.problem.n_obj
    if not isinstance(algorithm, MOEAD) or saved["algorithm"].get("weights") == describe(algorithm.weights):
        return job, saved
    today = spread_weights(algorithm.pop_size, n_obj)
    then = arranged_weights(algorithm.pop_size, n_obj, relaxed_as_in_format_1)
    if np.array_equal(then, today) or not np.array_equal(
        today.astype(float_dtype()), np.asarray(algorithm.weights)
    ):
        return job, saved
    algorithm = changed(
        algorithm, weights=then.astype(float_dtype()), neighborhoods=neighborhoods(then, algorithm.neighbors)
    )
    weights = describe(algorithm.weights)
    if (
        saved["algorithm"].get("weights") != weights
        and saved["algorithm"].get("pop_size") == algorithm.pop_size
    ):
        warnings.warn(
            f"{name} began with other weights, as happens when jmoead 0.1 spread them on another processor; "
            "the run goes on with evenly spread ones. If it began with weights of your own, pass them again",
            RuntimeWarning,
            stacklevel=1,
        )
    job = dataclasses.replace(job, loop=changed(job.loop, algorithm=algorithm), weights_rule=1)
    return job, saved | {"algorithm": saved["algorithm"] | {"weights": weights}}


@jax.jit
def _sample(problem: Problem) -> Shaped[Array, "rows n_var"]:
    return problem.space.sampled(jax.random.key(0), _PROBE_ROWS)


@jax.jit
def _values(problem: Problem, X: Shaped[Array, "rows n_var"]) -> Float[Array, "rows values"]:
    key = jax.random.key(0)
    return jnp.concatenate([problem.evaluate(X, key), problem.evaluate_constraints(X, key)], axis=1)


def probe(job: Job, X: np.ndarray | None = None) -> Arrays:
    """An objective is known by its values on a few rows, under any release. A simulator is not asked."""
    if not isinstance(job.problem, Problem):
        return {}
    X = np.asarray(_sample(job.problem)) if X is None else X
    return {"X": X, "values": np.asarray(_values(job.problem, X))}


def _agree(saved: np.ndarray, given: np.ndarray) -> bool:
    """Up to the rounding of another device."""
    scale = np.abs(np.where(np.isfinite(saved), saved, 0)).max(0)
    return bool(np.isclose(given, saved, rtol=0, atol=_PROBE_TOLERANCE * scale, equal_nan=True).all())
