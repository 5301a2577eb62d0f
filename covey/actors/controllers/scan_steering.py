"""Steer a round robot after a carrot, and round what its lidar sees on the way there."""

import math
from dataclasses import dataclass

from covey.actors.controllers.carrot import Carrot
from covey.actors.controllers.speed_limit import SIDE_M
from covey.messages.geometry import Pose
from covey.messages.motion import Velocity
from covey.robots.free_space import FreeSpace
from covey.robots.plane import clamped, wrapped

_TURN_GAIN = 2.8
_CLOSING_GAIN = 1.4
_WIDE_M = 0.1
_PIVOT_RAD, _ALIGNED_RAD = 1.0, 0.25


@dataclass(frozen=True)
class ScanSteering:
    """The line lies in the map, and the pose is never quite right. The scan is, so it decides how
    the robot threads a door."""

    radius_m: float
    speed_m_s: float
    turn_rad_s: float
    omnidirectional: bool

    def follow(self, carrot: Carrot, pose: Pose, space: FreeSpace, within_m: float) -> Velocity:
        """Along the carrot's line, to stop so near to its end."""
        x, y = carrot.aim(pose)
        distance_m = math.hypot(x, y)
        left_m = max(carrot.length_m - carrot.done_m, distance_m)
        if left_m < within_m:
            return Velocity()
        direction = self.clear(space, wrapped(math.atan2(y, x) - pose.theta), min(left_m, 0.45))
        return self.towards(direction, min(self.speed_m_s, 0.08 + _CLOSING_GAIN * left_m))

    def clear(self, space: FreeSpace, direction: float, distance_m: float) -> float:
        """The direction nearest to this one, in the robot's frame, in which it can go so far."""
        tight_m, wide_m = self.radius_m + SIDE_M + 0.01, self.radius_m + _WIDE_M
        return wrapped(space.clearest(direction, distance_m + 0.05, tight_m, wide_m))

    def towards(self, direction: float, speed_m_s: float) -> Velocity:
        """An omnidirectional robot turns that way too, since its lidar may not look all round."""
        turn = clamped(_TURN_GAIN * direction, self.turn_rad_s)
        if self.omnidirectional:
            return Velocity(speed_m_s * math.cos(direction), speed_m_s * math.sin(direction), turn)
        share = (_PIVOT_RAD - abs(direction)) / (_PIVOT_RAD - _ALIGNED_RAD)
        return Velocity(forward=speed_m_s * min(max(share, 0.0), 1.0), turn=turn)
