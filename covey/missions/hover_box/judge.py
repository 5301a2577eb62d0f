"""The judge of `hover-box`, who sees whether the hovercraft really visits each corner in turn."""

import math
from typing import Any

from covey import Positive
from covey.messages.geometry import Pose
from covey.missions.hover_box.flight import BoxSide, box_corners
from covey.missions.tether.judge import HoverJudge, distance


class BoxJudge(HoverJudge):
    side_m: BoxSide = 2.0
    tolerance_m: Positive = 0.15
    """How near to each corner, in their order, the hovercraft must really come."""

    def start(self) -> None:
        super().start()
        self.corners = box_corners(self.side_m)
        self.misses: list[float] = []
        """For each corner that was reached, the least distance from it."""
        self.approach_m: float | None = None

    def progress(self, pose: Pose) -> tuple[float, float]:
        if self.approach_m is None:
            self.approach_m = distance(pose, self.corners[0])
        if self.misses:
            last = self.corners[len(self.misses) - 1]
            self.misses[-1] = min(self.misses[-1], distance(pose, last))
        left = 0.0
        if ahead := self.corners[len(self.misses) :]:
            miss = distance(pose, ahead[0])
            left = miss + self.side_m * (len(ahead) - 1)
            if miss <= self.tolerance_m:
                self.misses.append(miss)
        whole = self.approach_m + 4 * self.side_m
        return whole - left, whole

    def shortfall(self) -> str | None:
        reached = len(self.misses)
        return None if reached == len(self.corners) else f"it missed waypoint {reached + 1}"

    def figures(self) -> dict[str, Any]:
        return {
            "waypoints_reached": len(self.misses),
            "waypoint_miss_m": max(self.misses, default=None),
            "position_error_m": math.hypot(*self.error) if self.error else None,
            **super().figures(),
        }
