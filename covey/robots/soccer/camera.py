"""What a camera on a turning head makes of the field."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.soccer import Landmark
from covey.robots.plane import Point, point_at
from covey.robots.soccer.field import Field
from covey.robots.soccer.humanoid import RADIUS_M

__all__ = ["Camera"]

HALF_VIEW_RAD = 0.7
BEARING_NOISE_RAD = 0.02
BALL_RANGE_M = 6.0
POST_RANGE_M = 7.0
CROSSING_RANGE_M = 3.5
ROBOT_RANGE_M = 5.0
FALSE_BALLS_PER_FRAME = 0.02
FALSE_LANDMARKS_PER_FRAME = 0.06
FALSE_ROBOTS_PER_FRAME = 0.01
WRONG_KIND_SHARE = 0.05

Row = tuple[float, ...]


def range_noise(distance: float) -> float:
    """Distance comes from the camera's tilt, so its deviation grows with the square."""
    return 0.01 + 0.02 * distance + 0.01 * distance * distance


class Camera:
    def __init__(self, field: Field, random: np.random.Generator) -> None:
        self._random = random
        self._landmarks = [
            (x, y, POST_RANGE_M if kind is Landmark.POST else CROSSING_RANGE_M, float(kind))
            for x, y, kind in field.landmarks
        ]
        self._normals: list[float] = []
        self._uniforms: list[float] = []

    def look(
        self, pose: Pose, pan: float, ball: Point, robots: Sequence[tuple[float, float, bool]]
    ) -> tuple[list[Row], list[Row], list[Row]]:
        """Balls, landmarks and robots, as the rows of `Sightings`."""
        needed = 3 * (len(self._landmarks) + len(robots) + 6)
        if min(len(self._normals), len(self._uniforms)) < needed:  # Drawing singly is slow.
            self._normals = self._random.standard_normal(4096).tolist()
            self._uniforms = self._random.random(4096).tolist()
        others = self._in_view(pose, pan, ((x, y, ROBOT_RANGE_M, float(m)) for x, y, m in robots))
        balls = self._seen(self._in_view(pose, pan, [(*ball, BALL_RANGE_M, 0.0)]), others)
        landmarks = self._seen(self._in_view(pose, pan, self._landmarks), others)
        chance = self._uniforms.pop
        for index, (x, y, kind) in enumerate(landmarks):
            if kind and chance() < WRONG_KIND_SHARE:
                landmarks[index] = (x, y, 1.0 + int(3 * chance()))
        seen = self._seen(others, others)
        for rows, rate, kinds in (
            (balls, FALSE_BALLS_PER_FRAME, 1),
            (landmarks, FALSE_LANDMARKS_PER_FRAME, len(Landmark)),
            (seen, FALSE_ROBOTS_PER_FRAME, 2),
        ):
            if chance() < rate:
                direction = pan + HALF_VIEW_RAD * (2 * chance() - 1)
                ghost = (
                    *point_at((0.0, 0.0), direction, 0.4 + 3 * chance()),
                    int(kinds * chance()),
                )
                rows.insert(int(chance() * (len(rows) + 1)), ghost)
        return [row[:2] for row in balls], landmarks, seen

    @staticmethod
    def _in_view(pose: Pose, pan: float, things: Iterable[Row]) -> list[Row]:
        """Distance, bearing from the body, range and tag of each."""
        cos, sin = math.cos(pose.theta + pan), math.sin(pose.theta + pan)
        own_x, own_y, slope = pose.x, pose.y, math.tan(HALF_VIEW_RAD)
        found: list[Row] = []
        for x, y, reach, tag in things:
            ahead = cos * (x - own_x) + sin * (y - own_y)
            if 0 < ahead < reach:
                aside = cos * (y - own_y) - sin * (x - own_x)
                if abs(aside) < slope * ahead:
                    direction = pan + math.atan2(aside, ahead)
                    found.append((math.hypot(ahead, aside), direction, reach, tag))
        return found

    def _seen(self, things: list[Row], screens: list[Row]) -> list[Row]:
        seen: list[Row] = []
        for distance, direction, reach, tag in things:
            if self._uniforms.pop() > 0.92 * (1 - (distance / reach) ** 3):
                continue
            for near, towards, _, _ in screens:
                if near < distance and abs(towards - direction) * near < 0.8 * RADIUS_M:
                    break
            else:
                distance += self._normals.pop() * range_noise(distance)
                direction += self._normals.pop() * BEARING_NOISE_RAD
                seen.append((distance * math.cos(direction), distance * math.sin(direction), tag))
        return seen
