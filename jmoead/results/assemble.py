"""From the snapshots of a cell's runs, live or saved, to a Result and the warnings that go with it."""

import warnings
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float, Shaped

from jmoead.core.problem import flip
from jmoead.core.remedies import enable_float64
from jmoead.results import store
from jmoead.results.result import History, Result
from jmoead.results.store import Arrays, Header
from jmoead.run.archive import spread

# Of the rules that stopped its runs a result names the first, so "target" means that all runs met it.
_RULES = ("generations", "evaluations", "stagnation", "target")
# An objective is too coarse if a whole population spans fewer floating-point steps than this...
_STEPS_IN_A_POPULATION = 2**7
# ...and the first spanned few too, which tells an offset from a run that has converged.
_STEPS_IN_THE_FIRST = 2**18


def objectives(
    costs: Float[np.ndarray, "*batch n_obj"], violation: Float[np.ndarray, "*batch"], maximize: Sequence[bool]
) -> Float[np.ndarray, "*batch n_obj"]:
    """A new array in the user's signs, with NaN for failed evaluations."""
    F = np.array(flip(costs, tuple(maximize)))
    F[violation == np.inf] = np.nan
    return F


def comparable_costs(
    X: Shaped[np.ndarray, "rows n_var"],
    costs: Float[np.ndarray, "rows n_obj"],
    violation: Float[np.ndarray, " rows"],
) -> Float[np.ndarray, "usable n_obj"]:
    """Those of the rows that did not fail, or none if these are all one solution."""
    rows = np.flatnonzero(violation < np.inf)
    differ = any((X[rows[0]] != X[row]).any() for row in rows[1:])
    return costs[rows if differ else rows[:0]]


def has_population(snapshots: Sequence[Arrays]) -> bool:
    return all("evaluations" in snapshot for snapshot in snapshots)


def assemble(header: Header, snapshots: Sequence[Arrays], unfinished: str) -> Result:
    """`unfinished` is the reason to give if some run has not met a rule of its own."""
    at = 0 if header["runs"] is None else slice(None)

    def stacked(key: str) -> np.ndarray:
        return np.array([snapshot[key] for snapshot in snapshots])

    violation, generations = stacked("state.population.violation"), stacked("state.generation")
    arrays = {
        "X": stacked("state.population.X"),
        "F": objectives(stacked("state.population.costs"), violation, header["maximize"]),
        "violation": violation,
        "failures": stacked("state.failures").astype(np.int64),
        "feasible": (violation == 0).any(-1),
    } | {key: stacked(key) for key in ("evaluations", "gradients", "reached") if key in snapshots[0]}
    archives, thinned = None, False
    if "archive/X" in snapshots[0]:
        kept = [_archive(store.within("archive", snapshot), header["maximize"]) for snapshot in snapshots]
        archives, thinned = [archive for archive, _ in kept], any(cut for _, cut in kept)
        arrays["feasible"] = np.array([len(archive["F"]) > 0 for archive in archives])
    reasons = stacked("stopped").tolist()
    account = {
        "generations": int(generations.max()),
        "stopped": min(reasons, key=_RULES.index) if all(reasons) else unfinished,
        "thinned": thinned,
    }
    history = _history(snapshots, int(generations.argmax()), at)
    return Result._of(header | account, {key: array[at] for key, array in arrays.items()}, history, archives)


def _archive(saved: Arrays, maximize: Sequence[bool]) -> tuple[Arrays, bool]:
    X, costs, bound = saved["X"], saved["costs"], int(saved["bound"])
    is_over = 0 < bound < len(costs)
    rows = spread(costs, bound) if is_over else slice(None)
    return {"X": X[rows], "F": flip(costs[rows], tuple(maximize))}, is_over or bool(saved["thinned"])


def _history(snapshots: Sequence[Arrays], longest: int, at: int | slice) -> History | None:
    if "history/generations" not in snapshots[0]:
        return None
    records = [store.within("history", snapshot) for snapshot in snapshots]
    generations = records[longest]["generations"]
    stacked = {}
    for key in records[0].keys() - {"generations"}:
        whole = np.empty((len(records), *records[longest][key].shape), records[longest][key].dtype)
        for run, steps in enumerate(record[key] for record in records):
            whole[run, : len(steps)], whole[run, len(steps) :] = steps, steps[-1]
        stacked[key] = whole[at]
    return History(generations, **stacked)


def warn_about(result: Result, snapshots: Sequence[Arrays], stacklevel: int) -> None:
    """Bad luck that the user should hear of even if they never look at the counts."""
    is_narrow = result.F.dtype == np.float32
    messages = []
    if failures := np.sum(result.failures):
        overflow = f" If values pass 3e38, the limit of float32, {enable_float64()}." if is_narrow else ""
        messages.append(
            f"{failures:,} of {np.sum(result.evaluations):,} evaluations failed (NaN, infinity or an "
            f"exception) and were ranked last; see result.failures.{overflow}"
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
    for message in messages:
        warnings.warn(f"{result.problem_name}: {message}", RuntimeWarning, stacklevel + 1)


def _coarse_objectives(snapshots: Sequence[Arrays]) -> np.ndarray:
    """The objectives that are so in every run."""
    coarse = np.array(True)
    for snapshot in snapshots:
        X, all_costs, violation = (
            snapshot[f"state.population.{name}"] for name in ("X", "costs", "violation")
        )
        costs = all_costs[violation < np.inf]
        if not len(costs):
            continue
        # Scalarizers and distances square their arguments.
        too_large = np.abs(costs).min(0) > np.sqrt(np.finfo(np.float32).max)
        too_close = _spans_fewer(costs, _STEPS_IN_A_POPULATION)
        if too_close.any():
            first = snapshot["first_costs"]
            varied = first if len(first) else comparable_costs(X, all_costs, violation)
            too_close &= len(varied) > 0 and _spans_fewer(varied, _STEPS_IN_THE_FIRST)
        coarse = coarse & (too_large | too_close)
        if not coarse.any():
            break
    return coarse if coarse.ndim else np.array([False])


def _spans_fewer(costs: Float[np.ndarray, "rows n_obj"], steps: int) -> np.ndarray:
    low, high = costs.min(0).astype(float), costs.max(0).astype(float)
    return high - low < steps * np.finfo(np.float32).eps * np.maximum(-low, high)
