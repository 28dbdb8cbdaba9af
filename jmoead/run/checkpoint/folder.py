"""Saving runs as they go, and knowing them again."""

import io
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jmoead.core import random
from jmoead.core.checks import float_dtype
from jmoead.core.problem import Problem
from jmoead.results import store
from jmoead.results.store import Arrays, Header
from jmoead.run import distributed
from jmoead.run.checkpoint.describe import describe, difference
from jmoead.run.job import Job

Names = Sequence[Sequence[str]] | None

_PROBE_ROWS = 8
_PROBE_TOLERANCE = 1e-4
# Saving takes at most a tenth of the time.
_WORK_FOR_EACH_SAVE = 9


def identity(cell: Job) -> Header:
    """All that must stay the same for a run to go on. Budgets and stopping rules may change."""
    problem = describe(cell.problem, private=True, functions=False)
    if not isinstance(cell.problem, Problem):
        # A simulator is not asked for its values, so its name and the labels that it gets must tell.
        problem |= {"name": cell.problem.name, "categories": describe(cell.categories())}
    return {
        "precision": float_dtype().name,
        "problem": problem,
        "algorithm": describe(cell.algorithm, private=True),
        "runs": cell.runs,
        "seed": cell.seed,
        "initial": describe(cell.initial),
        "history": cell.recorded,
        "history_every": cell.every,
    }


def contents(
    cells: Sequence[Job], names: Names, snapshots: Sequence[Sequence[Arrays]], unfinished: str
) -> tuple[Header, Arrays]:
    entries = [{"identity": identity(cell), "result": cell.header()} for cell in cells]
    arrays: Arrays = {}
    for index, runs in enumerate(snapshots):
        arrays |= store.nest(f"{index}/runs", store.pack(runs))
    return {"kind": "checkpoint", "names": names, "unfinished": unfinished, "cells": entries}, arrays


def saved_runs(header: Header, arrays: Arrays, index: int) -> list[Arrays]:
    runs = header["cells"][index]["result"]["runs"]
    return store.unpack(store.within(f"{index}/runs", arrays), runs or 1)


def recognize(cell: Job, entry: Header, name: store.Location) -> None:
    """Refuses a saved cell that is not this one, and otherwise takes over its clocks."""
    if found := difference(entry["identity"], identity(cell)):
        raise ValueError(_refusal(name, entry, cell, found))
    cell.seconds, cell.compile_seconds = entry["result"]["seconds"], entry["result"]["compile_seconds"]


def _refusal(name: store.Location, entry: Header, cell: Job, cause: str) -> str:
    return (
        f"{name} was saved by another run ({entry['result']['problem_name']} there, {cell.problem.name} "
        f"here): {cause}; repeat the call that made it, or choose another place"
    )


class Checkpoint:
    """One file in a folder, replaced whole. Only the first process touches it."""

    def __init__(self, folder: store.Location, cells: Sequence[Job], names: Names) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a folder, got {folder!r}")
        self._path, self._cells = Path(folder) / store.CHECKPOINT_NAME, cells
        self._names = None if names is None else [list(pair) for pair in names]
        self._probes: Arrays = {}
        self._next_save = 0.0

    @property
    def is_due(self) -> bool:
        return time.perf_counter() >= self._next_save

    def open(self) -> list[list[Arrays]] | None:
        """The snapshots of each cell's runs, or None for a fresh start."""
        with distributed.all_or_none():
            content = self._read() if distributed.is_first() else b""
        content = distributed.exchange(content)[0]
        if not content:
            for index, cell in enumerate(self._cells):
                self._probes |= store.nest(f"{index}/probe", _probe(cell, None))
            return None
        header, arrays = store.decode(io.BytesIO(content[1:]), self._path)
        if header.get("kind") != "checkpoint":
            raise ValueError(f"{self._path} is not a checkpoint; choose another folder")
        if header["names"] != self._names:
            raise ValueError(
                f"{self._path} was saved by {_call(header['names'])}, and this is {_call(self._names)}; "
                "repeat the call that made it, or choose another folder"
            )
        return [self._resumed(index, header, arrays) for index in range(len(self._cells))]

    def save(self, snapshots: Sequence[Sequence[Arrays]], unfinished: str, began: float) -> None:
        """`began` is when the snapshots started to be taken, which is part of the cost."""
        with distributed.all_or_none():
            if distributed.is_first():
                header, arrays = contents(self._cells, self._names, snapshots, unfinished)
                store.write(self._path, header, arrays | self._probes)
        now = time.perf_counter()
        self._next_save = now + _WORK_FOR_EACH_SAVE * (now - began)

    def _read(self) -> bytes:
        """The file behind one marker byte, so that an empty file is not taken for none."""
        folder = self._path.parent
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"checkpoint must be a folder, but {folder} is a file; choose another name")
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(f"the checkpoint folder {folder} cannot be written to; choose another")
        for left_by_a_kill in folder.glob(f".{'[0-9a-f]' * 32}.partial"):
            left_by_a_kill.unlink(missing_ok=True)
        return b"+" + self._path.read_bytes() if self._path.exists() else b""

    def _resumed(self, index: int, header: Header, arrays: Arrays) -> list[Arrays]:
        cell, entry = self._cells[index], header["cells"][index]
        recognize(cell, entry, self._path)
        saved = store.within(f"{index}/probe", arrays)
        if saved and not _agree(saved["values"], _probe(cell, saved["X"])["values"]):
            cause = "the problem gives other values for the same solutions"
            raise ValueError(_refusal(self._path, entry, cell, cause))
        self._probes |= store.nest(f"{index}/probe", saved)
        runs = saved_runs(header, arrays, index)
        if (made := max(int(run.get("state.generation", 0)) for run in runs)) > cell.limit:
            raise ValueError(
                f"{self._path} already holds {made} generations, more than the {cell.limit} that this budget "
                "allows; raise the budget, or read it with jm.load"
            )
        return runs


def _call(names: Names) -> str:
    return "solve" if names is None else f"a sweep over {[tuple(pair) for pair in names]}"


@jax.jit
def _sample(problem: Problem) -> jax.Array:
    return problem.space.sample(random.stream(jax.random.key(0)), _PROBE_ROWS)


@jax.jit
def _values(problem: Problem, X: Any) -> jax.Array:
    return jax.numpy.concatenate([problem.evaluate(X), problem.evaluate_constraints(X)], axis=1)


def _probe(cell: Job, X: np.ndarray | None) -> Arrays:
    """A function cannot be saved, so it is known by its values on a few rows. A simulator is not asked."""
    if not isinstance(cell.problem, Problem):
        return {}
    X = np.asarray(_sample(cell.problem)) if X is None else X
    return {"X": X, "values": np.asarray(_values(cell.problem, X))}


def _agree(saved: np.ndarray, given: np.ndarray) -> bool:
    """Up to the rounding of another device."""
    scale = np.abs(np.where(np.isfinite(saved), saved, 0)).max(0)
    return bool(np.isclose(given, saved, rtol=0, atol=_PROBE_TOLERANCE * scale, equal_nan=True).all())
