"""The judge of `hover-box`."""

import math
from typing import Any

from covey import Positive
from covey.messages.geometry import Pose
from covey.missions.hover_box.flight import BoxSide, box_corners
from covey.missions.tether.judge import _distance, _HoverJudge


class BoxJudge(_HoverJudge):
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
            self.approach_m = _distance(pose, self.corners[0])
        if self.misses:
            last = self.corners[len(self.misses) - 1]
            self.misses[-1] = min(self.misses[-1], _distance(pose, last))
        left = 0.0
        if ahead := self.corners[len(self.misses) :]:
            left = _distance(pose, ahead[0]) + self.side_m * (len(ahead) - 1)
            if (miss := _distance(pose, ahead[0])) <= self.tolerance_m:
                self.misses.append(miss)
        whole = self.approach_m + 4 * self.side_m
        return whole - left, whole

    def shortfall(self) -> str | None:
        reached = len(self.misses)
        return None if reached == len(self.corners) else f"it missed waypoint {reached + 1}"

    def own_figures(self) -> dict[str, Any]:
        return {
            "waypoints_reached": len(self.misses),
            "waypoint_miss_m": max(self.misses, default=None),
            "position_error_m": math.hypot(*self.error) if self.error else None,
        }
