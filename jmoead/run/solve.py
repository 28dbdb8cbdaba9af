"""`solve` and `sweep`."""

import signal
import warnings
from collections.abc import Callable, Mapping
from typing import cast

from jmoead.core.algorithm import Algorithm
from jmoead.core.base_problem import BaseProblem
from jmoead.core.remedies import spelled
from jmoead.results.assemble import assemble, has_population, log_so_far
from jmoead.results.result import Result
from jmoead.results.store import Location
from jmoead.results.study import Study
from jmoead.run.cautions import warn_about, warn_of_the_budget
from jmoead.run.distributed import FAILED_ELSEWHERE
from jmoead.run.job import Job
from jmoead.run.log.known import Known
from jmoead.run.memory import fitted
from jmoead.run.scheduler import Scheduler
from jmoead.run.stopping import Callback, HistoryOption, Indicator
from jmoead.run.warm_start import Initial

__all__ = ["solve", "sweep"]


def solve(
    problem: BaseProblem,
    algorithm: Algorithm | None = None,
    *,
    generations: int | None = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    target: float | None = None,
    indicator: Indicator | None = None,
    stagnation: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    initial: Initial = None,
    history: HistoryOption = False,
    history_every: int = 1,
    checkpoint: Location | None = None,
    progress: bool | None = None,
    batch_size: int | None = None,
    known: Known = None,
    asynchronous: bool = False,
    callback: Callback | None = None,
    log: bool | None = None,
) -> Result:
    """Runs an algorithm, `jm.MOEAD()` by default, until the first of its stopping rules is met.

    Args:
        problem: a `Problem` or a `HostProblem`.
        generations: steps after the first population; 250 if no other budget is given.
        evaluations: objective calls for each run. Only whole generations are made, so it is never exceeded.
        seconds: wall time for this call, without compilation.
        target: stops a run once its indicator is at most this.
        indicator: takes the feasible F of one run, or its archive, and is lower when better. The default is
            the function given as `history`, or else IGD to the problem's front.
        stagnation: stops a run whose indicator has not improved for this many generations.
        runs: independent runs, on a leading axis of the result. None makes one, with no such axis.
        seed: run k of a seed draws the same random numbers however many runs there are.
        initial: starting rows, fewer or more than the population; or a Front or a Result.
        history: True records F and violation, "X" records X too, and a function records that indicator.
        history_every: generations between records, and between checks of `target` and `stagnation`.
        checkpoint: a folder to save to. The same call goes on from there, also with a larger budget.
        progress: whether to show a bar; by default only on a terminal.
        batch_size: the most runs that one core or device advances together.
        known: points with their values, as `(X, F)`, `(X, F, G)`, an earlier log or a list of logs. The run
            starts from them, and pays for none.
        asynchronous: whether a worker of a `HostProblem` gets its next point as soon as it is free. Such a
            run depends on timing, so it is not repeatable.
        callback: called with a `Progress` of each run, every `history_every` generations. It stops that run
            by returning True.
        log: whether `result.log` holds every evaluation; by default only for a `HostProblem`.

    Ctrl-C returns what was done, with `stopped == "interrupted"`. SIGTERM saves the checkpoint and exits.
    """
    job = Job.of(
        problem,
        algorithm,
        generations=generations,
        evaluations=evaluations,
        seconds=seconds,
        target=target,
        indicator=indicator,
        stagnation=stagnation,
        runs=runs,
        seed=seed,
        initial=initial,
        history=history,
        history_every=history_every,
        known=known,
        asynchronous=asynchronous,
        callback=callback,
        log=log,
    )
    return cast(Result, _outcome([job], None, checkpoint, progress, batch_size, log))


def sweep(
    problems: Mapping[str, BaseProblem],
    algorithms: Mapping[str, Algorithm | Callable[[BaseProblem], Algorithm]],
    *,
    generations: int | None = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    target: float | Mapping[str, float] | None = None,
    indicator: Indicator | Mapping[str, Indicator] | None = None,
    stagnation: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    initial: Initial | Mapping[str, Initial] = None,
    history: HistoryOption | Mapping[str, Indicator] = False,
    history_every: int = 1,
    checkpoint: Location | None = None,
    progress: bool | None = None,
    batch_size: int | None = None,
    known: Known | Mapping[str, Known] = None,
    asynchronous: bool = False,
    callback: Callback | None = None,
    log: bool | None = None,
) -> Study:
    """Runs `solve` for every problem with every algorithm, and returns a `Study`. Both are dicts by name.

    An algorithm may be a function of the problem, as the presets are. The options are those of `solve`, and
    `seconds` is for the whole sweep. `target`, `indicator`, `initial`, `known` and `history` may be dicts by
    problem name. Pairs that differ only in numbers share one compiled program.
    """
    _check_names("problems", problems)
    _check_names("algorithms", algorithms)
    by_problem = {
        "target": target,
        "indicator": indicator,
        "initial": initial,
        "history": history,
        "known": known,
    }
    for option, value in by_problem.items():
        if isinstance(value, Mapping) and set(value) != set(problems):
            raise ValueError(f"{option} must have one entry for each of {list(problems)}, got {list(value)}")
    common: dict[str, object] = {
        "generations": generations,
        "evaluations": evaluations,
        "seconds": seconds,
        "runs": runs,
    }
    common |= {"stagnation": stagnation, "seed": seed, "history_every": history_every}
    common |= {"asynchronous": asynchronous, "callback": callback, "log": log}
    jobs = {}
    for problem_name, problem in problems.items():
        own = {
            key: value[problem_name] if isinstance(value, Mapping) else value
            for key, value in by_problem.items()
        }
        for name, given in algorithms.items():
            try:
                is_preset = callable(given) and not isinstance(given, Algorithm | type)
                algorithm = given(problem) if is_preset else given  # type: ignore[operator]
                jobs[problem_name, name] = Job.of(problem, algorithm, **common, **own)  # type: ignore[arg-type]
            except (TypeError, ValueError) as error:
                error.add_note(f"This is the cell of problem {problem_name!r} and algorithm {name!r}.")
                raise
    return cast(Study, _outcome(list(jobs.values()), list(jobs), checkpoint, progress, batch_size, log))


def _check_names(what: str, named: object) -> None:
    if not isinstance(named, Mapping) or not all(isinstance(name, str) for name in named):
        got = f"the keys {list(named)}" if isinstance(named, Mapping) else f"a {type(named).__name__}"
        raise TypeError(f"{what} must be a dict with strings as names, got {got}; write {{'name': ...}}")
    if not named:
        raise ValueError(f"{what} is empty; give at least one")


def _outcome(
    jobs: list[Job],
    names: list[tuple[str, str]] | None,
    checkpoint: Location | None,
    progress: bool | None,
    batch_size: int | None,
    log: bool | None,
) -> Result | Study:
    """A Result, or a Study if the jobs have names."""
    jobs = list(fitted(jobs, may_drop_logs=log is None))
    for job in jobs:
        warn_of_the_budget(job, stacklevel=3)
    scheduler = Scheduler(jobs, names, checkpoint, progress, batch_size)
    snapshots, unfinished = scheduler.run()
    error = scheduler.control.error
    if scheduler.control.terminated:
        # Whoever sent it wants the program to end, and not to go on with a part of a result.
        error = SystemExit(128 + signal.SIGTERM)
    if not all(map(has_population, snapshots)):
        error = error or (
            KeyboardInterrupt() if unfinished == "interrupted" else RuntimeError(FAILED_ELSEWHERE)
        )
        error.log = log_so_far(scheduler.accounts()[0], snapshots[0]) if names is None else None  # type: ignore[attr-defined]
        raise error
    results = [assemble(*pair, unfinished) for pair in zip(scheduler.accounts(), snapshots, strict=True)]
    outcome: Result | Study = results[0]
    if names is not None:
        problems = {name: job.problem for (name, _), job in zip(names, jobs, strict=True)}
        outcome = Study(dict(zip(names, results, strict=True)), problems=problems)
    if error is not None:
        error.result = outcome  # type: ignore[attr-defined]
        if note := spelled("The whole generations so far are in this exception's attribute `result`.", ""):
            error.add_note(note)
        raise error
    if unfinished == "error":
        raise RuntimeError(FAILED_ELSEWHERE)
    if unfinished == "interrupted":
        warnings.warn("interrupted; the result holds the generations made so far", RuntimeWarning, 3)
    for result, job, runs in zip(results, jobs, snapshots, strict=True):
        warn_about(result, job, runs, stacklevel=3)
    return outcome
