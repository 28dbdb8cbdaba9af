"""The folder that `checkpoint=` names."""

import io
import os
import time
from collections.abc import Sequence

from jmoead.core.files import user_path
from jmoead.results import store
from jmoead.results.snapshot import Account, Snapshot
from jmoead.run import distributed
from jmoead.run.checkpoint import schema
from jmoead.run.checkpoint.identity import identity, probe, recognized
from jmoead.run.checkpoint.memory import with_saved_memory
from jmoead.run.checkpoint.schema import Names, Saved, SavedJob
from jmoead.run.job import Job

# Saving takes at most a tenth of the time.
_WORK_FOR_EACH_SAVE = 9


class Checkpoint:
    """One file in a folder, replaced whole. Only the first process touches it."""

    def __init__(self, folder: store.Location, names: Names) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a folder, got {folder!r}")
        self._path, self._names = user_path(folder) / store.CHECKPOINT_NAME, names
        self._known_by: list[tuple[store.Header, store.Arrays]] = []
        """The identity and the probe of each job."""
        self._next_save = 0.0

    @property
    def is_due(self) -> bool:
        return time.perf_counter() >= self._next_save

    def open(self, jobs: Sequence[Job]) -> tuple[Sequence[Job], Sequence[SavedJob]]:
        """The jobs as they go on, and what is saved of each, which is nothing for a fresh start."""
        with distributed.all_or_none():
            content = self._read() if distributed.is_first() else b""
        content = distributed.exchange(content)[0]
        if not content:
            self._known_by = [(identity(job), probe(job)) for job in jobs]
            return jobs, []
        header, arrays = store.decode(io.BytesIO(content[1:]), self._path)
        if header.get("kind") != "checkpoint":
            raise ValueError(f"{self._path} is not a checkpoint; choose another folder")
        saved = schema.decoded(header, arrays)
        if saved.names != self._names:
            raise ValueError(
                f"{self._path} was saved by {_call(saved.names)}, and this is {_call(self._names)}; "
                "repeat the call that made it, or choose another folder"
            )
        jobs = [self._resumed(*pair) for pair in zip(jobs, saved.jobs, strict=True)]
        self._known_by = [(identity(job), own.probe) for job, own in zip(jobs, saved.jobs, strict=True)]
        return jobs, saved.jobs

    def save(
        self, accounts: Sequence[Account], snapshots: Sequence[list[Snapshot]], unfinished: str, began: float
    ) -> None:
        """`began` is when the snapshots started to be taken, which is part of the cost."""
        with distributed.all_or_none():
            if distributed.is_first():
                jobs = [
                    SavedJob(known[0], account, with_saved_memory(runs), known[1])
                    for known, account, runs in zip(self._known_by, accounts, snapshots, strict=True)
                ]
                store.write(self._path, *schema.encoded(Saved(self._names, unfinished, jobs)))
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

    def _resumed(self, job: Job, saved: SavedJob) -> Job:
        job = recognized(job, saved, self._path)
        if (made := max(run.state.generation if run.state else 0 for run in saved.runs)) > job.limit:
            raise ValueError(
                f"{self._path} already holds {made} generations, more than the {job.limit} that this budget "
                "allows; raise the budget, or read it with jm.load"
            )
        return job


def _call(names: Names) -> str:
    return "solve" if names is None else f"a sweep over {list(names)}"
