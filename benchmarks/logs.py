"""Time and memory of the log tools, on a 2 GB log of images and on one of many small messages.

An argument, "images" or "poses", chooses one of them. It needs 7 GB in the folder for temporary
files. Exits 1 if a command passes its limit.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from covey import Actor, Output
from covey.messages.codec import encode
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.images import Image
from covey.messages.maps import OccupancyGrid
from covey.runtime.logs.format import Record
from covey.runtime.logs.writer import LogWriter, run_header
from covey.testing import Simulation

MAX_MB = 200
MAX_INFO_S = 1.0
TICK_S = 0.01
TICKS = {"images": 8700, "poses": 400_000}


class Rig(Actor):
    map = Output(OccupancyGrid, retain=True)
    pose = Output(PoseEstimate)
    image = Output(Image)


def messages(ticks: int, images: bool, drift: float) -> Iterator[tuple[int, str, object]]:
    """With `drift`, every pose and a tenth of the images are different."""
    frames = np.random.default_rng(0).integers(0, 256, (2, 480, 640, 3), np.uint8)
    covariance = np.eye(3) / 100
    yield 0, "map", OccupancyGrid(0.05, Pose(-10, -10), np.zeros((400, 400), np.int8))
    for tick in range(ticks):
        now = tick * TICK_S
        pose = Pose(8 * np.cos(now / 9) + drift, 8 * np.sin(now / 7))
        yield tick, "pose", PoseEstimate(now, pose, covariance)
        if images and not tick % 4:
            yield tick, "image", Image(now, frames[int(bool(drift) and not tick % 40)])


def write(path: Path, ticks: int, images: bool, drift: float) -> None:
    plan = Simulation.of(Rig)._plan
    with path.open("wb") as file:
        writer = LogWriter(file, plan, run_header(plan, "sim", {}))
        for sequence, (tick, key, value) in enumerate(messages(ticks, images, drift)):
            now_ns, output = round(tick * TICK_S * 1e9), plan.outputs_of[0][key]
            writer.write(Record(now_ns, now_ns, output, 0, sequence, encode(value)))
        writer.finish(None)


def measure(folder: Path, command: str) -> bool:
    began = time.monotonic()
    arguments = [sys.executable, "-m", "covey", "log", *command.split()]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds, megabytes = time.monotonic() - began, usage.ru_maxrss * 1024 / 1e6
    passed = os.waitstatus_to_exitcode(status) == command.startswith("diff") and megabytes <= MAX_MB
    passed &= command != "info a.mcap" or seconds <= MAX_INFO_S
    cpu, verdict = usage.ru_utime + usage.ru_stime, "" if passed else "  MISSED"
    print(f"{seconds:6.2f} s {cpu:6.2f} s CPU {megabytes:5.0f} MB  {command}{verdict}", flush=True)
    (folder / "out.mcap").unlink(missing_ok=True)
    return passed


def main() -> int:
    passed = True
    for kind in sys.argv[1:] or TICKS:
        ticks, images = TICKS[kind], kind == "images"
        with tempfile.TemporaryDirectory() as name:
            folder, middle = Path(name), ticks * TICK_S / 2
            write(folder / "a.mcap", ticks, images, 0.0)
            write(folder / "b.mcap", ticks, images, 0.01)
            print(f"{(folder / 'a.mcap').stat().st_size / 1e9:.2f} GB, {ticks:,} poses", flush=True)
            for command in (
                "info a.mcap",
                "info a.mcap --check",
                f"cat a.mcap --from {middle} --limit 2",
                "diff a.mcap b.mcap",
                "plot a.mcap --out run.png",
                "plot a.mcap /robot/* --out fields.png",
                "filter a.mcap --from 1 --out out.mcap",
                "export a.mcap --csv --out tables",
                "export a.mcap --out poses.tum",
                "export a.mcap --out out.mcap",
            ):
                passed &= measure(folder, command)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
