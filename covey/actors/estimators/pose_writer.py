"""The driver that saves a path in TUM format."""

import math
from pathlib import Path

import trio

from covey import Driver, on
from covey.formats.atomic_write import replacing
from covey.messages.geometry import Pose, PoseEstimate, ScanFit
from covey.messages.sensors import LogEnd

PATIENCE_S = 5.0


def tum_line(time: float, pose: Pose) -> str:
    """The time, the position, and the orientation as a quaternion with its scalar last."""
    stamp = f"{time:.6f}" if float(f"{time:.6f}") == time else repr(time)
    sin, cos = math.sin(pose.theta / 2), math.cos(pose.theta / 2)
    return f"{stamp} {pose.x:.6f} {pose.y:.6f} 0 0 0 {sin:.9f} {cos:.9f}\n"


class PoseWriter(Driver):
    """Write a line for each pose, and end the run when a played log ends.

    The file replaces `path` only then, so a run that fails leaves an earlier one as it was. The run
    is a success if every scan got its pose.
    """

    path: Path

    def start(self) -> None:
        self.lines: list[str] = []
        self.news = trio.Event()
        self.last: PoseEstimate | None = None
        self.end: LogEnd | None = None
        self.count, self.distance_m, self.saved = 0, 0.0, False
        self.hits = self.matched = 0

    @on("fit", keep="all", optional=True)
    def take_fit(self, fit: ScanFit) -> None:
        self.hits += fit.hits
        self.matched += fit.matched

    @on("pose", keep="all")
    def take_pose(self, estimate: PoseEstimate) -> None:
        if self.last is not None:
            before, pose = self.last.pose, estimate.pose
            self.distance_m += math.hypot(pose.x - before.x, pose.y - before.y)
        self.last, self.count = estimate, self.count + 1
        self.lines.append(tum_line(estimate.time, estimate.pose))
        self.news.set()

    @on("log_end")
    def take_end(self, end: LogEnd) -> None:
        self.end = end
        self.news.set()

    async def run(self) -> None:
        with replacing(self.path) as file, trio.CancelScope() as waiting:
            while self.end is None or self.count < self.end.scans or self.lines:
                if self.end is not None:
                    waiting.deadline = trio.current_time() + PATIENCE_S
                await self.news.wait()
                self.news = trio.Event()
                file.write("".join(self.lines).encode())
                self.lines.clear()
        self.saved = True
        assert self.end is not None
        variances = self.last.covariance.diagonal() if self.last else (math.nan, math.nan)
        self.finish(
            success=self.count == self.end.scans,
            scans=self.end.scans,
            poses=self.count,
            distance_m=self.distance_m,
            final_spread_m=math.sqrt(variances[0] + variances[1]),
            **({"scan_fit": self.matched / self.hits} if self.hits else {}),
            **({"flaw": self.end.flaw} if self.end.flaw else {}),
            out=str(self.path),
        )

    def on_stop(self) -> None:
        if not self.saved:
            self.finish(success=False, out="not written")
