"""The laws of the game, as questions about a true frame. Team 0 attacks towards +x."""

import enum
import math
from dataclasses import dataclass

from covey.messages.game import SetPlay
from covey.missions.soccer.messages import TruePlayer
from covey.robots.plane import Point
from covey.robots.soccer.field import BALL_RADIUS_M, Field

OFF_FIELD_M = 0.8


class Penalty(enum.IntEnum):
    """With the codes of GameController version 20."""

    ILLEGAL_POSITION = 1
    MOTION_IN_SET = 2
    INCAPABLE = 5
    LEAVING_THE_FIELD = 8
    PUSHING = 10


@dataclass(frozen=True)
class Restart:
    """How play goes on. A kick-off has no set play, and a dropped ball has no team either."""

    team: int | None
    set_play: SetPlay = SetPlay.NONE
    spot: Point = (0.0, 0.0)
    goal_by: int | None = None

    @property
    def needs_line_up(self) -> bool:
        return self.set_play in (SetPlay.NONE, SetPlay.PENALTY_KICK)


def forwards(team: int) -> int:
    return -1 if team else 1


def ball_out(field: Field, before: Point, ball: Point, last_touch: int) -> Restart | None:
    """What follows if the whole ball has crossed a line on its way from `before`."""
    end, side = field.length / 2 + BALL_RADIUS_M, field.width / 2 + BALL_RADIUS_M
    if abs(ball[0]) > end:
        attackers, sign = int(ball[0] < 0), math.copysign(1, ball[0])
        share = min(max((sign * end - before[0]) / (ball[0] - before[0] or 1.0), 0.0), 1.0)
        y = before[1] + share * (ball[1] - before[1])
        if abs(y) < field.goal_width / 2:
            return Restart(1 - attackers, goal_by=attackers)
        if abs(y) <= side and last_touch == attackers:
            depth, width = field.boxes[0]
            spot = (sign * (field.length / 2 - depth), math.copysign(width / 2, y))
            return Restart(1 - attackers, SetPlay.GOAL_KICK, spot)
        if abs(y) <= side:
            corner = field.inside((ball[0], math.copysign(side, y)), 0.05)
            return Restart(attackers, SetPlay.CORNER_KICK, corner)
    if abs(ball[1]) > side:
        return Restart(1 - last_touch, SetPlay.THROW_IN, field.inside(ball, 0.05))
    return None


def after_push(field: Field, offender: TruePlayer, ball: Point) -> Restart | None:
    """A push near the ball gives a free kick, or in the offender's own box a penalty kick."""
    place, sign = (offender.pose.x, offender.pose.y), forwards(offender.team)
    if math.dist(place, ball) > 1.0:
        return None
    if field.in_own_box((sign * place[0], place[1])):
        mark = (sign * (field.penalty_mark - field.length / 2), 0.0)
        return Restart(1 - offender.team, SetPlay.PENALTY_KICK, mark)
    return Restart(1 - offender.team, SetPlay.DIRECT_FREE_KICK, field.inside(ball, 0.05))


def encroaches(field: Field, player: TruePlayer, restart: Restart) -> bool:
    """Whether it is nearer than an opponent may be. A goalkeeper may always stand in its goal."""
    if player.team == restart.team:
        return False
    if player.number == 1 and -forwards(player.team) * player.pose.x > field.length / 2 - 0.7:
        return False
    distance = field.circle_radius if restart.set_play is SetPlay.NONE else field.keep_away
    return math.dist((player.pose.x, player.pose.y), restart.spot) < distance


def misplaced_in_set(field: Field, player: TruePlayer, restart: Restart) -> bool:
    offside = restart.set_play is SetPlay.NONE and forwards(player.team) * player.pose.x > 0
    return offside or encroaches(field, player, restart)


def has_left_field(field: Field, player: TruePlayer) -> bool:
    place = (player.pose.x, player.pose.y)
    return field.inside(place, -OFF_FIELD_M) != place
