"""What is noted of a run every `history_every` generations: its history, and the indicator that stops it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jmoead.core.loop import UNLIMITED
from jmoead.results.assemble import objectives
from jmoead.results.snapshot import Scored, Snapshot, rows_of
from jmoead.run.stopping import Indicator, Watch


class Observed(NamedTuple):
    generations: Int[np.ndarray, " steps"]
    history: dict[str, np.ndarray]
    lows: tuple[tuple[float, float], ...]
    """Each generation at which the judging indicator was lower than ever, with its value."""
    latest: float | None


class Observer:
    def __init__(
        self,
        watch: Watch,
        maximize: tuple[bool, ...],
        feasible: Callable[[Scored | None], Float[np.ndarray, "rows n_obj"]],
    ) -> None:
        """`feasible` gives what an indicator sees: a population's feasible F, or the archive's."""
        self._watch, self._maximize, self._feasible = watch, maximize, feasible
        self._history: dict[str, list[np.ndarray]] = {name: [] for name in watch.recorded}
        self._lows: list[tuple[float, float]] = []
        self._latest = math.inf

    def stopped(self, generation: int) -> str | None:
        if not self._lows:
            return None
        watch, (found_at, lowest) = self._watch, self._lows[-1]
        if watch.target is not None and lowest <= watch.target:
            return "target"
        checked_at = generation - generation % watch.every
        has_stalled = watch.stagnation is not None and checked_at - found_at >= watch.stagnation
        return "stagnation" if has_stalled else None

    @property
    def lowest(self) -> tuple[float, float]:
        """The judging indicator's best value, and its generation. Stagnation counts only once it has one."""
        return self._lows[-1][::-1] if self._lows else (math.inf, UNLIMITED)

    def judged(self, population: Scored) -> float:
        return self._scores(population, None, self._watch.judge)[1]

    def take_populations(self, first: int, steps: int, populations: Scored) -> None:
        """Of `steps` generations from `first`. Only the last of them need be there."""
        if "F" in self._history and (skipped := -first % self._watch.every) < steps:
            looked_at = slice(len(populations.costs) - steps + skipped, None, self._watch.every)
            for name, block in self._recorded(rows_of(populations, looked_at)).items():
                self._history[name].append(block)

    def take_judged(self, first: int, judged: Float[np.ndarray, " steps"]) -> None:
        """The judging indicator, as the compiled loop has worked it out."""
        watch, generations = self._watch, first + np.arange(len(judged))
        is_check = generations % watch.every == 0
        if not len(judged := judged[is_check]):
            return
        is_lower = judged < np.fmin.accumulate(np.append(self.lowest[0], judged[:-1]))
        self._lows += zip(generations[is_check][is_lower].tolist(), judged[is_lower].tolist(), strict=True)
        self._latest = float(judged[-1])
        if watch.charted is watch.judge:
            self._history["indicator"].append(judged)

    def score(
        self, generation: int, population: Scored | None, chart: Indicator | None, judge: Indicator | None
    ) -> None:
        charted, latest = self._scores(population, chart, judge)
        if chart:
            self._history["indicator"].append(np.array([charted]))
        if judge:
            self._note(generation, latest)

    def so_far(self, generation: int, population: Scored) -> Observed:
        watch, lows, latest = self._watch, self._lows, self._latest
        history = {name: list(blocks) for name, blocks in self._history.items()}
        steps = np.arange(0, generation + 1, watch.every) if history else np.empty(0, int)
        if generation % watch.every and (history or watch.judge):
            # The last generation is always shown, but a run that goes on must not remember it.
            charted, latest = self._scores(population, watch.charted, watch.judge)
            now = self._recorded(rows_of(population, None))
            now["indicator"] = np.array([charted] if watch.charted else [])
            history = {name: [*blocks, now[name]] for name, blocks in history.items()}
            steps, lows = np.append(steps, generation), [*lows, (generation, latest)]
        joined = {name: np.concatenate(blocks) for name, blocks in history.items()}
        if "indicator" in joined:
            joined["indicator"] = _filled(joined["indicator"], len(steps))
        return Observed(steps, joined, tuple(lows), latest if watch.judge else None)

    @property
    def lows(self) -> tuple[tuple[float, float], ...]:
        """Those that a run goes on from."""
        return tuple(self._lows)

    def restore(self, snapshot: Snapshot, generation: int, population: Scored) -> None:
        watch = self._watch
        steps = generation // watch.every + 1
        saved = {} if snapshot.history is None else vars(snapshot.history)
        self._history = {name: [saved[name][:steps]] for name in self._history if name != "indicator"}
        # An indicator may come or go between calls. Its history is NaN where there was none.
        if watch.charted or saved.get("indicator") is not None:
            earlier = saved.get("indicator")
            self._history["indicator"] = [_filled(np.empty(0) if earlier is None else earlier[:steps], steps)]
        if watch.judge:
            self._latest = self.judged(population)
            is_same = (
                bool(snapshot.lows)
                if snapshot.latest is None
                else math.isclose(snapshot.latest, self._latest, rel_tol=1e-4)
            )
            if is_same:
                self._lows = list(snapshot.lows)
            else:
                self._note(generation, self._latest)

    def _note(self, generation: int, judged: float) -> None:
        self._latest = judged
        if judged < self.lowest[0]:
            self._lows.append((generation, judged))

    def _recorded(self, populations: Scored) -> dict[str, np.ndarray]:
        X, costs, violation = populations
        record = {"F": objectives(costs, violation, self._maximize), "violation": violation.copy()}
        return record | ({"X": X.copy()} if "X" in self._history else {})

    def _scores(
        self, population: Scored | None, chart: Indicator | None, judge: Indicator | None
    ) -> tuple[float, float]:
        """Each is infinite where there is no such indicator, or nothing feasible."""
        if not (chart or judge):
            return math.inf, math.inf
        F = self._feasible(population)
        charted = _score(chart, F)
        return charted, charted if judge is chart else _score(judge, F)


def _filled(values: np.ndarray, count: int) -> np.ndarray:
    return np.pad(values, (0, count - len(values)), constant_values=np.nan)


def _score(indicator: Indicator | None, F: np.ndarray) -> float:
    if indicator is None or not len(F):
        return math.inf
    value = np.asarray(indicator(F.copy()))
    if value.size != 1 or value.dtype.kind not in "fiu":
        raise TypeError(f"an indicator must return one number for a run's F, got {value!r}")
    return float(value.item())
