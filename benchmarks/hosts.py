"""Delivery and clocks between hosts in network namespaces. As root: python -m benchmarks.hosts"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.deploy.hosts.on_a_network.site import OPERATOR, Site

PARTITIONS = 10
TEAM = """
machines.ssh_config = "{config}"
[robots.a]
host = "one"
actors.flood = {{ type = "troupe:Flood", params = {{ each = 13 }} }}
[robots.b]
host = "two"
actors.audit = {{ type = "troupe:Auditor", params = {{ keeps = "{notes}" }} }}
"""


def first_fresh_after(notes: Path, moment: float) -> float:
    while True:
        lines = (
            [line.split() for line in notes.read_text().splitlines()[:-1]] if notes.exists() else []
        )
        if times := [float(at) for kind, at, _ in lines if kind == "fresh" and float(at) > moment]:
            return times[0] - moment
        time.sleep(0.1)


def measure(site: Site, folder: Path, loss: int) -> None:
    notes = folder / f"notes-{loss}"
    (folder / "team.toml").write_text(TEAM.format(config=site.config, notes=notes))
    command = [*site.inside(OPERATOR), sys.executable, "-m", "covey", "run", "team.toml", "--json"]
    command = ["env", f"XDG_STATE_HOME={folder}", *command, "--duration", "400"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        first_fresh_after(notes, 0.0)
        site.lose("one", loss)
        waits = []
        for round_ in range(PARTITIONS):
            time.sleep(2)
            site.cut("one")
            time.sleep(10 + 0.13 * round_)
            site.lose("one", loss)
            waits.append(first_fresh_after(notes, time.time()))
        result = json.loads(run.communicate()[0])
    error_s = result["hosts"]["two"]["clock_offset_s"] - 3600
    print(f"{loss} % loss each way: {result['figures']}, in order: {result['success']}")
    print(f"  fresh data after healing: {', '.join(f'{wait:.2f}' for wait in waits)} s")
    print(f"  error of the clock offset: {1000 * error_s:.3f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(Path(__file__).parent.parent / "tests/deploy/troupe.py", scratch)
        hosts = Site(Path(scratch) / "site", ["one", "two"], {"two": 3600})
        try:
            hosts.build()
            for percent in map(int, sys.argv[1:] or ("0", "20")):
                measure(hosts, Path(scratch), percent)
        finally:
            hosts.close()
