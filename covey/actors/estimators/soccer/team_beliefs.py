"""Merges what a player sees with what its teammates report."""

import math
from collections.abc import Iterable, Sequence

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


class RobotMemory:
    """Robots that were seen lately, since the camera shows only a part of the field at a time."""

    def __init__(self) -> None:
        self._tracks: list[list[float]] = []
        """Each is x, y, when last seen, how often, and 1 for a teammate."""

    def update(self, time: float, seen: Sequence[tuple[Point, bool]]) -> None:
        self._tracks = [track for track in self._tracks if time - track[2] < REMEMBERED_S]
        for (x, y), ours in seen:
            nearest, least = None, SAME_ROBOT_M
            for track in self._tracks:
                if track[4] == ours and (gap := math.hypot(track[0] - x, track[1] - y)) < least:
                    nearest, least = track, gap
            if nearest is None:
                self._tracks.append([x, y, time, 1, ours])
            else:
                nearest[:4] = (nearest[0] + x) / 2, (nearest[1] + y) / 2, time, nearest[3] + 1

    def positions(self, *, ours: bool) -> list[Point]:
        """One sighting alone may be false, and does not count."""
        return [(t[0], t[1]) for t in self._tracks if t[3] > 1 and t[4] == ours]
