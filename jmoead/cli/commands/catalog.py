"""`jmoead list`."""

import inspect
import shutil

import jmoead as jm
from jmoead.cli.arguments.algorithms import ALGORITHMS, SCALARIZERS
from jmoead.cli.output.report import Report, aligned


def catalog() -> Report:
    problems, presets = jm.problems.names(), jm.presets.__all__
    data = {
        "problems": problems,
        "algorithms": list(ALGORITHMS),
        "presets": presets,
        "scalarizers": list(SCALARIZERS),
    }
    sections = {
        "Problems": [[" ".join(names)] for names in jm.problems.SUITES.values()],
        "Algorithms": [[name, _first_line(getattr(jm, kind))] for name, kind in ALGORITHMS.items()],
        "Presets": [[name, _first_line(getattr(jm.presets, name))] for name in presets],
        "Scalarizers": [[" ".join(SCALARIZERS)]],
    }
    width = max(shutil.get_terminal_size().columns, 60) - 2
    blocks = ["\n  ".join([title, *aligned(rows, width).splitlines()]) for title, rows in sections.items()]
    return Report(data, "\n\n".join(blocks))


def _first_line(documented: object) -> str:
    return (inspect.getdoc(documented) or "").partition("\n")[0]
