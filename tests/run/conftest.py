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


@pytest.fixture
def dask_client(tmp_path):
    distributed, psutil = pytest.importorskip("distributed"), pytest.importorskip("psutil")
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    loopback |= {"host": "127.0.0.1", "protocol": "tcp://", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        sockets = psutil.Process().net_connections()
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        yield client
