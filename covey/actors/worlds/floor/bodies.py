"""All the bodies on a floor, and which of them touch something."""

import math
from collections.abc import Sequence

import numpy as np

from covey.actors.worlds.floor import physics
from covey.actors.worlds.floor.hardware import STEP_S
from covey.actors.worlds.floor.physics import OBSTACLE, RADIUS, THETA, WALL, X, Y
from covey.actors.worlds.floor.shapes import as_shapes, nearest_shape
from covey.actors.worlds.floor.walls import frame_of, nearest_wall
from covey.messages.geometry import Pose
from covey.messages.worlds import Contact, Obstacle
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap
from covey.robots.plane import wrapped

PARTED_M = 0.03
"""A touch is over once the two are so far apart."""


class Bodies:
    """`rows` has one for each of `names`, with the columns of `physics`."""

    def __init__(self, walls: GridMap) -> None:
        self.names: tuple[str, ...] = ()
        self.rows: Floats = np.empty((0, physics.COLUMNS))
        self._solid, self._frame = walls.occupied, frame_of(walls)
        self._shapes, self._hits = as_shapes(()), np.empty((0, 4))
        self._is_robot: list[bool] = []
        self._touching: set[tuple[int, int]] = set()

    @property
    def discs(self) -> Floats:
        """Rows of x, y and radius."""
        return self.rows[:, [X, Y, RADIUS]]

    def pose_of(self, row: int) -> Pose:
        return Pose(*self.rows[row, X : THETA + 1].tolist())

    def set_obstacles(self, obstacles: Sequence[Obstacle]) -> None:
        self._shapes = as_shapes(obstacles)

    def add(self, name: str, body: Floats, pose: Pose, *, is_robot: bool) -> int:
        """Returns its row. If a real wall stands nearer than the map says, it is put beside it."""
        x, y, radius = pose.x, pose.y, float(body[RADIUS])
        distance, to_x, to_y = nearest_wall(self._solid, self._frame, x, y, radius)
        if 0 < distance < radius:
            back = (radius - distance + 1e-6) / math.hypot(to_x, to_y)
            x, y = x - back * to_x, y - back * to_y
        self.names, self.rows = (*self.names, name), np.vstack([self.rows, body])
        self.rows[-1, X : THETA + 1] = x, y, wrapped(pose.theta)
        self._hits = np.empty((len(self.rows), 4))
        self._is_robot.append(is_robot)
        return len(self.rows) - 1

    def step(self, time: float, random: np.random.Generator) -> list[Contact]:
        """Move all on by `STEP_S`, and return the touches of robots that began in it."""
        noise = random.standard_normal((len(self.rows), 3))
        count = physics.move_bodies(
            self.rows, self._solid, self._frame, self._shapes, noise, STEP_S, self._hits
        )
        if self._touching:
            self._touching = {pair for pair in self._touching if self._gap(*pair) < PARTED_M}
        contacts = []
        for first, second, speed, other_speed in self._hits[:count].tolist() if count else ():
            body, other, is_robot = int(first), int(second), self._is_robot
            if other >= 0 and (is_robot[other], other_speed) > (is_robot[body], speed):
                body, other, speed, other_speed = other, body, other_speed, speed
            pair = max(body, other), min(body, other)
            if is_robot[body] and pair not in self._touching:
                self._touching.add(pair)
                met = {WALL: "wall", OBSTACLE: "obstacle"}.get(other) or self.names[other]
                contacts.append(Contact(time, self.names[body], met, speed, other_speed))
        return contacts

    def _gap(self, body: int, other: int) -> float:
        x, y, _, radius = self.rows[body, X : RADIUS + 1].tolist()
        if other == WALL:
            distance = nearest_wall(self._solid, self._frame, x, y, radius + 2 * PARTED_M)[0]
        elif other == OBSTACLE:
            distance = nearest_shape(self._shapes, x, y)[0]
        else:
            distance = math.dist((x, y), self.rows[other, X : Y + 1]) - self.rows[other, RADIUS]
        return float(distance - radius)
