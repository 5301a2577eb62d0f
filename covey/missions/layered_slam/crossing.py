"""The flight of `layered-slam`: look at the room from every height, plan, fly to the goal, land."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from covey import Actor, Limits, Output, Scenario, ScenarioFailed, on
from covey.actors.controllers.pid import Pid
from covey.actors.planners.errors import NoRoute, PlanningError
from covey.messages.activity import Activity
from covey.messages.altitude import VoxelGrid
from covey.messages.geometry import PoseEstimate
from covey.missions.layered_slam.hexacopter import RADIUS_M, REST_HEIGHT_M
from covey.missions.layered_slam.messages import FlightPlan, FlyerVelocity
from covey.missions.layered_slam.planning import is_clear, plan_flight
from covey.robots.geometry import Floats, as_array
from covey.robots.plane import bearing, clamped, rotated, wrapped

Height = Annotated[float, Limits(at_least=0.6, at_most=30)]
_THERE_M, _FACING_RAD = 0.12, 0.15
_MOST_TURN = 1.0
_MOST_LOOKS = 3


class RoomCrossing(Actor):
    """Answers each pose with a velocity, so a flyer that does not know where it is just hovers."""

    goal: tuple[float, float]
    hover_m: Height = 0.7
    """The height from which it sets out, and from which it lands."""
    survey_m: Height = 2.2
    speed: Annotated[float, Limits(at_least=0.1, at_most=1)] = 0.5
    margin_m: Annotated[float, Limits(at_least=0.05, at_most=2)] = 0.2

    velocity = Output(FlyerVelocity)
    plan = Output(FlightPlan, retain=True)
    activity = Output(Activity, retain=True)

    def start(self) -> None:
        self.grid: VoxelGrid | None = None
        self.seen_at: float | None = None
        self.position, self.yaw = np.zeros(3), 0.0
        self.leg: tuple[Floats, Floats] | None = None
        self.heading = 0.0
        self.loops = [Pid(kp=1.0, kd=0.2, filter_s=0.3, limit=1.0) for _ in range(3)]
        self.spawn(CrossRoom())

    @on("voxels", keep="latest")
    def take_grid(self, grid: VoxelGrid) -> None:
        self.grid = grid

    @on("pose", keep="latest")
    def steer(self, estimate: PoseEstimate) -> None:
        assert estimate.spatial is not None
        self.position, self.yaw = np.array(estimate.spatial.position), estimate.pose.theta
        seconds, self.seen_at = estimate.time - (self.seen_at or 0.0), estimate.time
        if self.leg is None:
            return
        errors = (self.carrot(*self.leg) - self.position).tolist()
        x, y, z = (self.loops[axis].update(errors[axis], seconds) for axis in range(3))
        turn = clamped(2 * wrapped(self.heading - self.yaw), _MOST_TURN)
        self.velocity.send(FlyerVelocity(*rotated((x, y), -self.yaw), z, turn))

    def carrot(self, start: Floats, end: Floats) -> Floats:
        """The point on the leg that is a second's flight ahead."""
        length = max(math.dist(start, end), 1e-9)
        along = float((self.position - start) @ (end - start)) / length + self.speed
        return np.asarray(start + (end - start) * min(max(along / length, 0.0), 1.0))

    def head_for(self, end: ArrayLike) -> None:
        self.leg = (self.position if self.leg is None else self.leg[1]), as_array(end)

    def is_there(self) -> bool:
        near = self.leg is not None and math.dist(self.position, self.leg[1]) < _THERE_M
        return near and abs(wrapped(self.heading - self.yaw)) < _FACING_RAD


class CrossRoom(Scenario[RoomCrossing]):
    async def run(self) -> None:
        flyer = self.actor
        await self.until(lambda: flyer.seen_at is not None)
        await self.do(Survey())
        home = flyer.position
        try:
            await self.do(FlyToGoal())
        except ScenarioFailed as error:
            if math.dist(flyer.position, home) < RADIUS_M:  # Elsewhere the ground may not be clear.
                await self.do(Land())
            flyer.activity.send(Activity("giving up", failure=str(error)))
        else:
            await self.do(Land())
            flyer.activity.send(Activity("landing", done=True))


class Survey(Scenario[RoomCrossing]):
    """Climb facing the goal and sink facing away, since the laser is blind behind."""

    async def run(self) -> None:
        flyer = self.actor
        flyer.activity.send(Activity("surveying"))
        x, y, _ = flyer.position
        towards = bearing((x, y), flyer.goal)
        for height, heading in (
            (flyer.survey_m, towards),
            (flyer.survey_m, towards + 3),
            (flyer.hover_m, towards + 3),
            (flyer.hover_m, towards),
        ):
            flyer.head_for((x, y, height))
            flyer.heading = heading
            await self.until(flyer.is_there)


class FlyToGoal(Scenario[RoomCrossing]):
    """Follow a plan, and make another whenever a new map shows something in its way."""

    async def run(self) -> None:
        flyer, looks = self.actor, 0
        while True:
            plan = await self.plan()
            if not plan.arrives and looks == _MOST_LOOKS:
                goal = "({:g}, {:g})".format(*flyer.goal)
                raise PlanningError(f"the goal {goal} is inside an obstacle, or hidden by one")
            if not await self.follow(plan.waypoints):
                flyer.leg = flyer.position, flyer.position
                await self.sleep(1.0)
            elif plan.arrives:
                return
            else:
                looks += 1
                await self.look_round()

    async def look_round(self) -> None:
        """In a whole turn the downward laser sweeps all that is near."""
        flyer = self.actor
        flyer.activity.send(Activity("looking round"))
        for _ in range(3):
            flyer.heading += math.tau / 3
            await self.until(flyer.is_there)
        await self.sleep(1.0)

    async def plan(self) -> FlightPlan:
        flyer = self.actor
        flyer.activity.send(Activity("planning"))
        if flyer.grid is None:
            raise PlanningError("the map is empty: nothing was seen often enough")
        goal, radius = (*flyer.goal, flyer.hover_m), RADIUS_M + flyer.margin_m
        try:
            plan = await self.offload(
                plan_flight, flyer.grid, flyer.position, goal, radius, takes=0.2
            )
        except NoRoute as error:
            self.fail(str(error))
        flyer.plan.send(plan)
        return plan

    async def follow(self, waypoints: Floats) -> bool:
        flyer, checked = self.actor, self.actor.grid
        flyer.activity.send(Activity("flying"))

        def news() -> bool:
            return flyer.is_there() or flyer.grid is not checked

        for index, waypoint in enumerate(waypoints):
            flyer.head_for(waypoint)
            while not flyer.is_there():
                await self.until(news)
                if flyer.grid is not checked and (checked := flyer.grid):
                    ahead = np.vstack([flyer.position, waypoints[index:]])
                    if not is_clear(checked, ahead, RADIUS_M):
                        return False
        return True


class Land(Scenario[RoomCrossing]):
    async def run(self) -> None:
        flyer = self.actor
        flyer.activity.send(Activity("landing"))
        assert flyer.leg is not None
        await self.sleep(0.5)
        flyer.head_for((*flyer.leg[1][:2], -0.1))
        await self.until(lambda: flyer.position[2] < REST_HEIGHT_M + 0.02)
        await self.sleep(0.5)
        flyer.leg = None
