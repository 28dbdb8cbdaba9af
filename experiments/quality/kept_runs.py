"""Which peers run on each kind of problem, and their runs, kept on disk."""

import hashlib
import os
from pathlib import Path

import jax
import numpy as np

from experiments.quality.kinds import Case
from experiments.quality.libraries import PEERS, Task

# pymoo takes seconds for a run, so on some kinds NSGA-II is pygmo's alone.
LINEUPS = {
    "penalty": ("pymoo NSGA-III", "pygmo moead", "pygmo nsga2", "fcmaes MODE"),
    "equalities": ("pygmo moead", "pygmo nsga2", "fcmaes MODE"),
    "linked": ("pymoo NSGA-II", "pygmo moead", "pygmo nsga2", "fcmaes MODE"),
    "constraints": ("pymoo C-TAEA", "pygmo moead", "pygmo nsga2", "fcmaes MODE"),
    "many": ("pymoo NSGA-III",),
    "permutations": ("pymoo NSGA-II", "fcmaes MODE"),
    "coco": ("pygmo moead", "pygmo nsga2", "fcmaes MODE"),
}


def peer_runs(case: Case, runs: int, folder: Path) -> dict[str, list[np.ndarray]]:
    """For each peer, the feasible objectives of each run's last population. Only missing runs are made."""
    folder.mkdir(parents=True, exist_ok=True)
    fronts: dict[str, list[np.ndarray]] = {peer: [] for peer in LINEUPS[case.kind]}
    with jax.enable_x64():
        task = Task(case)
        stem = f"{case.kind}-{case.name}-{_fingerprint(case, task)}"
        for peer, kept in fronts.items():
            for seed in range(runs):
                file = folder / f"{stem}-{peer.replace(' ', '-')}-{seed}.npy"
                if not file.exists():
                    X = PEERS[peer](task, case.pop_size, case.evaluations, seed)
                    # An interrupted run, or a second process, must not leave half a file under this name.
                    part = file.with_suffix(f".{os.getpid()}.part.npy")
                    np.save(part, task.feasible_objectives(X))
                    part.replace(file)
                kept.append(np.load(file))
    return fronts


def _fingerprint(case: Case, task: Task) -> str:
    """Changes with the problem's values and its budget, so that an edited case gets new runs."""
    probes = np.random.default_rng(0).uniform(task.lower, task.upper, (case.pop_size, task.n_var))
    text = " ".join(f"{value:.4g}" for value in task.values(probes).ravel())
    return hashlib.sha256(f"{case.evaluations} {text}".encode()).hexdigest()[:8]
