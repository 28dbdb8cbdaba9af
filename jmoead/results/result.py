"""What a run hands back, all in NumPy and in the user's own signs and units."""

import operator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from jaxtyping import Float, Shaped

from jmoead.results import aux, log, notebook, store
from jmoead.results.aux import Aux, Columns
from jmoead.results.columns import Names
from jmoead.results.front import Front as Front
from jmoead.results.history import History as History
from jmoead.results.log import Entries, Log

__all__ = ["Result"]

# The members of a saved result.
_AS_ARRAYS = (
    "X",
    "F",
    "violation",
    "evaluations",
    "gradients",
    "failures",
    "feasible",
    "reached",
    "standard_errors",
)
_IN_A_HISTORY = "generations", "evaluations", "indicator", "F", "X", "violation"
_IN_THE_HEADER = (
    *("generations", "stopped", "thinned", "runs", "seed", "problem_name", "maximize", "objective_names"),
    *("variable_names", "categories", "seconds", "compile_seconds", "device", "settings", "integer_columns"),
)

EachRun: TypeAlias = Any
"""An array with one entry for each run, or a plain number if `runs` is None."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What `solve` returns: the last population of each run, and what the runs cost. See `front` first.

    Everything is in NumPy, in your own signs and units. A value that is given for each run has the run as its
    first axis, unless `runs` is None.
    """

    X: Shaped[np.ndarray, "*runs pop_size n_var"]
    """The variables of the last population, with one row for each solution."""
    F: Float[np.ndarray, "*runs pop_size n_obj"]
    """Their objectives. A failed evaluation is a row of NaN."""
    violation: Float[np.ndarray, "*runs pop_size"]
    """0 for a feasible row, and infinite for a failed one."""
    evaluations: EachRun
    """Objective calls, for each run."""
    gradients: EachRun
    """Gradient calls, for each run."""
    moves: EachRun
    """Moves that a local search on tours examined, for each run. They are not evaluations."""
    failures: EachRun
    """Evaluations that failed, for each run."""
    feasible: EachRun
    """Whether its front holds any point, for each run."""
    reached: EachRun
    """For each run, the evaluations at which it met the target, or infinity. None without a target."""
    generations: int
    """Generations after the first population, in the run that went furthest."""
    stopped: str
    """Why: "generations", "evaluations", "seconds", "target", "stagnation", "callback", "exhausted" (the
    cache holds the whole space), "interrupted" or "error"; "running" for work that is still under way."""
    thinned: bool
    """Whether a bounded archive had to give up non-dominated points."""
    history: History | None
    """What `history=` recorded, or None."""
    runs: int | None
    seed: int
    problem_name: str
    maximize: tuple[bool, ...]
    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...]
    categories: dict[int, tuple[object, ...]]
    """For each categorical column of X, the labels that its values 0, 1, ... stand for."""
    seconds: float
    """Wall time for all runs together, without compilation."""
    compile_seconds: float
    device: str
    settings: store.Header
    """The algorithm with its defaults filled in, the stopping rules and the software, as plain data."""
    standard_errors: Float[np.ndarray, "*runs pop_size n_obj"] | None = None
    """The standard error of each value in F, if the problem is noisy."""
    _archives: list[tuple[np.ndarray, np.ndarray]] | None = None
    """X and F, for each run."""
    integer_columns: tuple[int, ...] = ()
    """The columns of X that hold whole numbers, though X is of floats."""
    log: Log | None = None
    """Every evaluation: always for a host problem, and with `log=True` for a traced one."""
    _aux: Columns | None = None
    """Of the populations and then of the archives, run after run."""

    def __post_init__(self) -> None:
        if self.history is not None:
            object.__setattr__(self, "history", replace(self.history, _names=names_of(vars(self))))

    @property
    def aux(self) -> Aux:
        """The function's extra outputs, with the leading axes of X, or None."""
        rows = np.arange(self.violation.size).reshape(self.violation.shape)
        return aux.nested(self._aux and aux.taken(self._aux, rows))

    @property
    def compilation(self) -> str:
        """Either "one kernel", or "operation by operation" and why. Empty if not known."""
        return self.settings.get("compilation", "")

    def front(self, run: int = 0) -> Front:
        """The best that one run found: its archive if one was kept, or else from its last population."""
        count = self.runs or 1
        if not -count <= operator.index(run) < count:
            raise ValueError(f"run must be from 0 to {count - 1}, got {run}")
        errors, run = None, run % count
        if self._archives is not None:
            first = self.violation.size + sum(len(F) for _, F in self._archives[:run])
            X, F = self._archives[run]
            rows = np.arange(len(F))
        else:
            import moocore

            first = run * self.violation.shape[-1]
            at = () if self.runs is None else run
            X, F = self.X[at], self.F[at]
            errors = None if self.standard_errors is None else self.standard_errors[at]
            rows = np.flatnonzero(self.violation[at] == 0)
            rows = rows[moocore.is_nondominated(F[rows], maximise=list(self.maximize)).astype(bool)]
        rows = rows[np.lexsort(F[rows].T[::-1])]
        names = self.objective_names, self.variable_names
        return Front(
            X[rows],
            F[rows],
            self.maximize,
            *names,
            self.categories,
            None if errors is None else errors[rows],
            self.integer_columns,
            self._aux and aux.taken(self._aux, first + rows),
        )

    def fronts(self) -> list[Front]:
        """The front of each run."""
        return [self.front(run) for run in range(self.runs or 1)]

    def save(self, path: store.Location) -> None:
        """Writes one file, under exactly this name, that `jm.load` reads."""
        header, arrays = stored(self)
        store.write(path, {"kind": "result", "result": header}, arrays)

    def __repr__(self) -> str:
        facts = [
            "one run" if (self.runs or 1) == 1 else f"{self.runs} runs",
            f"{self.F.shape[-2]} solutions",
            f"{self.generations} generations",
            f"{notebook.span(self.evaluations)} evaluations a run",
            f"stopped: {self.stopped}",
            f"{self.seconds:.3g} s on {self.device}",
        ]
        if moves := np.sum(self.moves):
            facts.append(f"{moves:,} moves examined in all")
        if failures := np.sum(self.failures):
            facts.append(f"{failures:,} failed evaluation{'' if failures == 1 else 's'}")
        if infeasible := np.size(self.feasible) - np.sum(self.feasible):
            facts.append(f"nothing feasible in {infeasible} run(s)")
        if self._archives is not None:
            facts.append("thinned archive" if self.thinned else "complete archive")
        return f"<Result of {self.problem_name}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        return notebook.result_table(self)


def names_of(fields: store.Header) -> Names:
    """From those of a Result."""
    return Names(*map(fields.__getitem__, Names._fields))


def log_of(entries: Entries | None, fields: store.Header) -> Log | None:
    return None if entries is None else Log(entries, names_of(fields))


def stored(result: Result) -> tuple[store.Header, store.Arrays]:
    header = {name: getattr(result, name) for name in _IN_THE_HEADER}
    arrays = store.present({name: getattr(result, name) for name in _AS_ARRAYS})
    if np.any(result.moves):
        arrays["moves"] = np.asarray(result.moves)
    if result.history is not None:
        arrays |= store.nest("history", stored_history(result.history))
    arrays |= store.nest("log", log.stored(None if result.log is None else log.entries_of(result.log)))
    arrays |= store.nest("aux", aux.stored(result._aux))
    archives = [{"X": X, "F": F} for X, F in result._archives or []]
    return header, arrays | store.nest("archive", store.pack(archives))


def stored_history(history: History) -> store.Arrays:
    return store.present({name: getattr(history, name) for name in _IN_A_HISTORY})


def restored(header: store.Header, arrays: store.Arrays) -> Result:
    arrays = {"moves": np.zeros_like(arrays["evaluations"])} | arrays
    values: store.Header = {"reached": None} | {
        key: array if array.ndim else array.item() for key, array in arrays.items() if "/" not in key
    }
    history, archives = store.within("history", arrays), store.within("archive", arrays)
    each_run = store.unpack(archives, header["runs"] or 1) if archives else []
    header = restored_header(header)
    return Result(
        **header | values,
        log=log_of(log.restored(store.within("log", arrays)), header),
        _aux=aux.restored(store.within("aux", arrays)),
        history=History(**history, _names=None) if history else None,
        _archives=[(own["X"], own["F"]) for own in each_run] or None,
    )


def restored_header(header: store.Header) -> store.Header:
    """With the tuples and integer keys that JSON cannot hold."""
    tuples = {name: tuple(header[name]) for name in ("maximize", "objective_names", "variable_names")}
    tuples["integer_columns"] = tuple(header.get("integer_columns", ()))
    return (
        header
        | tuples
        | {"categories": {int(column): tuple(names) for column, names in header["categories"].items()}}
    )
