import shutil
import signal

import pytest

from jmoead.results import store
from jmoead.run import scheduler
from jmoead.run.checkpoint import folder


@pytest.fixture
def short_turns(monkeypatch):
    """The host has its turn, and a checkpoint is due, after every generation."""
    monkeypatch.setattr(scheduler, "TURN_SECONDS", 0)
    monkeypatch.setattr(scheduler, "_LONGEST_TURN_SECONDS", 0)
    monkeypatch.setattr(folder, "_WORK_FOR_EACH_SAVE", 0)


@pytest.fixture
def moments(short_turns, monkeypatch, tmp_path):
    """Copies of the checkpoint folder `tmp_path / "live"` after each write, as a kill could leave it."""
    copies, write = [], store.write

    def copying(path, *content):
        write(path, *content)
        if path.parent.name == "live":
            copies.append(shutil.copytree(path.parent, tmp_path / f"moment-{len(copies)}"))

    monkeypatch.setattr(store, "write", copying)
    return copies


@pytest.fixture
def ctrl_c():
    """A function that presses it. Tests started in the background would otherwise ignore the signal."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
