"""The memory of an idle runtime process, and of an hour of simulated time."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from covey import Actor, Output, every, message, on

COVEY = [sys.executable, "-m", "covey"]
TEAM = """
robots.a.actors.beat.type = "memory:Beat"
robots.b.actors.ear.type = "memory:Ear"
"""


@message
class Tick:
    time: float


class Beat(Actor):
    period: float = 1.0
    tick = Output(Tick)

    @every("period")
    def beat(self) -> None:
        self.tick.send(Tick(self.now))


class Ear(Actor):
    @on("/a/tick")
    def hear(self, tick: Tick) -> None:
        pass


def main(folder: Path) -> None:
    (folder / "team.toml").write_text(TEAM)
    (folder / "memory.py").write_text(Path(__file__).read_text().replace("import psutil\n", ""))
    command = [*COVEY, "run", folder / "team.toml", "--duration", "3", "--record", folder / "live"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        pids = re.findall(rb" (\d+)", run.stderr.readline())
        time.sleep(2)
        sizes = [psutil.Process(int(pid)).memory_info().rss / 1e6 for pid in pids]
        print(f"idle, recording: {max(sizes):.1f} MB")

    command = [*COVEY, "sim", folder / "team.toml", "--duration", "3600"]
    command += ["--set", "a.beat.period=0.01", "--record", folder / "simulated"]
    samples = []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            samples.append(psutil.Process(run.pid).memory_info().rss / 1e6)
            time.sleep(0.2)
    early, late = samples[len(samples) // 5], samples[-3]
    print(
        f"an hour at 100 Hz, recording: {early:.1f} MB a fifth of the way, {late:.1f} MB at the end"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
