"""Clean a floor lane by lane, turn away from what the bumper finds, and park (ME 640 2018)."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from covey import InputError, Limits, Output, on
from covey.actors.controllers.route_follower import RouteFollower
from covey.actors.planners.errors import PlanningError
from covey.actors.planners.grid_planner import GridPlanner
from covey.messages.activity import Activity
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Velocity
from covey.missions.floor_cleaner.body import RADIUS_M
from covey.missions.floor_cleaner.lanes import Lanes
from covey.missions.floor_cleaner.messages import Bumper
from covey.robots.geometry import Floats, compose
from covey.robots.grid_map import UNKNOWN, GridMap
from covey.robots.plane import point_at

LOOK_S = 2.0
"""It stands this long at first. Bearings from the known start hold the map's rotation."""
BACK_OFF_M = 0.12
TURN_AWAY_RAD = -math.pi / 2
BUMP_MARK_M = 0.1
"""The radius of the obstacle that is drawn where the bumper was touched."""
SNAP_M = 0.6
"""A robot that finds itself in a blocked cell plans from a free one within this distance."""
_COMMAND_S = 0.1
_MOST_BUMPS = 25
"""In a row, with no route finished."""


class Cleaner(RouteFollower):
    """The map is dilated by the robot's radius and `margin_m`, for the carrot's deviations."""

    start_pose: tuple[float, float, float] = (0.0, 0.0, 0.0)
    goal: tuple[float, float] = (0.0, 0.0)
    margin_m: Annotated[float, Limits(at_least=0, at_most=1)] = 0.1
    lanes_apart_m: Annotated[float, Limits(at_least=0.05, at_most=100)] = 0.3

    marked_map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        super().start()
        self.grid: GridMap | None = None
        self.touched: tuple[float, float] | None = None
        """Where the thing stands that has not been turned away from yet."""
        self.touched_ahead, self.bumps = True, 0

    @on("map")
    def prepare(self, message: OccupancyGrid) -> None:
        if self.grid:
            return
        # With a rim, so that the robot keeps its distance from the map's edge too.
        corner = compose(message.origin, (-message.resolution, -message.resolution, 0.0))
        cells = np.pad(message.cells, 1, constant_values=UNKNOWN)
        self.grid = GridMap(cells, message.resolution, corner)
        try:
            self.planner = GridPlanner.from_map(self.grid, RADIUS_M + self.margin_m)
            self.planner.plan(self.start_pose[:2], self.goal)
        except PlanningError as error:
            raise InputError(f"{self.name}: {error}") from None
        self.spawn(self._work())

    @on("bumper")
    def feel(self, bumper: Bumper) -> None:
        if bumper.contact is not None and self.carrot and self.estimate and not self.touched:
            pose = self.estimate.pose
            direction = pose.theta + bumper.contact
            self.touched = point_at((pose.x, pose.y), direction, RADIUS_M + BUMP_MARK_M)
            self.touched_ahead = math.cos(bumper.contact) > -0.1

    def interrupted(self) -> bool:
        return self.touched is not None

    @property
    def place(self) -> tuple[float, float]:
        assert self.estimate
        return self.estimate.pose.x, self.estimate.pose.y

    async def _work(self) -> None:
        self.activity.send(Activity("looking"))
        await self.until(lambda: self.estimate is not None)
        await self.sleep(LOOK_S)
        try:
            await self._clean()
            while not await self._drive("parking", self._route_to(self.goal)):
                await self._turn_away()
        except PlanningError as error:
            self.activity.send(Activity("given up", failure=str(error)))
        else:
            self.activity.send(Activity("parked", done=True))

    async def _clean(self) -> None:
        lanes = Lanes(self.planner, self.start_pose[:2], self.lanes_apart_m)
        while (lane := lanes.nearest(self.place)) is not None:
            self.show_progress(lanes.share_done, "cleaning")
            if await self._drive("cleaning", self._route_to(lane[0])):
                finished = await self._drive("cleaning", lane)
                lanes.tick_off(lane, None if finished else self.place)
            if self.touched:
                await self._turn_away()
                lanes.narrow(self.planner, self.planner.free_point("robot", self.place, SNAP_M))

    def _route_to(self, target: ArrayLike) -> Floats:
        route = self.planner.plan(self.place, target, straighten=True, snap=SNAP_M)
        return np.vstack([self.place, route])

    async def _drive(self, activity: str, route: Floats) -> bool:
        self.activity.send(Activity(activity))
        if arrived := await self.follow(route):
            self.bumps = 0
        return arrived

    async def _turn_away(self) -> None:
        assert self.grid
        assert self.touched
        self.bumps += 1
        if self.bumps > _MOST_BUMPS:
            raise PlanningError(f"it is stuck after {_MOST_BUMPS} bumps in a row")
        self.activity.send(Activity("turning away"))
        self.grid.draw_disc(self.touched, BUMP_MARK_M)
        self.marked_map.send(self.grid.to_message())
        self.planner = GridPlanner.from_map(self.grid, RADIUS_M + self.margin_m)
        away = -self.speed_m_s if self.touched_ahead else self.speed_m_s
        await self._hold(Velocity(forward=away), BACK_OFF_M / self.speed_m_s)
        turn = math.copysign(self.turn_rad_s, TURN_AWAY_RAD)
        await self._hold(Velocity(turn=turn), TURN_AWAY_RAD / turn)
        self.velocity.send(Velocity())
        self.touched = None

    async def _hold(self, velocity: Velocity, seconds: float) -> None:
        for _ in range(count := math.ceil(seconds / _COMMAND_S)):
            self.velocity.send(velocity)
            await self.sleep(seconds / count)
