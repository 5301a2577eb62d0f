"""What a player's camera and odometry make of the true match."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from covey import Actor, Output, on
from covey.messages.geometry import Pose
from covey.messages.soccer import BodyState, Landmark, Posture, Sightings
from covey.missions.soccer.body import RADIUS_M
from covey.missions.soccer.messages import TrueMatch
from covey.robots.plane import Point, point_at, pose_from_local, pose_to_local
from covey.robots.soccer.field import FIELDS, Field, FieldName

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


class Camera:
    """On a turning head. It misses things, mistakes their kind, and now and then invents one."""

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
                place = point_at((0.0, 0.0), direction, 0.4 + 3 * chance())
                ghost = (*place, int(kinds * chance()))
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
                # Distance comes from the camera's tilt, so its deviation grows with the square.
                deviation = 0.01 + 0.02 * distance + 0.01 * distance * distance
                distance += self._normals.pop() * deviation
                direction += self._normals.pop() * BEARING_NOISE_RAD
                seen.append((distance * math.cos(direction), distance * math.sin(direction), tag))
        return seen


class Senses(Actor):
    """One player's camera, odometry and sense of posture. On a robot, drivers take its place."""

    field: FieldName = "9x6"
    sightings = Output(Sightings)
    body = Output(BodyState)

    def start(self) -> None:
        self.camera = Camera(FIELDS[self.field], self.random)
        self.odometry, self.stride = Pose(), Pose()
        # Each robot's steps are a little too long or short, and it veers its own way.
        self.scale, self.turn_scale, self.veer = self.random.normal((1, 1, 0), 0.06).tolist()

    @on("/world/match", keep="latest")
    def sense(self, match: TrueMatch) -> None:
        me = next(player for player in match.players if player.name == self.robot)
        self.count_steps(me.stride)
        upright = me.posture in (Posture.UPRIGHT, Posture.KICKING)
        others = [(p.pose.x, p.pose.y, p.team == me.team) for p in match.players if p is not me]
        seen = self.camera.look(me.pose, me.pan, match.ball, others) if upright else ([], [], [])
        balls, landmarks, robots = (
            np.array(rows, dtype=np.float64).reshape(-1, width)
            for rows, width in zip(seen, (2, 3, 3), strict=True)
        )
        self.body.send(BodyState(match.time, me.posture, me.pan))
        self.sightings.send(
            Sightings(match.time, self.odometry, me.pan, upright, balls, landmarks, robots)
        )

    def count_steps(self, stride: Pose) -> None:
        step, self.stride = pose_to_local(self.stride, stride), stride
        turn, walked = step.theta, math.hypot(step.x, step.y)
        if walked or turn:
            along, across, twist = self.random.standard_normal(3).tolist()
            x = self.scale * step.x + 0.1 * walked * along
            y = self.scale * step.y + 0.1 * walked * across
            turn = self.turn_scale * turn + self.veer * walked + 0.05 * (abs(turn) + walked) * twist
            self.odometry = pose_from_local(self.odometry, Pose(x, y, turn))
