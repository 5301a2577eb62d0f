"""The judge, who scores each filter and the raw GPS against the truth."""

from collections import deque
from typing import Any

import numpy as np

from covey import Delivery, Positive, on
from covey.actors.worlds.judge import Judge
from covey.actors.worlds.scorecard import Scorecard
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.missions.bicycle.messages import LocalFix

METHODS = ("particles", "extended", "unscented")
_SILENCE_S = 5.0
_AT_FIXES = "particles_at_fixes"


class BicycleJudge(Judge):
    """The ride succeeds if the particle filter's error is less than that of the GPS.

    That is at the times of the fixes. The other figures count all estimates, also between fixes.
    """

    SUCCESS = "better than GPS"

    ride_s: Positive = 100.0

    def start(self) -> None:
        self.cards = {name: Scorecard() for name in ("gps", _AT_FIXES, *METHODS)}
        self.fixed_at: deque[float] = deque(maxlen=100)

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        for card in self.cards.values():
            card.add_truth(truth)
        self.show_progress(min(truth.time / self.ride_s, 1.0), "riding")
        if truth.time < self.ride_s:
            return
        particles = self.cards[_AT_FIXES]
        if truth.time - particles.time > _SILENCE_S:
            self.conclude("the particle filter gives no estimates")
        elif not particles.rms_m < self.cards["gps"].rms_m:
            self.conclude("the particle filter is no better than the GPS")
        else:
            self.conclude()

    @on("/bicycle/gps")
    def compare_fix(self, fix: LocalFix) -> None:
        self.fixed_at.append(fix.time)
        self.cards["gps"].add_estimate(PoseEstimate(fix.time, Pose(*fix.position), np.eye(3)))

    @on("/bicycle/*_pose")
    def compare(self, estimate: PoseEstimate, delivery: Delivery) -> None:
        name = delivery.topic.rpartition("/")[2].removesuffix("_pose")
        self.cards.setdefault(name, Scorecard()).add_estimate(estimate)
        if name == "particles" and estimate.time in self.fixed_at:
            self.cards[_AT_FIXES].add_estimate(estimate)

    def figures(self) -> dict[str, Any]:
        figures = {f"{name}_rms_m": card.rms_m for name, card in self.cards.items()}
        return figures | {f"{name}_nees": self.cards[name].mean_nees for name in METHODS}
