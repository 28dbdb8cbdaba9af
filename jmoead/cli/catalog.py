"""`jmoead list`."""

import inspect
import itertools
import shutil

import jmoead as jm
from jmoead.cli.algorithms import ALGORITHMS, SCALARIZERS
from jmoead.cli.report import Report, aligned


def catalog() -> Report:
    problems, presets = jm.problems.names(), jm.presets.__all__
    data = {
        "problems": problems,
        "algorithms": list(ALGORITHMS),
        "presets": presets,
        "scalarizers": list(SCALARIZERS),
    }
    suites = [list(names) for _, names in itertools.groupby(problems, jm.problems._SUITE_OF.get)]
    sections = {
        "Problems": [[" ".join(names)] for names in suites],
        "Algorithms": [[name, _first_line(getattr(jm, kind))] for name, kind in ALGORITHMS.items()],
        "Presets": [[name, _first_line(getattr(jm.presets, name))] for name in presets],
        "Scalarizers": [[" ".join(SCALARIZERS)]],
    }
    width = max(shutil.get_terminal_size().columns, 60) - 2
    blocks = ["\n  ".join([title, *aligned(rows, width).splitlines()]) for title, rows in sections.items()]
    return Report(data, "\n\n".join(blocks))


def _first_line(documented: object) -> str:
    return (inspect.getdoc(documented) or "").partition("\n")[0]
