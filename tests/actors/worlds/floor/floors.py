"""Small buildings, and ways to step them with and without the runtime."""

import numpy as np

from covey.actors.worlds.floor.floor import Floor
from covey.actors.worlds.floor.hardware import STEP_S, BodyErrors, scaled_errors
from covey.actors.worlds.floor.link import BodySpec, MotorOrder, TrueBuilding
from covey.messages.geometry import Pose
from covey.robots.grid_map import FREE, OCCUPIED, GridMap

PERFECT = scaled_errors(BodyErrors(), 0.0)


def room(width=8.0, height=6.0):
    """Free from (0, 0) to the size, with walls of 0.1 m round that."""
    grid = GridMap.blank((-0.1, -0.1), (width + 0.1, height + 0.1), 0.05, OCCUPIED)
    grid.draw_rectangle((width / 2, height / 2), (width, height), value=FREE)
    return grid


def two_rooms(door_m=0.9):
    """The wall between them is at x = 4, and the door's middle at y = 3."""
    grid = room()
    grid.draw_rectangle((4, 3), (0.1, 6))
    grid.draw_rectangle((4, 3), (0.1, door_m), value=FREE)
    return grid


def floor_of(grid, listed=(), seed=0, wall_error_m=0.0, **robots):
    """Each robot is a `BodySpec`, or the start of a perfect one."""
    floor = Floor(TrueBuilding(grid.to_message(), wall_error_m, seed), listed)
    floor.set_down({name: as_spec(robot) for name, robot in robots.items()})
    floor.steps = 0
    return floor


def as_spec(robot):
    return robot if isinstance(robot, BodySpec) else BodySpec(Pose(*robot), errors=PERFECT)


def drive(floor, seconds, **velocities):
    """Returns the contacts."""
    contacts = []
    for _ in range(round(seconds / STEP_S)):
        now = floor.steps * STEP_S
        for name, velocity in velocities.items():
            floor.robots[name][1].obey(MotorOrder(now, *velocity), now)
        floor.steps += 1
        contacts += floor.step(floor.steps)
    return contacts


def pose_of(floor, name):
    return floor.bodies.rows[floor.bodies.names.index(name), :3].copy()


def distance_to_cells(grid, point):
    """To the nearest occupied square, by trying them all."""
    offsets = np.abs(np.argwhere(grid.occupied)[:, ::-1] + 0.5 - grid.to_grid(point))
    return np.hypot(*np.maximum(offsets - 0.5, 0).T).min() * grid.resolution
