import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from covey import InputError
from covey.deploy.bundle import Bundle
from covey.deploy.document import Document
from covey.tools.sweeps import cluster

NO_DASK = "Dask, the extra `cluster`, is not installed"


@pytest.fixture
def scheduler(tmp_path_factory):
    """Its address, and its two workers, which cannot see the test's folder."""
    pytest.importorskip("distributed", reason=NO_DASK)
    folder, processes = tmp_path_factory.mktemp("dask"), []
    contact = folder / "scheduler.json"

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{program}", "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--scheduler-file", contact, *arguments]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("dask_scheduler", "--port", "0")
        for _ in range(2):
            start("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        with sys.modules["distributed"].Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_results_and_never_uses_stale_code(scheduler, sweep, tmp_path):
    address, workers = scheduler
    arguments = ["the race.toml", "--seeds", "0-11", "--faults", "random"]
    status, here = sweep(*arguments, "--jobs", 1)
    status_there, there = sweep(*arguments, "--cluster", address)
    assert (tmp_path / here.pop("csv")).read_bytes() == (tmp_path / there.pop("csv")).read_bytes()
    assert (status, here) == (status_there, there)
    assert 0 < here["figures"]["failed"] < 12

    module = tmp_path / "racers.py"
    module.write_text(module.read_text().replace("EDITION = 1", "EDITION = 22"))
    _, edited = sweep("the race.toml", "--seeds", "0-3", "--cluster", address)
    assert [run["figures"]["edition"] for run in edited["runs"]] == [22] * 4
    assert not any(psutil.Process(worker.pid).children() for worker in workers)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed", reason=NO_DASK)
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: no Dask scheduler answers"):
            cluster.Cluster(address, Document("team.toml", "team", Path(), {}), 1.0, Bundle())


def test_without_dask_one_line_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'covey\[cluster\]'"):
        cluster.Cluster("127.0.0.1:0", Document("team.toml", "team", Path(), {}), 1.0, Bundle())
