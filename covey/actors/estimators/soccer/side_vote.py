"""Tells a pose from its mirror image, by whether what we see agrees with what teammates say."""

import math
from collections.abc import Sequence

from covey.messages.geometry import Pose
from covey.messages.soccer import PlayerStatus
from covey.robots.plane import Point, from_local

AGREES_M = 0.7
RULED_OUT_M = 1.4
TO_DECIDE = 6
TO_OVERTURN = 30
"""A player that was sure is turned round only by this many more votes against than for."""


def _vote(seen: Point, reported: Sequence[Point]) -> int:
    direct, mirror = (
        min(math.dist((sign * seen[0], sign * seen[1]), point) for point in reported)
        for sign in (1, -1)
    )
    if min(direct, mirror) > AGREES_M or max(direct, mirror) < RULED_OUT_M:
        return 0
    return 1 if direct < mirror else -1


class SideVote:
    """Each sighting that fits a report from only one end of the field is a vote for that end."""

    def __init__(self) -> None:
        self.sure, self._votes = False, 0

    def settle(self) -> None:
        self.sure, self._votes = True, 0

    def count(
        self,
        pose: Pose,
        balls: Sequence[Point],
        teammates_seen: Sequence[Point],
        reports: Sequence[PlayerStatus],
    ) -> bool:
        """Returns whether the pose must be mirrored. Sightings are in the robot's frame."""
        # With just one teammate, there is no telling which of the two is wrong.
        if len(reports) < (2 if self.sure else 1):
            return False
        places = [(report.pose.x, report.pose.y) for report in reports]
        self._votes += sum(_vote(from_local(pose, seen), places) for seen in teammates_seen)
        for report in reports:
            if balls and report.ball.known and report.ball.age < 0.5:
                self._votes += _vote(from_local(pose, balls[0]), [report.ball.position])
        self._votes = min(self._votes, TO_OVERTURN)
        wrong = self._votes <= (-TO_OVERTURN if self.sure else -TO_DECIDE)
        if wrong or (not self.sure and self._votes >= TO_DECIDE):
            self.settle()
        return wrong
