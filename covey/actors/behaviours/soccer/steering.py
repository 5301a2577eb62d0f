"""The walking velocity that leads to a place, round whatever is in the way."""

import math
from collections.abc import Iterable

from covey.messages.geometry import Pose
from covey.robots.plane import Point, bearing, clamped, wrapped
from covey.robots.soccer import abilities

Obstacle = tuple[Point, float]
"""A centre, and how far to keep from it."""

SIDESTEP_M = 0.8
"""Nearer than this, a robot sidles to its place and already faces the way that it should."""
LOOK_AHEAD_M = 1.2
CLOSING_PER_S = 2.2
TURNING_PER_S = 3.0


def free_direction(start: Point, target: Point, obstacles: Iterable[Obstacle]) -> float:
    """The direction nearest to the target's that passes every nearby obstacle."""
    straight, distance = bearing(start, target), math.dist(start, target)
    shadows = []
    for centre, radius in obstacles:
        gap = math.dist(start, centre)
        # An obstacle that stands on the target can only be come up to.
        radius = min(radius, math.dist(centre, target) - 0.02)
        if radius > 0 and 0 < gap < min(distance, LOOK_AHEAD_M) + radius:
            # From inside, the shadow grows past a right angle, and so leads out again.
            half = math.asin(radius / gap) if gap > radius else math.pi * (1 - gap / radius / 2)
            if gap * math.cos(min(half, math.pi / 2)) < distance:
                shadows.append((wrapped(bearing(start, centre) - straight), half))
    edges = [middle + side * (half + 1e-6) for middle, half in shadows for side in (1, -1)]
    for turn in sorted([0.0, *edges], key=abs):
        if all(abs(wrapped(turn - middle)) >= half for middle, half in shadows):
            return straight + turn
    return straight


def steer(
    pose: Pose, target: Point, facing: float, obstacles: Iterable[Obstacle]
) -> tuple[float, float, float]:
    """Forward, left and turn, to end at `target` with the heading `facing`."""
    start = (pose.x, pose.y)
    distance = math.dist(start, target)
    direction = free_direction(start, target, obstacles)
    heading = direction if distance > SIDESTEP_M else facing
    speed = min(CLOSING_PER_S * distance, abilities.FORWARD_M_S)
    turn = clamped(TURNING_PER_S * wrapped(heading - pose.theta), abilities.TURN_RAD_S)
    relative = direction - pose.theta
    forward, left, turn = abilities.within_limits(
        speed * math.cos(relative), speed * math.sin(relative), turn
    )
    # Rounded, so that a steady walk is no news to the layer below.
    return round(forward, 2), round(left, 2), round(turn, 1)
