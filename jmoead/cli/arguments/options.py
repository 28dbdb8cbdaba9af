"""The flags that several commands share. Each has the name of its Python keyword."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from cyclopts import Group, Parameter, Token

from jmoead.core.files import user_path

SCORING = Group("Scoring", sort_key=5)
OUTPUT = Group("Output", sort_key=6)
STOPPING = Group("Runs and stopping", sort_key=3)
PROBLEM = Group("Problem", sort_key=1)
ALGORITHM = Group("Algorithm", sort_key=2)


def _one_path(_: object, tokens: Sequence[Token]) -> Path:
    return user_path(tokens[0].value)


def _paths(_: object, tokens: Sequence[Token]) -> list[Path]:
    return [user_path(token.value) for token in tokens]


# A shell leaves ~ alone in quotes and in --out=~/x, and on Windows everywhere.
AS_PATH = Parameter(converter=_one_path)
Place: TypeAlias = Annotated[Path | None, AS_PATH]
Files: TypeAlias = Annotated[list[Path], Parameter(converter=_paths)]
Keywords: TypeAlias = dict[str, Any]
"""Flags as the keyword arguments of a function of the package."""
Words: TypeAlias = Annotated[list[str] | None, Parameter(consume_multiple=True, json_list=False)]
"""None if the flag is absent, and empty if it stands alone."""
Json: TypeAlias = Annotated[bool, Parameter(group=OUTPUT, help="Print JSON, and nothing else, on stdout.")]
Traceback: TypeAlias = Annotated[bool, Parameter(group=OUTPUT, help="Print the traceback of any error.")]
"""Every command takes it, and `main` acts on it."""
Decimal: TypeAlias = Annotated[
    Literal[".", ","] | None,
    Parameter(show_choices=False, help='The decimal mark, "." or ",", of a file that leaves it in doubt.'),
]
Normalize: TypeAlias = Annotated[
    bool,
    Parameter(group=SCORING, help="Score each objective in units of its range over the reference front."),
]


def listed(words: list[str] | None) -> list[str]:
    """`a b` and `a,b` alike. Among several words, a comma is part of a name."""
    if words is None or len(words) != 1 or user_path(words[0]).exists():
        return words or []
    return [word.strip() for word in words[0].split(",")]


def given(options: object) -> Keywords:
    return {name: value for name, value in vars(options).items() if value is not None}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@Parameter(name="*", group=PROBLEM)
@dataclass(frozen=True, kw_only=True)
class Sizes:
    n_var: int | None = None
    """Variables, or a knapsack's items, where the problem lets you choose."""
    n_obj: int | None = None
    """Objectives, where the problem lets you choose."""


@Parameter(name="*", group=ALGORITHM)
@dataclass(frozen=True, kw_only=True)
class Settings:
    pop_size: int | None = None
    """Solutions in the population."""
    neighbors: int | None = None
    """Subproblems in each neighbourhood."""
    update: Literal["generational", "sequential"] | None = None
    """Make all children at once, or one after another."""
    scalarizer: Literal["tchebycheff", "weighted-sum", "pbi"] | None = None
    """How a subproblem scores a solution."""
    archive: Words = None
    """Keep every non-dominated point; with a number, at most so many; with false, none."""
    weights: Place = None
    """A file with one weight vector in each row."""
    surrogate: bool | None = None
    """Choose each point with a model of the evaluations so far, for budgets of a few hundred."""


@Parameter(name="*", group=Group("Simulators", sort_key=4))
@dataclass(frozen=True, kw_only=True)
class Calls:
    workers: int | None = None
    """Processes that call a HostProblem's function."""
    timeout: float | None = None
    """Seconds after which a call is killed, and counts as a failed evaluation."""
    cache: bool | None = None
    """Neither pay for nor count a point that was evaluated before."""
    on_error: Literal["raise", "fail"] | None = None
    """Whether an exception or a crash stops the run, or counts as a failed evaluation."""


@Parameter(name="*", group=STOPPING)
@dataclass(frozen=True, kw_only=True)
class Budget:
    seed: int = 0
    """Run k of a seed is the same however many runs there are."""
    generations: int | None = None
    """Steps after the first population; 250 if no other budget is given."""
    evaluations: int | None = None
    """Objective calls for each run, never exceeded."""


@Parameter(name="*", group=STOPPING)
@dataclass(frozen=True, kw_only=True)
class Course(Budget):
    runs: int | None = None
    """Independent runs; one by default."""
    seconds: float | None = None
    """Wall time for all runs together, without compilation."""
    target: float | None = None
    """Stop each run once its IGD is at most this."""
    stagnation: int | None = None
    """Stop each run once its IGD has not improved for so many generations."""
    checkpoint: Place = None
    """A folder to save to. The same command goes on from there."""
    asynchronous: bool = False
    """Give each worker of a simulator its next point as soon as it is free. Not repeatable."""
    known: Place = None
    """An earlier run's --out or --checkpoint, whose evaluations this run starts from without paying."""
    log: Annotated[bool | None, Parameter(group=OUTPUT, negative="--no-log")] = None
    """Keep every evaluation, in result.npz and log.csv; by default only for a simulator."""
    history: Annotated[bool, Parameter(group=OUTPUT)] = False
    """Keep each generation's objectives in result.npz, for 'jmoead plot --kind convergence'."""
    history_every: Annotated[int, Parameter(group=OUTPUT)] = 1
    """Generations between those records, and between checks of --target and --stagnation."""


@Parameter(name="*", group=Group("Precision and clusters", sort_key=7))
@dataclass(frozen=True, kw_only=True)
class Machines:
    float64: bool = False
    """Compute in float64, not float32."""
    distributed: bool = False
    """Share the runs among the processes of a Slurm, Open MPI or TPU job."""
    coordinator_address: str | None = None
    """HOST:PORT of process 0, for a cluster that you start yourself."""
    num_processes: int | None = None
    """The processes in that cluster."""
    process_id: int | None = None
    """This one's number, from 0."""


@Parameter(name="*", group=Group("Reading", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Reading:
    columns: Words = None
    """The objectives' columns, by name or by position from 0: cost,mass or 1,2."""
    decimal: Decimal = None
    maximize: Words = None
    """Maximise all objectives, or those that follow, by name or by position among the objectives."""
    problem: str | None = None
    """Which problem to take from a file that holds several."""
