"""When a run stops, and what is watched on the way."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from jaxtyping import ArrayLike, Float, Shaped

from jmoead.core.base_problem import BaseProblem
from jmoead.core.checks import real_number, whole_number
from jmoead.core.loop import UNLIMITED

Indicator: TypeAlias = Callable[[np.ndarray], ArrayLike]
HistoryOption: TypeAlias = bool | Literal["X"] | Indicator | None

__all__ = ["Progress"]

DEFAULT_GENERATIONS = 250


class Budget(NamedTuple):
    generations: int | None
    evaluations: int | None
    seconds: float | None
    limit: int
    """The most generations that the first two allow."""
    limited_by: str

    @classmethod
    def of(
        cls,
        generations: int | None,
        evaluations: int | None,
        seconds: float | None,
        first: int,
        each: int | None,
    ) -> Self:
        """The first population takes `first` evaluations, and a generation `each`, if that is known."""
        if generations is None and evaluations is None and seconds is None:
            generations = DEFAULT_GENERATIONS
        limits = {}
        if generations is not None:
            limits["generations"] = generations = whole_number("generations", generations, least=0)
        if evaluations is not None:
            if (evaluations := whole_number("evaluations", evaluations)) < first:
                raise ValueError(
                    f"evaluations={evaluations} is less than the {first} that the first population takes; "
                    "raise the budget or lower pop_size"
                )
            limits["evaluations"] = UNLIMITED if each is None else (evaluations - first) // each
        seconds = None if seconds is None else real_number("seconds", seconds, least=0)
        limited_by = min(limits, key=limits.__getitem__, default="generations")
        return cls(
            generations, evaluations, seconds, min(limits.get(limited_by, UNLIMITED), UNLIMITED), limited_by
        )


NO_BUDGET = Budget(None, None, None, UNLIMITED, "generations")


class Progress(NamedTuple):
    """What a `callback` is shown of one run. X and F are its population, in your own signs."""

    run: int
    generation: int
    evaluations: int
    X: Shaped[np.ndarray, "pop_size n_var"]
    F: Float[np.ndarray, "pop_size n_obj"]
    violation: Float[np.ndarray, " pop_size"]


Callback: TypeAlias = Callable[[Progress], object]


class Watch(NamedTuple):
    target: float | None
    stagnation: int | None
    every: int
    judge: Indicator | None
    """The indicator that stops runs."""
    charted: Indicator | None
    """The indicator that the history records."""
    recorded: tuple[str, ...]
    """The fields of the history."""
    callback: Callback | None = None

    @classmethod
    def of(
        cls,
        problem: BaseProblem,
        target: float | None,
        indicator: Indicator | None,
        stagnation: int | None,
        history: HistoryOption,
        every: int,
        callback: Callback | None = None,
    ) -> Self:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of one argument, a jm.Progress, got {callback!r}")
        if indicator is not None and not callable(indicator):
            raise TypeError(f"indicator must be a function from a run's F to a number, got {indicator!r}")
        is_switch = isinstance(history, bool | str | None) and history in (None, False, True, "X")
        if not (is_switch or callable(history)):
            raise ValueError(f"history must be True, False, 'X' or an indicator function, got {history!r}")
        target = None if target is None else real_number("target", target)
        stagnation = None if stagnation is None else whole_number("stagnation", stagnation)
        every, charted = whole_number("history_every", every), history if callable(history) else indicator
        judge = None
        if target is not None or stagnation is not None:
            judge = indicator or charted or DistanceToFront(problem)
        recorded = ("F", "violation") * (history in (True, "X")) + ("X",) * (history == "X")
        return cls(
            target,
            stagnation,
            every,
            judge,
            charted,
            recorded + ("indicator",) * (charted is not None),
            callback,
        )


class DistanceToFront:
    """The default indicator: IGD to the problem's reference front."""

    def __init__(self, problem: BaseProblem) -> None:
        if not problem.has_front:
            raise ValueError(
                f"target and stagnation need an indicator, and {problem.name} has no reference front for the "
                "default, IGD; pass indicator=function, which takes a run's F and is lower when better"
            )
        self.points = problem.pareto_front()

    def __call__(self, F: Float[np.ndarray, "rows n_obj"]) -> float:
        import moocore

        return moocore.igd(F, self.points)
