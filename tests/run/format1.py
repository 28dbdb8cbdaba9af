"""The files that pin format 1. `python -m tests.run.format1` writes them anew.

Once a release is out they must stay as they are: every later one has to read them.
"""

import shutil
from pathlib import Path

import jmoead as jm
from tests.run import cases

FOLDER = Path(__file__).parents[1] / "saved" / "format1" / "generational"
OPTIONS = {"runs": 2, "seed": 5, "history": "X", "history_every": 2}


def write(folder):
    algorithm = cases.ALGORITHMS["generational"]()
    jm.solve(cases.design(), algorithm, generations=3, checkpoint=folder, **OPTIONS).save(
        folder / "result.npz"
    )
    study = jm.sweep({"design": cases.design()}, {"moead": cases.moead()}, generations=1)
    study.save(folder / "study.npz")


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    write(FOLDER)
