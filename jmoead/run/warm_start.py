"""The rows that a user gives a run to start from, with or without their values."""

from collections.abc import Sequence
from typing import TypeAlias

import jax
import numpy as np
from jaxtyping import ArrayLike, Shaped

from jmoead.core.loop import Loop
from jmoead.core.static import changed
from jmoead.results.front import Front
from jmoead.results.log import Entries
from jmoead.results.result import Result
from jmoead.run.states import narrowed
from jmoead.spaces.base import Space

Initial: TypeAlias = ArrayLike | Sequence[ArrayLike | Sequence[float]] | Front | Result | None


def checked_initial(initial: Initial, space: Space, runs: int | None) -> np.ndarray:
    """Rows for all runs, or a set of them for each. A Front or a Result stands for its X."""
    try:
        rows = np.asarray(getattr(initial, "X", initial), np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"initial must be rows of numbers, a Front or a Result, got {initial!r:.200}; "
            "space.encode makes rows from named values"
        ) from error
    if rows.ndim != 3:
        return space.checked("initial", rows)
    if len(rows) != runs:
        raise ValueError(
            f"initial holds rows for {len(rows)} runs, but runs={runs}; "
            f"pass runs={len(rows)}, or one (rows, n_var) array for all"
        )
    return np.stack([space.checked(f"initial[{run}]", own) for run, own in enumerate(rows)])


def with_known(
    loop: Loop, known: Entries, initial: Shaped[np.ndarray, "*runs rows n_var"] | None
) -> tuple[Loop, Shaped[np.ndarray, "*runs more_rows n_var"]]:
    """Known points are a warm start whose first rows need no evaluation."""
    F, G = narrowed(known.F, known.G)
    scored = jax.device_get(loop.problem.scored(known.X, F, G if G.size else None))  # type: ignore[arg-type]
    if initial is None:
        return changed(loop, known=scored), known.X
    first = np.broadcast_to(known.X, (*initial.shape[:-2], *known.X.shape))
    return changed(loop, known=scored), np.concatenate([first, initial], axis=-2)
