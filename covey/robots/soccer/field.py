"""The field's markings, and the ball that rolls on it."""

import functools
import math
from dataclasses import dataclass
from typing import Literal

from covey.messages.geometry import Pose
from covey.messages.soccer import Ball, Landmark
from covey.robots.plane import Point, clamped, from_local, rotated

__all__ = ["BALL_RADIUS_M", "FIELDS", "Field", "FieldName", "rolled"]

BALL_RADIUS_M = 0.065
"""Of a ball of size 1, as in KidSize."""
BALL_FRICTION_M_S2 = 0.7

FieldName = Literal["9x6", "6x4"]
"""The type of a parameter that chooses one of `FIELDS`."""


@dataclass(frozen=True)
class Field:
    """Sizes in metres. The origin is the centre spot, and x points at the opponents' goal."""

    length: float
    width: float
    goal_width: float
    boxes: tuple[tuple[float, float], ...]
    """The (depth, width) of the goal area, and of the penalty area if there is one."""
    penalty_mark: float
    """From the goal line."""
    circle_radius: float
    line_width: float = 0.05
    post_radius: float = 0.05
    border: float = 1.0
    """How far the carpet reaches beyond the lines."""
    keep_away: float = 0.75
    """How far opponents must stay from the ball at a set play."""

    @property
    def own_goal(self) -> Point:
        """The middle of our goal line."""
        return -self.length / 2, 0.0

    @property
    def opponent_goal(self) -> Point:
        """The middle of theirs."""
        return self.length / 2, 0.0

    @functools.cached_property
    def posts(self) -> list[Point]:
        """The four goal posts."""
        return _fourfold(self.length / 2, self.goal_width / 2)

    @functools.cached_property
    def landmarks(self) -> list[tuple[float, float, Landmark]]:
        """Posts and line crossings. The marks and the circle's crossings look like an X."""
        end, side = self.length / 2, self.width / 2
        groups = [
            (Landmark.POST, self.posts),
            (Landmark.L_CROSSING, _fourfold(end, side)),
            (Landmark.T_CROSSING, _fourfold(0.0, side)),
            (Landmark.X_CROSSING, _fourfold(0.0, self.circle_radius)),
            (Landmark.X_CROSSING, _fourfold(end - self.penalty_mark, 0.0)),
        ]
        for depth, width in self.boxes:
            groups.append((Landmark.L_CROSSING, _fourfold(end - depth, width / 2)))
            groups.append((Landmark.T_CROSSING, _fourfold(end, width / 2)))
        return [(x, y, kind) for kind, points in groups for x, y in points]

    def entry(self, number: int) -> Pose:
        """Where a player is put down before a half and during a penalty, facing the field."""
        side = 1 if number % 2 else -1
        x = -self.length / 2 + 0.9 + 0.55 * ((number - 1) // 2)
        return Pose(x, side * (self.width / 2 + 0.2), -side * math.pi / 2)

    def inside(self, point: Point, margin: float = 0.0) -> Point:
        """The nearest point that is at least `margin` inside the lines."""
        end, side = self.length / 2 - margin, self.width / 2 - margin
        return clamped(point[0], end), clamped(point[1], side)

    def in_own_box(self, point: Point, margin: float = 0.0) -> bool:
        """Whether it lies in the penalty area, grown by `margin`."""
        depth, width = self.boxes[-1]
        return point[0] < depth - self.length / 2 + margin and abs(point[1]) < width / 2 + margin


def _fourfold(x: float, y: float) -> list[Point]:
    return list(dict.fromkeys([(x, y), (x, -y), (-x, y), (-x, -y)]))


FIELDS: dict[str, Field] = {
    "9x6": Field(9.0, 6.0, 2.6, ((1.0, 3.0), (2.0, 5.0)), 1.5, 0.75),
    "6x4": Field(6.0, 4.0, 1.6, ((0.6, 3.0),), 1.8, 0.6),
}
"""By length and width: the KidSize field of 2025, and that of Mobalegh 2011."""


def resting_place(position: Point, velocity: Point) -> Point:
    """Where a rolling ball will stop."""
    seconds = math.hypot(*velocity) / BALL_FRICTION_M_S2
    return position[0] + velocity[0] * seconds / 2, position[1] + velocity[1] * seconds / 2


def rolled(position: Point, velocity: Point, seconds: float) -> tuple[Point, Point]:
    """A free ball's position and velocity after that long. The carpet slows it by 0.7 m/s²."""
    speed = math.hypot(*velocity)
    if not speed:
        return position, velocity
    seconds = min(seconds, speed / BALL_FRICTION_M_S2)
    kept = max(1 - BALL_FRICTION_M_S2 * seconds / speed, 0.0)
    mean = seconds * (1 + kept) / 2
    moved = position[0] + velocity[0] * mean, position[1] + velocity[1] * mean
    return moved, (velocity[0] * kept, velocity[1] * kept)


def speed_to_roll(distance: float) -> float:
    return math.sqrt(2 * BALL_FRICTION_M_S2 * distance)


def ball_on_field(own: Ball, pose: Pose, spread: float) -> Ball:
    """A ball that is known in the robot's frame, from a pose that is itself off by `spread`."""
    position, velocity = from_local(pose, own.position), rotated(own.velocity, pose.theta)
    return Ball(True, position, velocity, own.age, math.hypot(own.spread, spread))
