"""The judge of a bag's run, for which the GPS is all the truth there is."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from covey import Delivery, Fraction, on
from covey.actors.worlds.judge import Judge
from covey.messages.geometry import PoseEstimate
from covey.messages.sensors import GpsFix
from covey.missions.rover.judge import method_of
from covey.missions.rover.messages import BagEnd, WheelSlip
from covey.robots.earth import east_and_north
from covey.robots.geometry import Floats, transform_points
from covey.robots.polylines import path_length


def laid_over(track: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Turn and shift a track to lie nearest to a reference. Both have rows of (time, x, y).

    Returns the reference's rows within the track's time, and the track's (x, y) at those times.
    """
    rows = reference[(reference[:, 0] >= track[0, 0]) & (reference[:, 0] <= track[-1, 0])]
    if not len(rows):
        return rows, rows[:, 1:]
    own = np.column_stack([np.interp(rows[:, 0], track[:, 0], axis) for axis in track.T[1:]])
    own, centre = own - own.mean(axis=0), rows[:, 1:].mean(axis=0)
    (xx, xy), (yx, yy) = own.T @ (rows[:, 1:] - centre)
    return rows, transform_points((*centre, math.atan2(xy - yx, xx + yy)), own)


class GpsJudge(Judge):
    """No estimator reads the GPS, so each path is first laid over it."""

    SUCCESS = "near the GPS"

    tolerance: Fraction = 0.02
    """Of the Kalman filter's RMS error, as a share of the distance that the wheels give."""
    bag: Path | None = None

    def start(self) -> None:
        self.tracks: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
        self.fixes: list[tuple[float, float, float]] = []
        self.origin: GpsFix | None = None
        self.slipping: Counter[bool] = Counter()

    @on("gps")
    def see(self, fix: GpsFix) -> None:
        self.origin = self.origin or fix
        self.fixes.append((fix.time, *east_and_north(fix, self.origin)))

    @on("/rover/*_pose")
    def remember(self, estimate: PoseEstimate, delivery: Delivery) -> None:
        if self.fixes:
            row = estimate.time, estimate.pose.x, estimate.pose.y
            self.tracks[method_of(delivery.topic)].append(row)

    @on("/rover/slip")
    def count(self, report: WheelSlip) -> None:
        self.slipping[report.slipping] += 1

    @on("bag_end")
    def decide(self, end: BagEnd) -> None:
        figures = self.figures()
        if "kalman_rms_m" not in figures:
            self.conclude("the GPS and the odometry share no stretch of time")
        elif not figures["kalman_rms_m"] <= self.tolerance * figures["distance_m"]:
            self.conclude("the Kalman filter's error is too large")
        else:
            self.conclude()

    def on_stop(self) -> None:
        if self.bag:
            super().on_stop()

    def figures(self) -> dict[str, Any]:
        figures, fixes = {}, np.array(self.fixes)
        for name, track in self.tracks.items():
            rows, points = laid_over(np.array(track), fixes)
            if len(rows) > 2:
                errors = np.hypot(*(points - rows[:, 1:]).T)
                figures[f"{name}_rms_m"] = float(np.sqrt(np.mean(errors**2)))
                figures[f"{name}_worst_m"] = float(errors.max())
        wheels = np.reshape(self.tracks.get("wheels", []), (-1, 3))
        figures["distance_m"] = path_length(wheels[:, 1:])
        figures["slipping"] = self.slipping[True] / (self.slipping.total() or math.nan)
        return figures
