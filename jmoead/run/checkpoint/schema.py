"""The members of a checkpoint in today's format. Changing a name here needs a new format and a migration."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from jmoead.results import store
from jmoead.results.result import History, restored_header, stored_history
from jmoead.results.snapshot import Account, KeptArchive, Round, RunState, SavedMemory, Scored, Snapshot
from jmoead.results.store import Arrays, Header
from jmoead.run.checkpoint.migrations import migrated

Names: TypeAlias = Sequence[tuple[str, str]] | None
"""The problem and the algorithm of each job of a sweep."""

_POPULATION = "population/X", "population/costs", "population/violation"
_ARCHIVE = "archive/X", "archive/costs", "archive/thinned", "archive/bound"
_JOURNAL = "journal/X", "journal/F", "journal/G", "journal/done"
_ACCOUNT = (
    *("runs", "seed", "problem_name", "maximize", "objective_names", "variable_names", "categories"),
    *("seconds", "compile_seconds", "device", "settings"),
)


class SavedJob(NamedTuple):
    identity: Header
    account: Account
    runs: Sequence[Snapshot]
    probe: Arrays
    """A few rows `X`, and the problem's `values` at them."""


class Saved(NamedTuple):
    names: Names
    unfinished: str
    jobs: Sequence[SavedJob]


def encoded(saved: Saved) -> tuple[Header, Arrays]:
    """Each state's memory must be a `SavedMemory`."""
    entries = []
    arrays: Arrays = {}
    for index, job in enumerate(saved.jobs):
        entries.append({"identity": job.identity, "result": dict(zip(_ACCOUNT, job.account, strict=True))})
        arrays |= store.nest(f"{index}/runs", encoded_runs(job.runs)) | store.nest(
            f"{index}/probe", job.probe
        )
    return {
        "kind": "checkpoint",
        "names": saved.names,
        "unfinished": saved.unfinished,
        "cells": entries,
    }, arrays


def decoded(header: Header, arrays: Arrays) -> Saved:
    """From any format so far."""
    header, arrays = migrated(header, arrays)
    jobs = []
    for index, entry in enumerate(header["cells"]):
        account = Account(*map(restored_header(entry["result"]).__getitem__, _ACCOUNT))
        runs = decoded_runs(store.within(f"{index}/runs", arrays), account.runs or 1)
        jobs.append(SavedJob(entry["identity"], account, runs, store.within(f"{index}/probe", arrays)))
    names = (
        None if header["names"] is None else [(problem, algorithm) for problem, algorithm in header["names"]]
    )
    return Saved(names, header["unfinished"], jobs)


def encoded_runs(snapshots: Sequence[Snapshot]) -> Arrays:
    return store.pack(list(map(_members, snapshots)))


def decoded_runs(arrays: Arrays, count: int) -> list[Snapshot]:
    return list(map(_snapshot, store.unpack(arrays, count)))


def _members(snapshot: Snapshot) -> Arrays:
    members = dict(zip(_JOURNAL, map(np.stack, zip(*snapshot.journal, strict=True)), strict=False))
    if (state := snapshot.state) is None:
        return members
    assert isinstance(state.memory, SavedMemory)
    members |= dict(zip(_POPULATION, state.population, strict=True)) | store.nest("memory", state.memory)
    if snapshot.history is not None:
        members |= store.nest("history", stored_history(snapshot.history))
    return members | store.present(
        {
            **dict(zip(_ARCHIVE, snapshot.archive or (), strict=False)),
            "generation": np.int32(state.generation),
            "failures": np.int32(state.failures),
            "evaluations": snapshot.evaluations,
            "gradients": snapshot.gradients,
            "moves": state.moves or None,
            "stopped": snapshot.stopped,
            "first_costs": snapshot.first_costs,
            "lows": np.array(snapshot.lows, float) if snapshot.lows else None,
            "latest": snapshot.latest,
            "reached": snapshot.reached,
            "standard_errors": snapshot.standard_errors,
        }
    )


def _snapshot(members: Arrays) -> Snapshot:
    journal = tuple(Round(*rows) for rows in zip(*(members.get(key, ()) for key in _JOURNAL), strict=True))
    if "evaluations" not in members:
        return Snapshot(journal=journal)
    population, history = Scored(*map(members.__getitem__, _POPULATION)), store.within("history", members)
    archive = None
    if _ARCHIVE[0] in members:
        X, costs, thinned, bound = map(members.__getitem__, _ARCHIVE)
        archive = KeptArchive(X, costs, bool(thinned), int(bound))
    memory = SavedMemory(store.within("memory", members))
    counts = int(members["failures"]), int(members.get("moves", 0))
    return Snapshot(
        state=RunState(int(members["generation"]), population, memory, *counts),
        journal=journal,
        evaluations=int(members["evaluations"]),
        gradients=int(members["gradients"]),
        stopped=str(members["stopped"]),
        history=History(**history) if history else None,
        archive=archive,
        first_costs=members["first_costs"],
        lows=tuple((at, value) for at, value in members.get("lows", np.empty(0)).tolist()),
        latest=float(members["latest"]) if "latest" in members else None,
        reached=float(members["reached"]) if "reached" in members else None,
        standard_errors=members.get("standard_errors"),
    )
