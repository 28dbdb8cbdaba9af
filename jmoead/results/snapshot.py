"""All there is to know of a run on the host, for its result and for going on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int, Shaped
from numpy.typing import ArrayLike

from jmoead.results.aux import Columns
from jmoead.results.history import History
from jmoead.results.log import Entries
from jmoead.results.store import Header


class Scored(NamedTuple):
    """`jm.Solutions` in NumPy."""

    X: Shaped[np.ndarray, "*batch n_var"]
    costs: Float[np.ndarray, "*batch n_obj"]
    violation: Float[np.ndarray, "*batch"]


class SavedMemory(dict[str, np.ndarray]):
    """An algorithm's memory as a file names it, until a run takes it up again."""


def remembered(memory: object, path: str) -> np.ndarray | None:
    """An array of a live or a saved memory, by the names of its fields as in "a/b". None if it has none."""
    if isinstance(memory, SavedMemory):
        return memory.get(path)
    for name in path.split("/"):
        memory = getattr(memory, name, None)
    return None if memory is None else np.asarray(memory)


class RunState(NamedTuple):
    """After a whole generation."""

    generation: int
    population: Scored
    memory: object
    """The algorithm's own pytree, or a `SavedMemory`."""
    failures: int
    moves: int = 0


# What has become of a row of a round. One that is not asked for yet may still change.
UNASKED, ASKED, SUSPECT, REPEAT, SKIPPED = range(5)


class Round(NamedTuple):
    """Rows that a host problem is asked for. Their scores are filled in as they arrive."""

    X: Shaped[np.ndarray, "rows n_var"]
    F: Float[np.ndarray, "rows n_obj"]
    G: Float[np.ndarray, "rows n_constraints"]
    done: Bool[np.ndarray, " rows"]
    status: Int[np.ndarray, " rows"]
    """A suspect was under way when an executor broke. A repeat or a skipped row costs nothing."""

    @property
    def is_free(self) -> Bool[np.ndarray, " rows"]:
        return self.status >= REPEAT

    @property
    def failures(self) -> Bool[np.ndarray, " rows"]:
        """Which rows were paid for and failed."""
        return self.done & ~self.is_free & ~(np.isfinite(self.F).all(1) & np.isfinite(self.G).all(1))


class KeptArchive(NamedTuple):
    X: Shaped[np.ndarray, "points n_var"]
    costs: Float[np.ndarray, "points n_obj"]
    thinned: bool
    bound: int
    """0 for none."""


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    state: RunState | None = None
    """None until the first population is known."""
    journal: tuple[Round, ...] = ()
    """The rounds that follow the state: of one generation, or of several in an asynchronous run."""
    evaluations: int = 0
    gradients: int = 0
    stopped: str = ""
    history: History | None = None
    archive: KeptArchive | None = None
    first_costs: Float[np.ndarray, "rows n_obj"] = field(default_factory=lambda: np.empty(0))
    lows: tuple[tuple[float, float], ...] = ()
    """Each generation at which the indicator that stops the run was lower than ever, with that value."""
    latest: float | None = None
    """That indicator's value now, by which a run that goes on can tell whether it is still the same one."""
    reached: float | None = None
    standard_errors: Float[np.ndarray, "pop_size n_obj"] | None = None
    """Of the population's values, if the problem is noisy."""
    free_rows: Int[np.ndarray, "generations 2"] | None = None
    """Each generation that had rows which cost nothing, with their number."""
    log: Entries | None = None
    aux: Columns | None = None
    """The extra outputs of the population, and then of the archive."""


class Account(NamedTuple):
    """What a Result says of all its runs together."""

    runs: int | None
    seed: int
    problem_name: str
    maximize: tuple[bool, ...]
    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...]
    categories: dict[int, tuple[object, ...]]
    seconds: float
    compile_seconds: float
    device: str
    settings: Header
    integer_columns: tuple[int, ...]


def rows_of(
    scored: Sequence[ArrayLike], index: int | slice | tuple[int | slice | None, ...] | None
) -> Scored:
    """Solutions indexed in NumPy. X may be None."""
    return Scored(*(field if field is None else np.asarray(field)[index] for field in scored))
