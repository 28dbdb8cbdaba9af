"""`jmoead run`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

import jmoead as jm
from jmoead.analysis import scores
from jmoead.analysis.sets import Points, PointSets
from jmoead.cli.arguments.algorithms import build_algorithms, find_algorithm
from jmoead.cli.arguments.initial import read_initial
from jmoead.cli.arguments.inputs import FRONTS_NAME, LOG_NAME, SOLUTIONS_NAME, load_saved
from jmoead.cli.arguments.machines import all_or_none, is_first, set_up
from jmoead.cli.arguments.options import Calls, Course, Keywords, Machines, Settings, Sizes, given
from jmoead.cli.arguments.problems import find_problem, problem_label, with_calls
from jmoead.cli.arguments.reference import front_for
from jmoead.cli.output import saving
from jmoead.cli.output.indicators import median_run, spread
from jmoead.cli.output.report import Report
from jmoead.cli.output.summary import summary
from jmoead.results.log import Log
from jmoead.results.result import Front, Result
from jmoead.results.store import RESULT_NAME

if TYPE_CHECKING:
    from jmoead.core.algorithm import Algorithm
    from jmoead.core.base_problem import BaseProblem

_PLOT_NAME = "front.png"
_NAMES = FRONTS_NAME, SOLUTIONS_NAME, RESULT_NAME, _PLOT_NAME
# Beyond this, or beyond two objectives, the other runs would hide the median one.
_MOST_POINTS_DRAWN = 20_000


@dataclass
class Run:
    problem: str
    sizes: Sizes
    algorithm: str
    settings: Settings
    course: Course
    initial: Path | None
    reference: str | None
    decimal: str | None
    normalize: bool
    out: Path | None
    calls: Calls

    def run(self, machines: Machines) -> Report | None:
        with set_up(machines):
            with all_or_none():
                problem = with_calls(find_problem(self.problem, given(self.sizes)), self.calls)
                label, found = find_algorithm(self.algorithm)
                names = problem_label(self.problem, problem), label
                algorithm = build_algorithms({label: found}, problem, self.settings, self.decimal)[label]
                options, reference = self._checked(problem, algorithm)
                if self.out is not None and is_first():
                    saving.check_writable(self.out, (*_NAMES, LOG_NAME))
            try:
                result = jm.solve(problem, algorithm, **options)
            except (Exception, SystemExit, KeyboardInterrupt) as error:
                self._rescue(error, names, reference)
                raise
            return self._report(result, names, reference) if is_first() else None

    def _checked(self, problem: BaseProblem, algorithm: Algorithm) -> tuple[Keywords, Points | None]:
        """The keywords of `solve`, and then the reference front, which may take long to compute."""
        from jmoead.run.job import Job

        reference: Points | None = None
        options = dict(vars(self.course))
        rules = [f"--{name}" for name in ("target", "stagnation") if options[name] is not None]
        needy = rules + ["--normalize"] * self.normalize
        if needy and self.reference is None and not problem.has_front:
            raise ValueError(
                f"{needy[0]} needs a reference front, and {self.problem} has none; "
                "give one with --reference FILE"
            )
        if rules:
            options["indicator"] = lambda F: jm.metrics.igd(
                F, cast(Points, reference), normalize=self.normalize
            )
        if self.initial is not None:
            options["initial"] = read_initial(self.initial, problem, options["runs"], self.decimal)
        if self.course.known is not None:
            options["known"] = _known(self.course.known)
        Job.of(problem, algorithm, **{name: value for name, value in options.items() if name != "checkpoint"})
        reference = front_for(problem, self.reference, self.decimal)
        if self.reference is None and not self.normalize:
            # That is what `solve` measures by itself, and without keeping a history of it.
            options.pop("indicator", None)
        return options, reference

    def _rescue(self, error: BaseException, names: tuple[str, str], reference: Points | None) -> None:
        """Keeps the generations that were made before a simulator failed, or SIGTERM came."""
        result = getattr(error, "result", None)
        if isinstance(result, Result) and self.out is not None and is_first():
            self._report(result, names, reference)
            error.add_note(f"The whole generations so far are saved in {self.out}.")
        elif (log := getattr(error, "log", None)) and self.out is not None and is_first():
            saving.save_log(self.out / LOG_NAME, log)
            error.add_note(f"The evaluations so far are saved in {self.out / LOG_NAME}.")

    def _report(self, result: Result, names: tuple[str, str], reference: Points | None) -> Report:
        fronts = result.fronts()
        if self.out is not None:
            saving.save_result(self.out, result, fronts)
            saving.save_solutions(self.out / SOLUTIONS_NAME, result, fronts)
            if result.log is not None:
                saving.save_log(self.out / LOG_NAME, result.log)
        indicator = "hypervolume" if reference is None else "igd"
        values = scores.measure({names: fronts}, indicator, reference, self.normalize)[names]
        if self.out is not None:
            ax = jm.plot.front(_layers(fronts, median_run(values)), reference=reference)
            saving.save_figure(ax, self.out / _PLOT_NAME, ", ".join(names))
        written = _NAMES if result.log is None else (*_NAMES, LOG_NAME)
        files = [] if self.out is None else [self.out / name for name in written]
        scored = {"name": indicator, "title": scores.title(indicator, self.normalize), **spread(values)}
        return summary(names, result, [len(front) for front in fronts], scored, files)


def _known(path: Path) -> Log:
    saved = load_saved(path)
    if not isinstance(saved, Result) or saved.log is None:
        raise ValueError(
            f"{path} holds no log of one problem; give --known the --out folder of a run with --log"
        )
    return saved.log


def _layers(fronts: list[Front], median: int) -> dict[str, PointSets]:
    if len(fronts) == 1:
        return {"front": fronts[0]}
    is_legible = len(fronts[0].maximize) == 2 and sum(map(len, fronts)) <= _MOST_POINTS_DRAWN
    others: dict[str, PointSets] = {f"all {len(fronts)} runs": fronts} if is_legible else {}
    return others | {f"run {median}, the median": fronts[median]}
