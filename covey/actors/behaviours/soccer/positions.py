"""Where each duty is done, and how long a player needs to get to the ball."""

import math

from covey.messages.game import GameState, SetPlay, Side
from covey.messages.soccer import Duty, World
from covey.robots.plane import Point, bearing, clamped, point_at, wrapped
from covey.robots.soccer import abilities
from covey.robots.soccer.field import Field, resting_place

BLIND_BID_S = 60.0


def seconds_to_ball(field: Field, world: World) -> float:
    """Until it could kick towards the goal. With no ball, those nearer the middle bid lower."""
    if not world.ball.known:
        return BLIND_BID_S + math.hypot(*world.position)
    ball = resting_place(world.ball.position, world.ball.velocity)
    towards, distance = bearing(world.position, ball), math.dist(world.position, ball)
    turning = abs(wrapped(towards - world.pose.theta)) / abilities.TURN_RAD_S
    orbit = abs(wrapped(bearing(ball, field.opponent_goal) - towards))
    walking = distance / (0.9 * abilities.FORWARD_M_S)
    return walking + 0.5 * turning + 0.6 * orbit + (4.0 if world.fallen else 0.0)


def _side(lane: int) -> int:
    return -1 if lane % 2 else 1


def starting_position(field: Field, game: GameState, duty: Duty, lane: int) -> Point:
    """For a kick-off or a penalty kick."""
    end, ours = field.length / 2, game.kicking is Side.US
    if duty is Duty.GOALKEEPER:
        return 0.35 - end, 0.0
    if game.set_play is SetPlay.PENALTY_KICK:
        mark = (end - field.penalty_mark) * (1 if ours else -1)
        if ours and duty is Duty.ATTACKER:
            return mark - 0.45, 0.0
        if not ours or duty is Duty.SUPPORTER:
            across = {Duty.ATTACKER: 0.0, Duty.SUPPORTER: 0.9, Duty.DEFENDER: -0.9}.get(duty, 0.0)
            return mark + (-1.4 if ours else 1.4), across * (1 + 0.6 * lane)
    if duty is Duty.ATTACKER:
        return (-0.45 if ours else -field.circle_radius - 0.45), 0.0
    if duty is Duty.SUPPORTER:
        return -0.5 - 0.7 * (lane // 2), _side(lane) * 0.3 * field.width
    return -0.6 * end, -_side(lane) * (0.1 + 0.15 * (lane // 2)) * field.width


def support_position(field: Field, ball: Point, side: int, lane: int) -> Point:
    """About a pass ahead of the ball and to one side, so as not to stand in the way of a shot."""
    end = field.length / 2
    x = min(ball[0] + 0.27 * field.length - 1.0 * (lane // 2), end - 0.2 * field.length)
    line = ball[1] * max(end - x, 0.0) / max(end - ball[0], 1.0)
    y = clamped(line + side * _side(lane) * 0.25 * field.width, field.width / 2 - 0.7)
    return _away_from(ball, (x, y), 1.3)


def defence_position(field: Field, ball: Point, lane: int) -> Point:
    """Near enough to pick up what the attacker loses, and never in the goalkeeper's way."""
    goal = field.own_goal
    distance = math.dist(goal, ball)
    out = min(max(distance - 0.21 * field.length, 0.16 * field.length), 0.55 * field.length)
    direction = bearing(goal, ball)
    spot = point_at(goal, clamped(direction, 1.0), out)
    aside = _side(lane) * (0.15 + 0.7 * ((lane + 1) // 2)) * (-1 if ball[1] > 0 else 1)
    return _away_from(ball, field.inside(point_at(spot, direction + math.pi / 2, aside), 0.4), 1.0)


def _away_from(ball: Point, spot: Point, distance: float) -> Point:
    if math.dist(ball, spot) >= distance:
        return spot
    return point_at(ball, bearing(ball, spot), distance)
