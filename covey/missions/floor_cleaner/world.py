"""The simulated room: its ceiling, its clutter, and the cleaner's sensors."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from covey import Delivery, Fraction, Limits, Output, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import TruePose
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Velocity
from covey.messages.sensors import Odometry
from covey.missions.floor_cleaner.body import FloorCleaner
from covey.missions.floor_cleaner.messages import (
    BeaconRange,
    Bumper,
    FeatureBearings,
    TrueFurnishings,
)
from covey.robots.geometry import Floats, as_pose
from covey.robots.grid_map import GridMap

STEP_S = 0.05
_ODOMETRY_STEPS, _CAMERA_STEPS, _BEACON_STEPS = 2, 4, 10
FEATURES_APART_M = 0.9
CLUTTER_M = 0.12
"""The radius of a thing that was left on the floor."""
_WAY_ROUND_M = 0.8
"""Clutter leaves this much room to anything else, so that it cuts off no floor."""


def scatter_features(grid: GridMap, random: np.random.Generator) -> Floats:
    """One somewhere in each square of the ceiling, where the map is known."""
    step = FEATURES_APART_M / grid.resolution
    rows, columns = (np.arange(0, size, step) for size in grid.cells.shape)
    cells = np.stack(np.meshgrid(rows, columns), axis=-1).reshape(-1, 2)
    places = grid.cell_to_world(cells + random.uniform(0, step, cells.shape))
    return np.asarray(places[grid.value_at(places) >= 0])


def with_wrong_labels(
    labels: NDArray[np.int64], share: float, random: np.random.Generator
) -> NDArray[np.int64]:
    """Each is, with that chance, the label of another feature in view."""
    if len(labels) < 2:
        return labels
    others = (np.arange(len(labels)) + random.integers(1, len(labels), len(labels))) % len(labels)
    return np.where(random.random(len(labels)) < share, labels[others], labels)


class CleanerWorld(SteppedWorld):
    """The room is the map, with features on its ceiling, and clutter that the map does not show."""

    start_pose: tuple[float, float, float] = (0.0, 0.0, 0.0)
    goal: tuple[float, float] = (0.0, 0.0)
    beacon_at: tuple[float, float] = (0.0, 0.0)
    wrong: Fraction = 0.2
    """The chance that a bearing has the label of another feature."""
    clutter: Annotated[int, Limits(at_least=0, at_most=100)] = 2
    """So many things lie about, if there is room."""

    odometry = Output(Odometry)
    bumper = Output(Bumper)
    bearings = Output(FeatureBearings)
    beacon = Output(BeaconRange)
    true_pose = Output(TruePose)
    true_room = Output(TrueFurnishings, retain=True)

    def start(self) -> None:
        super().start()
        self.body: FloorCleaner | None = None
        self.motors = Actuator(Velocity(), 0.0)
        self.contact: float | None = None
        # Its own stream, so that runs that differ only in `wrong` have the same room.
        self.confusion = np.random.default_rng(self.random.integers(2**63))

    @on("map")
    def furnish(self, message: OccupancyGrid) -> None:
        if self.body is None:
            grid = GridMap.from_message(message)
            self.features = scatter_features(grid, self.random)
            self.body = FloorCleaner(grid, np.array(self.start_pose), self.random)
            self.body.clutter = self._scatter_clutter(grid)
            self.true_room.send(TrueFurnishings(self.features, self.body.clutter))

    def _scatter_clutter(self, grid: GridMap) -> Floats:
        places = grid.cell_to_world(np.argwhere(grid.clearances() > _WAY_ROUND_M))
        for end in (self.start_pose[:2], self.goal):
            places = places[np.hypot(*(places - end).T) > _WAY_ROUND_M]
        taken: list[Floats] = []
        while len(places) and len(taken) < self.clutter:
            taken.append(self.random.choice(places))
            places = places[np.hypot(*(places - taken[-1]).T) > _WAY_ROUND_M + CLUTTER_M]
        return np.reshape([(*place, CLUTTER_M) for place in taken], (-1, 3))

    @on("velocity")
    def drive(self, velocity: Velocity, delivery: Delivery) -> None:
        if math.isfinite(velocity.forward + velocity.turn):
            self.motors.give(velocity, delivery.sent_at, self.now)

    @every(_ODOMETRY_STEPS * STEP_S)
    def tick(self) -> None:
        self.catch_up(STEP_S)

    def step(self, time: float) -> None:
        if (body := self.body) is None:
            return
        command = self.motors.at(time - STEP_S / 2)
        if (contact := body.step(command.forward, command.turn, STEP_S)) is not None:
            self.contact = contact
        if self.steps % _ODOMETRY_STEPS == 0:
            self.true_pose.send(TruePose(time, "cleaner", as_pose(body.pose)))
            self.bumper.send(Bumper(time, self.contact))
            self.odometry.send(Odometry(time, as_pose(body.odometry)))
            self.contact = None
        if self.steps % _BEACON_STEPS == 0:
            self.beacon.send(BeaconRange(time, self.beacon_at, body.hear(self.beacon_at)))
        if self.steps % _CAMERA_STEPS == 0:
            labels, angles = body.see(self.features)
            labels = with_wrong_labels(labels, self.wrong, self.confusion)
            self.bearings.send(FeatureBearings(time, labels, angles))
