"""Our fronts of the RE suite against its authors': `python -m experiments.reference_fronts DIR`."""

import sys
from pathlib import Path

import numpy as np

import jmoead as jm
from experiments.report import markdown


def row(name: str, folder: Path) -> list[str]:
    theirs = np.loadtxt(folder / f"reference_points_{name.upper()}.dat")
    ours, theirs = (
        (F - theirs.min(0)) / np.ptp(theirs, axis=0) for F in (jm.problems.get(name).pareto_front(), theirs)
    )
    volumes = jm.metrics.hypervolume([ours, theirs], np.full(ours.shape[1], 1.1))
    return [f"`{name}`", f"{jm.metrics.igd(ours, theirs):.4f}", f"{volumes[0] / volumes[1]:.4f}"]


if __name__ == "__main__":
    rows = [row(name, Path(sys.argv[1])) for name in jm.problems.names() if name.startswith("re")]
    print(markdown(["Problem", "IGD", "Hypervolume ratio"], rows))
