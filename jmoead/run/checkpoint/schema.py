"""The members of a checkpoint in today's format. Changing a name here needs a new format and a migration."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from jmoead.results import aux, log, store
from jmoead.results.result import History, restored_header, stored_history
from jmoead.results.snapshot import (
    ASKED,
    Account,
    KeptArchive,
    Round,
    RunState,
    SavedMemory,
    Scored,
    Snapshot,
)
from jmoead.results.store import Arrays, Header
from jmoead.run.checkpoint.migrations import migrated

Names: TypeAlias = Sequence[tuple[str, str]] | None
"""The problem and the algorithm of each job of a sweep."""

_POPULATION = "population/X", "population/costs", "population/violation"
_ARCHIVE = "archive/X", "archive/costs", "archive/thinned", "archive/bound"
_JOURNAL = "journal/X", "journal/F", "journal/G", "journal/done", "journal/status"
_ACCOUNT = (
    *("runs", "seed", "problem_name", "maximize", "objective_names", "variable_names", "categories"),
    *("seconds", "compile_seconds", "device", "settings", "integer_columns"),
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
    """The extra outputs of two runs may differ in shape, so these and the logs stand apart."""
    arrays = store.pack(list(map(_members, snapshots)))
    for run, snapshot in enumerate(snapshots):
        arrays |= store.nest(f"apart/{run}/log", log.stored(snapshot.log))
        arrays |= store.nest(f"apart/{run}/aux", aux.stored(snapshot.aux))
    return arrays


def decoded_runs(arrays: Arrays, count: int) -> list[Snapshot]:
    apart = store.within("apart", arrays)
    packed = {key: array for key, array in arrays.items() if not key.startswith("apart/")}
    return [
        dataclasses.replace(
            _snapshot(members),
            log=log.restored(store.within(f"{run}/log", apart)),
            aux=aux.restored(store.within(f"{run}/aux", apart)),
        )
        for run, members in enumerate(store.unpack(packed, count))
    ]


def _journal_members(journal: Sequence[Round]) -> Arrays:
    """The rounds end to end. The first population may have another length than the rest."""
    members = dict(zip(_JOURNAL, map(np.concatenate, zip(*journal, strict=True)), strict=False))
    return members and members | {"journal/lengths": np.array([len(each.X) for each in journal])}


def _journal(members: Arrays) -> tuple[Round, ...]:
    if "journal/lengths" in members:
        ends = np.cumsum(members["journal/lengths"])[:-1]
        return tuple(map(Round._make, zip(*(np.split(members[key], ends) for key in _JOURNAL), strict=True)))
    # In format 1 the rounds are stacked, and all their rows were asked for.
    stacked = zip(*(members.get(key, ()) for key in _JOURNAL[:-1]), strict=True)
    return tuple(Round(X, F, G, done, np.full(len(X), ASKED, np.int8)) for X, F, G, done in stacked)


def _members(snapshot: Snapshot) -> Arrays:
    members = _journal_members(snapshot.journal)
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
            "free_rows": snapshot.free_rows,
        }
    )


def _snapshot(members: Arrays) -> Snapshot:
    journal = _journal(members)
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
        history=History(**history, _names=None) if history else None,
        archive=archive,
        first_costs=members["first_costs"],
        lows=tuple((at, value) for at, value in members.get("lows", np.empty(0)).tolist()),
        latest=float(members["latest"]) if "latest" in members else None,
        reached=float(members["reached"]) if "reached" in members else None,
        standard_errors=members.get("standard_errors"),
        free_rows=members.get("free_rows"),
    )
