"""Merges what a player sees with what its teammates report."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from covey.messages.soccer import Ball
from covey.robots.plane import Point
from covey.robots.soccer.field import rolled

WANDER_M_S = 0.4
"""How fast a ball that nobody sees may be moved, which makes old reports count for less."""
TRUSTED_S = 5.0
SAME_ROBOT_M = 0.55
REMEMBERED_S = 3.0


def aged(ball: Ball, seconds: float) -> Ball:
    """The same belief, that much later."""
    position, velocity = rolled(ball.position, ball.velocity, seconds)
    return Ball(ball.known, position, velocity, ball.age + seconds, ball.spread)


def merge_balls(balls: Iterable[Ball]) -> Ball:
    """The best report, averaged by inverse variance with those that agree with it."""
    weighed = sorted(
        ((0.01 + b.spread**2 + (WANDER_M_S * b.age) ** 2, n, b) for n, b in enumerate(balls))
    )
    weighed = [entry for entry in weighed if entry[2].known and entry[2].age < TRUSTED_S]
    if not weighed:
        return Ball()
    least, _, best = weighed[0]
    total = x = y = 0.0
    for variance, _, ball in weighed:
        if math.dist(ball.position, best.position) ** 2 < 6 * (variance + least):
            total += 1 / variance
            x += ball.position[0] / variance
            y += ball.position[1] / variance
    return Ball(True, (x / total, y / total), best.velocity, best.age, math.sqrt(1 / total))


@dataclass
class _Robot:
    place: Point
    ours: bool
    seen_at: float
    sightings: int = 1


class RobotMemory:
    """Robots that were seen lately, since the camera shows only a part of the field at a time."""

    def __init__(self) -> None:
        self._robots: list[_Robot] = []

    def update(self, time: float, seen: Sequence[tuple[Point, bool]]) -> None:
        self._robots = [robot for robot in self._robots if time - robot.seen_at < REMEMBERED_S]
        for (x, y), ours in seen:
            nearest, least = None, SAME_ROBOT_M
            for robot in self._robots:
                if robot.ours == ours and (gap := math.dist(robot.place, (x, y))) < least:
                    nearest, least = robot, gap
            if nearest is None:
                self._robots.append(_Robot((x, y), ours, time))
            else:
                nearest.place = (nearest.place[0] + x) / 2, (nearest.place[1] + y) / 2
                nearest.seen_at, nearest.sightings = time, nearest.sightings + 1

    def positions(self, *, ours: bool) -> list[Point]:
        """One sighting alone may be false, and does not count."""
        return [robot.place for robot in self._robots if robot.sightings > 1 and robot.ours == ours]
