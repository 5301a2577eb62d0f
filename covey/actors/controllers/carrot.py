"""Follow a line by steering at a point a little way ahead on it (ME 640 2018, question 1)."""

import bisect
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.controllers.pid import Pid
from covey.actors.number_checks import require_not_negative, require_positive
from covey.messages.geometry import Pose
from covey.robots.geometry import Floats, as_array
from covey.robots.plane import Point, wrapped
from covey.robots.polylines import Polyline

__all__ = ["Carrot"]

_ALIGNED_RAD = 0.1


class Carrot:
    """Steers a robot that can turn on the spot along a route.

    `route` has rows of (x, y), and may cross itself. The speed is constant, and a PD loop turns
    towards the carrot, which lies `lookahead_m` ahead on the route. When that is more than
    `pivot_rad` to the side, the robot stops and turns until it faces it. `done_m` of the route's
    `length_m` lie behind it, and `arrived` turns true at the end.
    """

    def __init__(
        self,
        route: ArrayLike,
        speed_m_s: float = 0.3,
        lookahead_m: float = 0.25,
        turn_rad_s: float = 1.5,
        pivot_rad: float = 0.8,
        tolerance_m: float = 0.03,
        kp: float = 3.0,
        kd: float = 0.05,
    ) -> None:
        points = as_array(route)
        if points.shape[1:] != (2,) or not len(points) or not np.isfinite(points).all():
            raise ValueError("a route needs at least one row of two finite numbers, x and y")
        require_positive(speed_m_s=speed_m_s, lookahead_m=lookahead_m, turn_rad_s=turn_rad_s)
        require_positive(pivot_rad=pivot_rad, tolerance_m=tolerance_m, kp=kp)
        require_not_negative(kd=kd)
        line = Polyline(points)
        self.route: Floats = line.points
        self._points, self._marks = line.points.tolist(), line.marks.tolist()
        self.length_m, self.done_m, self.arrived = line.length, 0.0, False
        self._speed, self._lookahead, self._tolerance = speed_m_s, lookahead_m, tolerance_m
        self._pivot, self._pivoting = pivot_rad, True
        self._loop = Pid(kp, kd=kd, filter_s=0.1, limit=turn_rad_s)

    def steer(self, pose: Pose, seconds: float) -> tuple[float, float]:
        """The speed and the rate of turn, `seconds` after the last call. Both are 0 on arrival."""
        if self.arrived or not math.isfinite(pose.x + pose.y + pose.theta):
            return 0.0, 0.0
        x, y = self.aim(pose)
        if self.done_m + self._lookahead >= self.length_m:
            # Once level with the end, circling to hit it exactly would gain little.
            reach = self._lookahead if 0 < self.length_m <= self.done_m + 1e-9 else 0.0
            if math.hypot(x, y) <= max(self._tolerance, reach):
                self.arrived = True
                return 0.0, 0.0
        error = wrapped(math.atan2(y, x) - pose.theta)
        self._pivoting = abs(error) > (_ALIGNED_RAD if self._pivoting else self._pivot)
        return 0.0 if self._pivoting else self._speed, self._loop.update(error, seconds)

    def aim(self, pose: Pose) -> tuple[float, float]:
        """The vector from the robot to the carrot, for one who steers in another way."""
        self._advance(pose.x, pose.y)
        x, y = self._at(self.done_m + self._lookahead)
        return x - pose.x, y - pose.y

    def _at(self, along: float) -> Point:
        """As `Polyline.at`, which for a single point takes far longer."""
        after = bisect.bisect_right(self._marks, along)
        x, y = self._points[after - 1]
        if after == len(self._marks):
            return x, y
        (to_x, to_y), mark = self._points[after], self._marks[after - 1]
        span = self._marks[after] - mark
        return (to_x - x) / span * (along - mark) + x, (to_y - y) / span * (along - mark) + y

    def _advance(self, x: float, y: float) -> None:
        """To the nearest point of the stretch just ahead, so that no later pass is jumped to."""
        first, last = self.done_m, min(self.done_m + 2 * self._lookahead, self.length_m)
        if last <= first:
            return
        inner = slice(
            bisect.bisect_right(self._marks, first), bisect.bisect_left(self._marks, last)
        )
        marks = [first, *self._marks[inner], last]
        corners = [self._at(first), *self._points[inner], self._at(last)]
        least = math.inf
        for index, ((x0, y0), (x1, y1)) in enumerate(itertools.pairwise(corners)):
            dx, dy, length = x1 - x0, y1 - y0, marks[index + 1] - marks[index]
            share = min(max(((x - x0) * dx + (y - y0) * dy) / (length * length + 1e-24), 0.0), 1.0)
            gap = math.hypot(x0 + share * dx - x, y0 + share * dy - y)
            # Of two that are as near, the later: a route may turn back on itself.
            if gap <= least + 1e-9:
                least, self.done_m = min(least, gap), marks[index] + share * length
