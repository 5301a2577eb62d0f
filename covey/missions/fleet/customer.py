"""Whoever wants the errands run. It is part of the world, and no robot."""

from typing import Annotated

import numpy as np
from scipy import ndimage

from covey import (
    Actor,
    Client,
    InputError,
    Limits,
    Output,
    Positive,
    RequestError,
    RequestFailed,
    on,
)
from covey.actors.worlds.floor.shapes import distance_to_obstacles
from covey.messages.maps import OccupancyGrid
from covey.messages.navigation import Arrival, Goal
from covey.messages.worlds import TrueObstacles
from covey.missions.fleet.messages import Errands
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap

ROOM_ON_THE_WAY_M = 0.12
"""A random goal can be reached with this much room on each side of the robot."""
ROOM_AT_THE_GOAL_M = 0.2
PATIENCE_S = 86_400.0


class Customer(Actor):
    """Ask the dispatcher for all the goals at once, and again for those that it loses."""

    goals: Annotated[int, Limits(at_least=0, at_most=10_000)] = 12
    places: tuple[Goal, ...] = ()
    radius_m: Positive = 0.2

    errands = Output(Errands, retain=True)
    dispatch = Client(Goal, Arrival)

    def start(self) -> None:
        self.grid: GridMap | None = None
        self.standing: TrueObstacles | None = None
        self.spawn(self.order())

    @on("map", keep="latest")
    def take_map(self, grid: OccupancyGrid) -> None:
        self.grid = GridMap.from_message(grid)

    @on("true_obstacles", keep="latest")
    def take_obstacles(self, standing: TrueObstacles) -> None:
        self.standing = standing

    async def order(self) -> None:
        await self.until(lambda: self.grid and self.standing)
        self.wanted = self.places or self.random_goals()
        self.open = len(self.wanted)
        self.errands.send(Errands(self.wanted, self.open))
        for task in [self.spawn(self.ask(goal)) for goal in self.wanted]:
            await task

    async def ask(self, goal: Goal) -> None:
        while True:
            try:
                await self.dispatch.call(goal, timeout=PATIENCE_S)
                break
            except RequestFailed:
                break
            except RequestError:
                await self.sleep(1.0)
        self.open -= 1
        self.errands.send(Errands(self.wanted, self.open))

    def random_goals(self) -> tuple[Goal, ...]:
        assert self.grid
        assert self.standing
        if not self.goals:
            return ()
        places = roomy_places(self.grid, self.standing, self.radius_m)
        if not len(places):
            raise InputError(
                f"{self.name}: the map has no place for a goal, which must be "
                f"{self.radius_m + ROOM_AT_THE_GOAL_M:g} m from walls. Give your own as `places`"
            )
        return tuple(Goal(x, y) for x, y in self.random.choice(places, self.goals).tolist())


def roomy_places(grid: GridMap, standing: TrueObstacles, radius_m: float) -> Floats:
    """The centres of cells in the building's largest connected part."""
    clearance = grid.clearances()
    wide = clearance >= radius_m + ROOM_ON_THE_WAY_M
    things = distance_to_obstacles(standing.obstacles, grid.cell_to_world(np.argwhere(wide)))
    clearance[wide] = np.minimum(clearance[wide], things)
    parts, count = ndimage.label(clearance >= radius_m + ROOM_ON_THE_WAY_M)
    largest = np.bincount(parts.ravel())[1:].argmax() + 1 if count else -1
    roomy = (parts == largest) & (clearance >= radius_m + ROOM_AT_THE_GOAL_M)
    return grid.cell_to_world(np.argwhere(roomy))
