"""`jmoead compare`. Each pair has its own checkpoint, so that problems and algorithms can be added later."""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

import jmoead as jm
from jmoead.analysis.sets import Points
from jmoead.cli.arguments.algorithms import build_algorithms, find_algorithms
from jmoead.cli.arguments.machines import all_or_none, is_first, set_up
from jmoead.cli.arguments.options import Calls, Keywords, Machines, Settings, Sizes, given, listed
from jmoead.cli.arguments.problems import find_problems, with_calls
from jmoead.cli.arguments.reference import front_for
from jmoead.cli.output import saving
from jmoead.cli.output.errors import about
from jmoead.cli.output.indicators import median_run
from jmoead.cli.output.messages import printable, tell
from jmoead.cli.output.report import Report
from jmoead.core.files import atomic_write
from jmoead.io.names import file_name
from jmoead.results.result import Result
from jmoead.results.store import STUDY_NAME
from jmoead.results.study import Study

if TYPE_CHECKING:
    from jmoead.core.algorithm import Algorithm
    from jmoead.core.base_problem import BaseProblem

T = TypeVar("T")

_TABLES = "table.md", "table.tex", "table.csv"
_EACH_RUN = "runs.csv"
# Budgets that differ by less than this come from whole generations of different sizes.
_FAIR_RATIO = 1.1


class Judging(NamedTuple):
    indicator: str | None
    baseline: str | None
    reference: list[str] | None
    normalize: bool


@dataclass
class Comparison:
    problems: list[str] | None
    sizes: Sizes
    algorithms: list[str] | None
    settings: Settings
    stopping: Keywords
    judging: Judging
    decimal: str | None
    out: Path
    calls: Calls

    def run(self, machines: Machines) -> Report | None:
        sizes = given(self.sizes)
        with set_up(machines):
            with all_or_none():
                problems = _named("problem", self.problems, lambda text: find_problems(text, sizes))
                problems = {label: with_calls(problem, self.calls) for label, problem in problems.items()}
                algorithms = _named("algorithm", self.algorithms, find_algorithms)
                pairs = self._pairs(problems, algorithms)
                references, baseline = self._references(problems), self._baseline(algorithms)
                if is_first():
                    saving.check_writable(self.out, [*_TABLES, _EACH_RUN, STUDY_NAME])
                    saving.check_writable(self.out / "plots", [])
            results = {}
            for done, (names, algorithm) in enumerate(pairs.items()):
                if sys.stderr.isatty() and is_first():
                    tell(f"[{done + 1}/{len(pairs)}] {names[1]} on {names[0]}")
                results[names] = self._solve(names, problems[names[0]], algorithm)
            return self._report(Study(results), references, baseline) if is_first() else None

    def _pairs(
        self, problems: dict[str, BaseProblem], algorithms: dict[str, object]
    ) -> dict[tuple[str, str], Algorithm]:
        """The algorithm of every pair, checked now so that none is refused after hours of work."""
        from jmoead.run.job import Job

        pairs = {}
        for label, problem in problems.items():
            spent = {}
            for name, algorithm in build_algorithms(algorithms, problem, self.settings, self.decimal).items():
                with about(f"{name} on {label}"):
                    job = Job.of(problem, algorithm, **self.stopping)
                pairs[label, name], spent[name] = algorithm, min(job.evaluations_at(job.limit), job.allowance)
            if max(spent.values()) > _FAIR_RATIO * min(spent.values()) and is_first():
                budgets = ", ".join(f"{name} {count:,}" for name, count in spent.items())
                message = f"on {label} the evaluations differ ({budgets}); --evaluations makes them alike"
                warnings.warn(message, stacklevel=1)
        return pairs

    def _references(self, problems: dict[str, BaseProblem]) -> dict[str, Points | None]:
        indicator, files = self.judging.indicator, self.judging.reference
        texts: Sequence[str | None] = [None] * len(problems) if files is None else listed(files)
        if len(texts) != len(problems):
            raise ValueError(
                f"--reference needs one file for each of {', '.join(problems)}, got {len(texts)}"
            )
        fronts = {
            label: front_for(problem, text, self.decimal)
            for (label, problem), text in zip(problems.items(), texts, strict=True)
        }
        lacking = [label for label, front in fronts.items() if front is None]
        if lacking and indicator not in (None, "hypervolume"):
            raise ValueError(
                f"{indicator} needs a reference front, and there is none for {', '.join(lacking)}; "
                "give --reference, or choose --indicator hypervolume"
            )
        return fronts

    def _baseline(self, algorithms: dict[str, object]) -> str | None:
        if (wanted := self.judging.baseline) not in (None, *algorithms):
            raise ValueError(f"--baseline must be one of {', '.join(algorithms)}, got {wanted!r}")
        return wanted

    def _solve(self, names: tuple[str, str], problem: BaseProblem, algorithm: Algorithm) -> Result:
        folder = self.out.joinpath("results", *map(file_name, names))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "interrupted")
            result = jm.solve(problem, algorithm, checkpoint=folder, **self.stopping)
        if result.stopped == "interrupted":
            tell(f"what was done is saved in {self.out}, and the same command goes on from there")
            raise KeyboardInterrupt
        with all_or_none():
            if is_first():
                saving.save_result(folder, result, result.fronts())
        return result

    def _report(self, study: Study, references: dict[str, Points | None], baseline: str | None) -> Report:
        study.save(self.out / STUDY_NAME)
        table = jm.stats.table(
            study,
            indicator=self.judging.indicator,
            baseline=baseline,
            reference=references,
            normalize=self.judging.normalize,
        )
        for name in _TABLES:
            table.save(self.out / name)
        with atomic_write(self.out / _EACH_RUN) as file:
            file.write(table.to_csv(each_run=True).encode())
        values: dict[tuple[str, str], list[float]] = {names: [] for names in study}
        for record in table.records(each_run=True):
            values[record["problem"], record["algorithm"]].append(record["value"])
        files = [self.out / name for name in (*_TABLES, _EACH_RUN, STUDY_NAME)]
        for problem, reference in references.items():
            fronts = {
                name: study[problem, name].front(median_run(np.array(values[problem, name])))
                for name in study.algorithms
            }
            ax = jm.plot.front(fronts, reference=reference)
            for suffix in ("png", "pdf"):
                files.append(self.out / "plots" / f"{file_name(problem)}.{suffix}")
                saving.save_figure(ax, files[-1], f"{problem}, median runs")
        data = {
            "indicator": table.indicator,
            "baseline": table.baseline,
            "table": [row | {"values": values[row["problem"], row["algorithm"]]} for row in table.records()],
            "mean_ranks": table.mean_ranks,
            "files": files,
        }
        wrote = f"wrote {', '.join(_TABLES)}, {_EACH_RUN}, {STUDY_NAME}, plots and results in {self.out}"
        return Report(data, f"{table}\n\n{printable(wrote)}")


def _named(kind: str, words: list[str] | None, find: Callable[[str], Mapping[str, T]]) -> dict[str, T]:
    """All that the words stand for, by label. Where labels clash, the words as typed tell them apart."""
    if not (found := [(text, find(text)) for text in listed(words)]):
        raise ValueError(f"name at least one {kind}; 'jmoead list' shows the names")
    counts = Counter(label for _, members in found for label in members)
    named = {}
    for text, members in found:
        for label, member in members.items():
            if counts[label] > 1:
                label = text if len(members) == 1 else f"{text} {label}"
            if label in named:
                raise ValueError(f"{label} is named twice; name each {kind} once")
            named[label] = member
    return named
