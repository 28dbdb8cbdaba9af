"""Warnings about a result, which the user should hear even if they never look at its counts."""

import warnings
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, PyTree

from jmoead.algorithms.surrogate.limits import warn_of_a_large_budget
from jmoead.core.loop import UNLIMITED
from jmoead.core.problem import Problem
from jmoead.core.remedies import enable_float64, spelled
from jmoead.decomposition.penalties import Fence, doubtful_penalties
from jmoead.results.log import NOT_FINITE
from jmoead.results.result import Result
from jmoead.results.snapshot import Scored, Snapshot, remembered
from jmoead.run.job import Job
from jmoead.run.noise import unmeasured_runs

# An objective is too coarse if a whole population spans fewer floating-point steps than this...
_STEPS_IN_A_POPULATION = 2**7
# ...and the first spanned few too, which tells an offset from a run that has converged.
_STEPS_IN_THE_FIRST = 2**18
_MOST_ROWS_CHECKED = 1024
_FEWEST_GENERATIONS = 4


def comparable_costs(scored: Scored) -> Float[np.ndarray, "usable n_obj"]:
    """Those of the rows that did not fail, or none if these are all one solution."""
    X, costs, violation = scored
    rows = np.flatnonzero(violation < np.inf)
    differ = any(X[rows[0]].tobytes() != X[row].tobytes() for row in rows[1:])
    return costs.take(rows if differ else rows[:0], axis=0)


def warn_of_the_budget(job: Job, stacklevel: int) -> None:
    """Before the work, since the evaluations may be costly."""
    budget, first, each = job.budget.evaluations, job.evaluations_at(0), job.effort.evaluations
    has_a_model = getattr(job.given, "surrogate", False)
    if has_a_model and job.limit < UNLIMITED:
        warn_of_a_large_budget(job.problem, job.evaluations_at(job.limit))
    if budget is None or (generations := (budget - first) // each) >= _FEWEST_GENERATIONS:
        return
    if job.budget.generations is not None and job.budget.generations <= generations:
        return
    # A model of known points makes good use of any number of new ones.
    if has_a_model and not first:
        return
    remedy = f"lower {spelled('pop_size', '--pop-size')}"
    if not has_a_model:
        surrogate = spelled("jm.MOEAD(surrogate=True)", "--surrogate")
        remedy = f"for a costly function use {surrogate}, or else {remedy}"
    elif each > 1:
        remedy = f"use fewer workers, {remedy}"
    warnings.warn(
        f"{job.problem.name}: a budget of {budget:,} evaluations allows almost no search, since the first "
        f"population takes {first:,} and leaves {generations} generation(s) of {each:,}; {remedy} or raise "
        "the budget",
        RuntimeWarning,
        stacklevel + 1,
    )


def warn_about(result: Result, job: Job, snapshots: Sequence[Snapshot], stacklevel: int) -> None:
    is_narrow = result.F.dtype == np.float32
    messages = []
    if np.any(result.failures):
        messages.append(_about_failures(result))
    if exhausted := sum(snapshot.stopped == "exhausted" for snapshot in snapshots):
        messages.append(
            f"the space is used up: {exhausted} of {len(snapshots)} runs ended because every point of it "
            "had been evaluated; result.log holds them"
        )
    if infeasible := np.size(result.feasible) - np.sum(result.feasible):
        messages.append(
            f"{infeasible} of {len(snapshots)} runs found nothing feasible, so their fronts are empty; "
            "result.X and result.violation hold the least-violating solutions"
        )
    if is_narrow and (coarse := _coarse_objectives(snapshots)).any():
        names = ", ".join(np.array(result.objective_names)[coarse])
        messages.append(
            f"the values of {names} are too large or too close together for float32 to tell apart, unless "
            f"they are meant to be constant; rescale or subtract the offset, or {enable_float64()}"
        )
    problem, X = job.problem, result.X.reshape(-1, result.X.shape[-1])
    if isinstance(problem, Problem) and problem.n_constraints:
        violation = result.violation.ravel()
        # A fixed number of rows, so that the check compiles once.
        closest = np.resize(
            np.flatnonzero(violation <= np.median(violation)), min(len(X), _MOST_ROWS_CHECKED)
        )
        if (error := problem.equality_error(X[closest])) > problem.tolerance:
            messages.append(
                f"float32 cannot resolve tolerance={problem.tolerance:g}: rounding moves an equality by up "
                f"to {error:.2g}, so a solution may miss it by that much and be called feasible, or the "
                f"reverse; divide the equality by the size of its terms, raise the tolerance, or "
                f"{enable_float64()}"
            )
    if job.has_own_code and (outside := np.sum(~problem.space.contains(X))):
        messages.append(
            f"{outside:,} of {len(X):,} solutions lie outside the space; nothing clips the rows that your "
            "own operator, part or algorithm returns, so keep them inside"
        )
    if doubtful := _doubtful_penalties(snapshots, problem.maximize):
        found = ", ".join(f"{result.objective_names[k]} = {value:.4g}" for k, value in doubtful.items())
        messages.append(
            f"solutions with {found} were left out of the population, since that is far worse than all other "
            "values and so looks like a penalty. If it is a true value, take the objective's logarithm or "
            "pass normalization=jm.parts.SteadyRange(); if not, return NaN or use a constraint"
        )
    if unmeasured := unmeasured_runs(job, snapshots):
        messages.append(
            f"{unmeasured} of {len(snapshots)} runs ended without a last, fresh measurement of the front, so "
            "its values may still be optimistic; let evaluations= or generations= end the run, or evaluate "
            "front().X again"
        )
    if problem.noisy and job.given.archive:
        messages.append(
            "no archive was kept, since that of a noisy problem would hold the luckiest values; the front "
            "comes from the population, so leave archive out and raise pop_size for more points"
        )
    for message in messages:
        warnings.warn(f"{result.problem_name}: {message}", RuntimeWarning, stacklevel + 1)


def _about_failures(result: Result) -> str:
    log = result.log
    has_causes = log is not None and np.sum(log.failed & (log.error != NOT_FINITE)) >= np.sum(result.failures)
    may_overflow = result.F.dtype == np.float32 and not has_causes
    overflow = f" If values pass 3e38, the limit of float32, {enable_float64()}." if may_overflow else ""
    where = "result.failures" if log is None else spelled("result.log.error", "the log's column of errors")
    return (
        f"{np.sum(result.failures):,} of {np.sum(result.evaluations):,} evaluations failed (NaN, infinity "
        f"or an exception) and were ranked last; see {where}.{overflow}"
    )


def _doubtful_penalties(snapshots: Sequence[Snapshot], maximize: tuple[bool, ...]) -> dict[int, float]:
    """For each such objective, the value in the user's sign."""
    found: dict[int, float] = {}
    for snapshot in snapshots:
        if (fence := _fence(snapshot.state and snapshot.state.memory)) is not None:
            for k in np.flatnonzero(doubtful_penalties(fence)).tolist():
                found[k] = float(fence.levels[k, 0]) * (-1 if maximize[k] else 1)
    return found


def _fence(memory: PyTree) -> Fence | None:
    # A noisy run holds the algorithm's memory inside its own.
    for place in ("normalization/fence", "inner/normalization/fence"):
        leaves = [remembered(memory, f"{place}/{name}") for name in Fence._fields]
        if all(leaf is not None for leaf in leaves):
            return Fence._make(leaves)
    return None


def _coarse_objectives(snapshots: Sequence[Snapshot]) -> np.ndarray:
    """The objectives that are so in every run."""
    coarse = np.array(True)
    for snapshot in snapshots:
        assert snapshot.state is not None
        population = snapshot.state.population
        costs = population.costs[population.violation < np.inf]
        if not len(costs):
            continue
        # Scalarizers and distances square their arguments.
        too_large = (np.abs(costs) > np.sqrt(np.finfo(np.float32).max)).mean(0) > 0.75
        too_close = _spans_fewer(costs, _STEPS_IN_A_POPULATION)
        if too_close.any():
            first = snapshot.first_costs
            varied = first if len(first) else comparable_costs(population)
            too_close &= len(varied) > 0 and _spans_fewer(varied, _STEPS_IN_THE_FIRST)
        coarse = coarse & (too_large | too_close)
        if not coarse.any():
            break
    return coarse if coarse.ndim else np.array([False])


def _spans_fewer(costs: Float[np.ndarray, "rows n_obj"], steps: int) -> np.ndarray:
    low, high = costs.min(0).astype(float), costs.max(0).astype(float)
    return high - low < steps * np.finfo(np.float32).eps * np.maximum(-low, high)
