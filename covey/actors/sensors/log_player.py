"""The driver that stands in for a laser and wheels, by playing a log."""

import sys
from pathlib import Path

import numpy as np
import trio

from covey.actors.sensors.laser_logs import open_laser_log
from covey.errors import printable
from covey.formats.posed_scans import Choices
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.sensors import LaserScan, LogEnd, Odometry
from covey.runtime.actor import Driver
from covey.runtime.ports import Output

__all__ = ["LogPlayer"]

LONGEST_WAIT_S = 60.0
SHORTEST_WAIT_S = 0.001
UNSTAMPED_PERIOD_S = 0.1


class LogPlayer(Driver):
    """Play a CARMEN log, a ROS bag or a Covey log at its own pace, with its own order and stamps.

    Each scan gets an instant of its own even when the stamps stand still or run backwards, so in a
    simulation even a `keep="latest"` reader sees them all. With `poses`, the poses that the log
    holds are published too. The other parameters are for bags and Covey logs; see `Choices`.
    """

    path: Path
    poses: bool = False
    scan_topic: str | None = None
    odometry_topic: str | None = None
    mount: Pose | None = None
    needs_odometry: bool = True

    scan = Output(LaserScan)
    odometry = Output(Odometry)
    logged_pose = Output(PoseEstimate)
    log_end = Output(LogEnd, retain=True)

    def start(self) -> None:
        choices = Choices(
            self.scan_topic, self.odometry_topic, self.mount, self.poses, self.needs_odometry
        )
        self.log, notes = open_laser_log(self.path, choices)
        for note in filter(None, [*notes, self.log.flaw]):
            line = printable(f"{self.path}: {note}")
            print(f"covey: {line}", file=sys.stderr)

    async def run(self) -> None:
        due, newest, count = trio.current_time(), None, 0
        for count, logged in enumerate(self.log, 1):
            time = logged.scan.time
            gap = SHORTEST_WAIT_S if newest is None else time - newest
            if gap > 0 or gap < -LONGEST_WAIT_S:
                newest = time
            due += min(max(gap or UNSTAMPED_PERIOD_S, SHORTEST_WAIT_S), LONGEST_WAIT_S)
            await trio.sleep_until(due)
            self.odometry.send(Odometry(time=time, pose=logged.odometry))
            if self.poses:
                certain = np.zeros((3, 3))
                self.logged_pose.send(PoseEstimate(time=time, pose=logged.pose, covariance=certain))
            self.scan.send(logged.scan)
            self.show_progress(count / len(self.log), f"scan {count:,} of {len(self.log):,}")
        await trio.sleep(SHORTEST_WAIT_S)
        self.log_end.send(LogEnd(scans=count, flaw=self.log.flaw))
