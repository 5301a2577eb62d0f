"""The judge of the simulated drive, who scores each method and the reports of slip."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from covey import Delivery, Fraction, Positive, on
from covey.actors.worlds.judge import Judge
from covey.actors.worlds.scorecard import Scorecard
from covey.messages.activity import Activity
from covey.messages.geometry import PoseEstimate, TruePose
from covey.missions.rover.messages import TrueSlip, WheelSlip
from covey.missions.rover.trials import Shape, Size, legs_of
from covey.robots.polylines import Polyline

METHODS = ("wheels", "gyro", "kalman")
CLEAR_SLIP_M_S, NO_SLIP_M_S = 0.04, 0.01
"""A report is scored when the true slip is above the first or below the second."""


def method_of(topic: str) -> str:
    """The estimators send on topics such as `/rover/gyro_pose`."""
    return topic.rpartition("/")[2].removesuffix("_pose")


class RoverJudge(Judge):
    """Success is to pass every point of the shape, with the Kalman filter's error in bounds."""

    SUCCESS = "arrived"

    shape: Shape = "square"
    size_m: Size = 3.0
    tolerance: Fraction = 0.02
    """For the RMS error, as a share of the shape's length. The rover may stray by twice that."""
    patience_s: Positive = 30.0
    bag: Path | None = None
    """With a bag, the verdict is that of `GpsJudge`."""

    def start(self) -> None:
        line = Polyline(np.vstack(legs_of(self.shape, self.size_m)))
        self.length_m, self.points = line.length, line.at(np.linspace(0, line.length, 101))
        self.passed, self.headway_at = 0, self.now
        self.cards = {name: Scorecard() for name in METHODS}
        self.slips: dict[float, TrueSlip] = {}
        self.reports: Counter[tuple[bool, bool]] = Counter()
        """By whether it slipped, and whether that was reported."""
        self.slip_squares, self.slip_count = 0.0, 0

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        for card in self.cards.values():
            card.add_truth(truth)
        reach, here = 0.2 + 2 * self.tolerance * self.length_m, (truth.pose.x, truth.pose.y)
        while self.passed < len(self.points) and math.dist(self.points[self.passed], here) < reach:
            self.passed, self.headway_at = self.passed + 1, self.now
            self.show_progress(self.passed / len(self.points), self.shape)
        if self.now - self.headway_at > self.patience_s + self.length_m:
            self.conclude("no headway")

    @on("true_slip")
    def remember(self, slip: TrueSlip) -> None:
        self.slips[slip.time] = slip
        if len(self.slips) > 500:
            del self.slips[next(iter(self.slips))]

    @on("/rover/slip")
    def compare_slip(self, report: WheelSlip) -> None:
        if truth := self.slips.pop(report.time, None):
            self.slip_squares += (report.forward - truth.forward) ** 2
            self.slip_squares += (report.left - truth.left) ** 2
            self.slip_count += 1
            speed = math.hypot(truth.forward, truth.left)
            if not NO_SLIP_M_S <= speed <= CLEAR_SLIP_M_S:
                self.reports[speed > CLEAR_SLIP_M_S, report.slipping] += 1

    @on("/rover/*_pose")
    def compare(self, estimate: PoseEstimate, delivery: Delivery) -> None:
        self.cards.setdefault(method_of(delivery.topic), Scorecard()).add_estimate(estimate)

    @on("/rover/activity")
    def decide(self, activity: Activity) -> None:
        if not activity.done:
            return
        if self.passed < len(self.points):
            self.conclude(f"the rover strayed from the {self.shape}")
        elif not self.cards["kalman"].rms_m <= self.tolerance * self.length_m:
            self.conclude("the Kalman filter's error is too large")
        else:
            self.conclude()

    def on_stop(self) -> None:
        if not self.bag:
            super().on_stop()

    def _reported(self, slipped: bool) -> float:
        said, unsaid = self.reports[slipped, True], self.reports[slipped, False]
        return said / (said + unsaid or math.nan)

    def figures(self) -> dict[str, Any]:
        return {
            **{f"{name}_rms_m": card.rms_m for name, card in self.cards.items()},
            **{f"{name}_end_m": card.last_m for name, card in self.cards.items()},
            "kalman_nees": self.cards["kalman"].mean_nees,
            "slip_rms_error_m_s": math.sqrt(self.slip_squares / (self.slip_count or math.nan)),
            "slip_found": self._reported(True),
            "slip_false_alarms": self._reported(False),
        }
