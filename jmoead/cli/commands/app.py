"""The commands and their flags. Each imports its work only when called, so that help comes at once."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

from jmoead._version import __version__
from jmoead.cli.arguments.options import (
    ALGORITHM,
    AS_PATH,
    OUTPUT,
    PROBLEM,
    SCORING,
    STOPPING,
    Budget,
    Calls,
    Course,
    Decimal,
    Files,
    Json,
    Machines,
    Normalize,
    Place,
    Reading,
    Settings,
    Sizes,
    Traceback,
    Words,
)
from jmoead.cli.output.report import deliver

app = App(
    name="jmoead",
    help="Multi-objective optimisation by decomposition (MOEA/D) on JAX.\n\nTry: jmoead run zdt1 --runs 30",
    help_format="plaintext",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    exit_on_error=False,
    print_error=False,
)
_NO_SIZES, _NO_SETTINGS, _ALONE, _AS_FOUND = Sizes(), Settings(), Machines(), Reading()
_BUDGET, _COURSE, _AS_DEFINED = Budget(), Course(), Calls()


@app.command(sort_key=0)
def run(
    problem: Annotated[str, Parameter(group=PROBLEM)],
    /,
    *,
    sizes: Sizes = _NO_SIZES,
    algorithm: Annotated[str, Parameter(group=ALGORITHM)] = "moead",
    settings: Settings = _NO_SETTINGS,
    initial: Annotated[Place, Parameter(group=ALGORITHM)] = None,
    decimal: Annotated[Decimal, Parameter(group=ALGORITHM)] = None,
    course: Course = _COURSE,
    calls: Calls = _AS_DEFINED,
    reference: Annotated[str | None, Parameter(group=SCORING)] = None,
    normalize: Normalize = False,
    out: Annotated[Place, Parameter(group=OUTPUT)] = None,
    json: Json = False,
    traceback: Traceback = False,
    machines: Machines = _ALONE,
) -> int:
    """Solve one problem and print a summary.

    Args:
        problem: A name from 'jmoead list', FILE.py:NAME, a knapsack file, or TSPLIB files as A.tsp+B.tsp.
        algorithm: moead (the default), nsga2, nsga3, mogls, a preset, or FILE.py:NAME.
        initial: Solutions to start from: a table such as solutions.csv, or a saved result.
        reference: The reference front, in place of the problem's own: a file, or another problem.
        out: A folder for fronts.csv, solutions.csv, result.npz, front.png and any log.csv.
    """
    from jmoead.cli.commands.run import Run

    job = Run(problem, sizes, algorithm, settings, course, initial, reference, decimal, normalize, out, calls)
    return deliver(lambda: job.run(machines), json)


@app.command(sort_key=1)
def compare(
    problems: Annotated[Words, Parameter(group=PROBLEM)],
    *,
    sizes: Sizes = _NO_SIZES,
    algorithms: Annotated[Words, Parameter(group=ALGORITHM)],
    settings: Settings = _NO_SETTINGS,
    runs: Annotated[int, Parameter(group=STOPPING)] = 30,
    budget: Budget = _BUDGET,
    calls: Calls = _AS_DEFINED,
    indicator: Annotated[
        Literal["igd", "igd_plus", "gd", "epsilon", "hypervolume"] | None, Parameter(group=SCORING)
    ] = None,
    baseline: Annotated[str | None, Parameter(group=SCORING)] = None,
    reference: Annotated[Words, Parameter(group=SCORING)] = None,
    decimal: Annotated[Decimal, Parameter(group=SCORING)] = None,
    normalize: Normalize = False,
    out: Annotated[Path, AS_PATH, Parameter(group=OUTPUT)],
    json: Json = False,
    traceback: Traceback = False,
    machines: Machines = _ALONE,
) -> int:
    """Run several algorithms on several problems, into tables and plots.

    The same command goes on where it stopped, also with a larger budget, more algorithms or more problems.

    Args:
        problems: Names from 'jmoead list', knapsack files, A.tsp+B.tsp, and FILE.py:NAME, which may be a
            dict of them.
        algorithms: Any of moead, nsga2, nsga3, mogls, the presets, and FILE.py:NAME, which may be a dict.
        runs: Independent runs of each algorithm on each problem; 30 by default.
        indicator: By default IGD if every problem has a reference front, else hypervolume.
        baseline: The algorithm that the others are tested against; by default the first.
        reference: One file for each problem, in their order, in place of their own fronts.
        out: The folder for results, tables and plots.
    """
    from jmoead.cli.commands.compare import Comparison, Judging

    judging = Judging(indicator, baseline, reference, normalize)
    stopping = vars(budget) | {"runs": runs}
    comparison = Comparison(problems, sizes, algorithms, settings, stopping, judging, decimal, out, calls)
    return deliver(lambda: comparison.run(machines), json)


@app.command(sort_key=2)
def score(
    files: Files,
    /,
    *,
    reading: Reading = _AS_FOUND,
    reference: Annotated[str | None, Parameter(group=SCORING)] = None,
    reference_point: Annotated[Words, Parameter(group=SCORING)] = None,
    normalize: Normalize = False,
    json: Json = False,
    traceback: Traceback = False,
) -> int:
    """Measure the quality of fronts, ours or another tool's.

    Args:
        files: Text tables of one or more runs, saved results, or their folders.
        reference: The reference front for IGD, IGD+, GD and epsilon: a file, or a problem.
        reference_point: The hypervolume's corner, such as 1.1,1.1. Without it, the volume is normalised.
    """
    from jmoead.cli.commands.score import score_files

    return deliver(lambda: score_files(files, reading, reference, reference_point, normalize), json)


@app.command(sort_key=3)
def plot(
    files: Files,
    /,
    *,
    reading: Reading = _AS_FOUND,
    reference: Annotated[str | None, Parameter(group=OUTPUT)] = None,
    kind: Annotated[Literal["front", "attainment", "convergence"], Parameter(group=OUTPUT)] = "front",
    html: Annotated[bool, Parameter(group=OUTPUT)] = False,
    out: Annotated[Place, Parameter(group=OUTPUT)] = None,
    json: Json = False,
    traceback: Traceback = False,
) -> int:
    """Draw fronts, ours or another tool's.

    Args:
        files: Text tables of one or more runs, saved results, or their folders.
        reference: A reference front to draw as well: a file, or a problem.
        kind: All points (the default), what shares of the runs attained, or a saved result's history.
        html: Write a web page in which to explore the fronts and choose a solution. Needs plotly.
        out: The file, such as a .png, .pdf, .svg or .html; by default KIND.png, or front.html.
    """
    from jmoead.cli.commands.plot import plot_files

    return deliver(lambda: plot_files(files, reading, reference, kind, html, out), json)


@app.command(name="list", sort_key=4)
def list_names(*, json: Json = False, traceback: Traceback = False) -> int:
    """Name the problems, algorithms and presets."""
    from jmoead.cli.commands.catalog import catalog

    return deliver(catalog, json)
