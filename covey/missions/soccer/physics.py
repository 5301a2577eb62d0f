"""Humanoids and a ball that meet each other."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from covey.messages.soccer import Posture
from covey.missions.soccer import body
from covey.missions.soccer.body import RADIUS_M, Humanoid
from covey.robots.plane import Point, clamped, nearest_on_segment, point_at, rotated, wrapped
from covey.robots.soccer.field import BALL_RADIUS_M, Field, rolled

STEP_S = 0.05
ROBOT_BOUNCE = 0.3
POST_BOUNCE = 0.6
KICK_SCATTER_RAD = 0.07
"""For a straight kick. It doubles for one at the widest bearing."""
KICK_SPEED_SCATTER = 0.1
FALLS_PER_KICK = 0.02
FALLS_PER_METRE = 0.003
FALLS_PER_METRE_PUSHED = 2.5
PUSHING_M_S = 0.2


class Physics:
    """`incidents` collects ("kick" | "touch" | "fall" | "push", player's index)."""

    def __init__(
        self, field: Field, players: Sequence[Humanoid], random: np.random.Generator
    ) -> None:
        self.field, self.players, self._random = field, players, random
        self.ball: Point = (0.0, 0.0)
        self.ball_velocity: Point = (0.0, 0.0)
        self.incidents: list[tuple[str, int]] = []
        self._pairs = list(itertools.combinations(enumerate(players), 2))

    def advance(self, seconds: float) -> None:
        steps = max(math.ceil(seconds / STEP_S - 0.2), 1)
        for _ in range(steps):
            self._step(seconds / steps)
        luck = self._random.random(len(self.players)).tolist()
        for index, player in enumerate(self.players):
            if luck[index] < FALLS_PER_METRE * math.hypot(*player.velocity) * seconds:
                self._fall(index)

    def _step(self, seconds: float) -> None:
        for index, player in enumerate(self.players):
            if player.step(seconds):
                self._strike(index, player)
        for (first, one), (second, other) in self._pairs:
            if abs(one.x - other.x) < 2 * RADIUS_M and abs(one.y - other.y) < 2 * RADIUS_M:
                self._collide(first, second, seconds)
        for player in self.players:
            self._keep_on_carpet(player)
        self._roll(seconds)

    def _fall(self, index: int) -> bool:
        player = self.players[index]
        if player.posture not in (Posture.UPRIGHT, Posture.KICKING):
            return False
        player.take_posture(Posture.FALLEN)
        player.theta = wrapped(player.theta + self._random.normal(0, 0.25))
        self.incidents.append(("fall", index))
        return True

    def _strike(self, index: int, player: Humanoid) -> None:
        ahead, aside = rotated((self.ball[0] - player.x, self.ball[1] - player.y), -player.theta)
        near, far = body.KICK_REACH_M
        wanted = (player.begun.kick_speed, player.begun.kick_bearing)
        if near <= ahead <= far and abs(aside) <= body.KICK_WIDTH_M and math.isfinite(sum(wanted)):
            turned = clamped(wanted[1], body.KICK_BEARING_RAD)
            scatter = KICK_SCATTER_RAD * (1 + abs(turned) / body.KICK_BEARING_RAD)
            speed = min(abs(wanted[0]), body.KICK_SPEED_M_S)
            speed *= max(self._random.normal(1, KICK_SPEED_SCATTER), 0.0)
            direction = player.theta + self._random.normal(turned, scatter)
            self.ball_velocity = point_at((0.0, 0.0), direction, speed)
            self.incidents.append(("kick", index))
        if self._random.random() < FALLS_PER_KICK:
            self._fall(index)

    def _collide(self, first: int, second: int, seconds: float) -> None:
        one, other = self.players[first], self.players[second]
        gap = math.hypot(other.x - one.x, other.y - one.y)
        if gap >= 2 * RADIUS_M:
            return
        nx, ny = ((other.x - one.x) / gap, (other.y - one.y) / gap) if gap else (1.0, 0.0)
        shift = RADIUS_M - gap / 2
        one.x, one.y = one.x - nx * shift, one.y - ny * shift
        other.x, other.y = other.x + nx * shift, other.y + ny * shift
        inward = {
            first: one.velocity[0] * nx + one.velocity[1] * ny,
            second: -other.velocity[0] * nx - other.velocity[1] * ny,
        }
        risk = FALLS_PER_METRE_PUSHED * max(sum(inward.values()), 0.0) * seconds
        for victim, cause in ((first, second), (second, first)):
            fell = self._random.random() < risk and self._fall(victim)
            if fell and inward[cause] > PUSHING_M_S and inward[victim] < PUSHING_M_S / 4:
                self.incidents.append(("push", cause))

    def _keep_on_carpet(self, player: Humanoid) -> None:
        if abs(player.x) > self.field.length / 2 - 0.25 or abs(player.y) > self.field.width / 2:
            touching = RADIUS_M + self.field.post_radius
            for post in self.field.posts:
                gap = math.dist(post, (player.x, player.y))
                if 0 < gap < touching:
                    grow = touching / gap
                    player.x = post[0] + (player.x - post[0]) * grow
                    player.y = post[1] + (player.y - post[1]) * grow
            player.x, player.y = self.field.inside((player.x, player.y), -self.field.border)

    def _roll(self, seconds: float) -> None:
        # Steps short enough that a fast ball cannot pass through a post.
        steps = 1 + int(math.hypot(*self.ball_velocity) * seconds / 0.04)
        near = [
            (index, player)
            for index, player in enumerate(self.players)
            if abs(player.x - self.ball[0]) < 1.0 and abs(player.y - self.ball[1]) < 1.0
        ]
        for _ in range(steps):
            self.ball, self.ball_velocity = rolled(self.ball, self.ball_velocity, seconds / steps)
            for index, player in near:
                contact = (player.x, player.y)
                if player.posture is Posture.DIVING:
                    contact = nearest_on_segment(contact, player.reach, self.ball)
                if self._bounce(contact, RADIUS_M, player.velocity, ROBOT_BOUNCE):
                    self.incidents.append(("touch", index))
            if abs(self.ball[0]) > self.field.length / 2 - 0.2:
                for post in self.field.posts:
                    self._bounce(post, self.field.post_radius, (0.0, 0.0), POST_BOUNCE)
        if (kept := self.field.inside(self.ball, -0.6 * self.field.border)) != self.ball:
            self.ball, self.ball_velocity = kept, (0.0, 0.0)

    def _bounce(self, centre: Point, radius: float, velocity: Point, bounce: float) -> bool:
        gap, reach = math.dist(centre, self.ball), radius + BALL_RADIUS_M
        if gap >= reach - 1e-9:
            return False
        dx, dy = self.ball[0] - centre[0], self.ball[1] - centre[1]
        nx, ny = (dx / gap, dy / gap) if gap else (1.0, 0.0)
        self.ball = (centre[0] + nx * reach, centre[1] + ny * reach)
        vx, vy = self.ball_velocity
        closing = (velocity[0] - vx) * nx + (velocity[1] - vy) * ny
        if closing > 0:
            change = (1 + bounce) * closing
            self.ball_velocity = (vx + change * nx, vy + change * ny)
        return True
