"""Has Numba load or compile its loops before a run, and not while moving robots wait."""

import functools

import numpy as np

from covey.actors.worlds.floor import physics
from covey.actors.worlds.floor.floor import Floor
from covey.actors.worlds.floor.hardware import STEP_S, BodyErrors, Lidar
from covey.actors.worlds.floor.link import BodySpec, FloorState, MotorOrder, TrueBuilding
from covey.actors.worlds.floor.scanner import Scanner
from covey.actors.worlds.floor.shapes import as_shapes
from covey.messages.geometry import Pose
from covey.messages.worlds import Obstacle
from covey.robots.grid_map import GridMap


@functools.cache
def rehearse_floor() -> None:
    """A robot drives into an obstacle, while a person walks."""
    room = GridMap.blank((0, 0), (3, 3), 0.1).to_message()
    floor = Floor(TrueBuilding(room, 0.0, 0), [Obstacle(1.0, 0.5, radius_m=0.29)])
    floor.set_down({"robot": BodySpec(Pose(0.5, 0.5, 0.0))})
    floor.let_in(1)
    floor.robots["robot"][1].obey(MotorOrder(0.0, 1.0, 0.0, 0.0), 0.0)
    for step in range(round(2.5 / STEP_S)):
        floor.step(step)


@functools.cache
def rehearse_scan() -> None:
    random = np.random.default_rng(0)
    scanner = Scanner(Lidar(), BodyErrors(), GridMap([[0, 100]], 1.0), random)
    state = FloorState(0, ("robot",), np.zeros((1, physics.REPORTED)))
    scanner.scan(0.0, state.bodies, 0, as_shapes(()), random)
