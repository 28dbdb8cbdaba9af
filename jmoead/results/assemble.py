"""From the snapshots of a job's runs, live or saved, to a Result."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from jaxtyping import Float

from jmoead.core.thinning import spread
from jmoead.results import aux
from jmoead.results.history import History
from jmoead.results.log import Entries, Log
from jmoead.results.result import Result, log_of
from jmoead.results.snapshot import Account, KeptArchive, Snapshot

# Of the rules that stopped its runs a result names the first, so "target" means that all runs met it.
_RULES = ("generations", "evaluations", "callback", "exhausted", "stagnation", "target")


def in_own_signs(
    costs: Float[np.ndarray, "*batch n_obj"], maximize: Sequence[bool]
) -> Float[np.ndarray, "*batch n_obj"]:
    return costs * np.where(maximize, -1, 1).astype(costs.dtype)


def objectives(
    costs: Float[np.ndarray, "*batch n_obj"], violation: Float[np.ndarray, "*batch"], maximize: Sequence[bool]
) -> Float[np.ndarray, "*batch n_obj"]:
    """A new array in the user's signs, with NaN for failed evaluations."""
    F = in_own_signs(costs, maximize) if any(maximize) else costs.copy()
    F[violation == np.inf] = np.nan
    return F


def has_population(snapshots: Sequence[Snapshot]) -> bool:
    return all(snapshot.state is not None for snapshot in snapshots)


def log_so_far(account: Account, snapshots: Sequence[Snapshot]) -> Log | None:
    logs = [own.log for own in snapshots if own.log is not None]
    return log_of(Entries.joined(logs) if logs else None, account._asdict())


def assemble(account: Account, snapshots: Sequence[Snapshot], unfinished: str) -> Result:
    """`unfinished` is the reason to give if some run has not met a rule of its own."""

    def each_run(values: Sequence[object]) -> np.ndarray:
        stacked = np.array(values)
        return stacked if account.runs is not None else stacked[0] if stacked.ndim > 1 else stacked.item()

    states = [snapshot.state for snapshot in snapshots if snapshot.state is not None]
    X, costs, violation = map(each_run, zip(*(state.population for state in states), strict=True))
    archives = [(own.archive, _shown(own.archive)) for own in snapshots if own.archive is not None]
    kept = [
        (own.X[rows], in_own_signs(own.costs[rows], account.maximize), own.thinned or len(rows) < len(own.X))
        for own, rows in archives
    ]
    is_feasible = [len(F) > 0 for _, F, _ in kept] or [
        (state.population.violation == 0).any() for state in states
    ]
    reasons, reached = [own.stopped for own in snapshots], [own.reached for own in snapshots]
    return Result(
        **account._asdict(),
        X=X,
        F=objectives(costs, violation, account.maximize),
        violation=violation,
        evaluations=each_run([own.evaluations for own in snapshots]),
        gradients=each_run([own.gradients for own in snapshots]),
        moves=each_run([state.moves for state in states]),
        failures=each_run([state.failures for state in states]),
        feasible=each_run(is_feasible),
        reached=None if reached[0] is None else each_run(reached),
        standard_errors=None
        if snapshots[0].standard_errors is None
        else each_run([own.standard_errors for own in snapshots]),
        generations=max(state.generation for state in states),
        stopped=min(reasons, key=_RULES.index) if all(reasons) else unfinished,
        thinned=any(is_thinned for *_, is_thinned in kept),
        history=_history([own.history for own in snapshots if own.history is not None], account.runs),
        _archives=[(X, F) for X, F, _ in kept] or None,
        log=log_so_far(account, snapshots),
        _aux=_extra_outputs(snapshots, len(states[0].population.X), [rows for _, rows in archives]),
    )


def _shown(kept: KeptArchive) -> np.ndarray:
    return spread(kept.costs, kept.bound) if 0 < kept.bound < len(kept.costs) else np.arange(len(kept.costs))


def _extra_outputs(
    snapshots: Sequence[Snapshot], pop_size: int, shown: list[np.ndarray]
) -> aux.Columns | None:
    each_run = [own.aux or {} for own in snapshots]
    blocks = [(pop_size, aux.taken(own, slice(pop_size))) for own in each_run]
    blocks += [
        (len(rows), aux.taken(own, pop_size + rows)) for own, rows in zip(each_run, shown, strict=False)
    ]
    return aux.joined(blocks) or None


def _history(records: Sequence[History], runs: int | None) -> History | None:
    if not records:
        return None
    longest = max(records, key=lambda record: record.generations[-1])
    stacked = {}
    for name in (entry.name for entry in fields(History) if entry.name not in ("generations", "_names")):
        if (like := getattr(longest, name)) is not None:
            whole = np.empty((len(records), *like.shape), like.dtype)
            for run, steps in enumerate(getattr(record, name) for record in records):
                whole[run, : len(steps)], whole[run, len(steps) :] = steps, steps[-1]
            stacked[name] = whole[0] if runs is None else whole
    return History(longest.generations, **stacked, _names=None)
