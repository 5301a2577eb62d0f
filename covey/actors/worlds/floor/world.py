"""The actor that moves everything on a floor."""

import contextlib
import logging
import math
from collections.abc import Iterator
from typing import Annotated, Literal

from covey import Delivery, InputError, Limits, Output, on
from covey.actors.worlds.floor import physics
from covey.actors.worlds.floor.floor import Floor, furnished_floor
from covey.actors.worlds.floor.hardware import REPORT_HZ, STEP_S, beats
from covey.actors.worlds.floor.link import BodySpec, FloorState, MotorOrder, TrueBuilding
from covey.actors.worlds.floor.rehearsal import rehearse_floor
from covey.actors.worlds.floor.walls import enclosed
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import TruePose
from covey.messages.maps import OccupancyGrid
from covey.messages.worlds import Contact, Obstacle, TrueObstacles
from covey.robots.grid_map import GridMap

__all__ = ["FloorWorld"]

SHOWN_HZ = 5.0
"""Of the true poses of people and of lost robots."""
GATHER_S = 0.05
"""The bodies have this long to ask for their places, before obstacles and people get theirs."""

_log = logging.getLogger(__name__)


class FloorWorld(SteppedWorld):
    """The building on `map`, for any number of robots that each have a `FloorBody`.

    Deploy it on a robot named `world`. It keeps the first map that it gets.
    """

    people: Annotated[int, Limits(at_least=0, at_most=1000)] = 0
    """How many walk about."""
    obstacles: Annotated[int, Limits(at_least=0, at_most=1000)] = 0
    """How many things that the map lacks are put at random, where they close no way."""
    obstacles_at: tuple[Obstacle, ...] = ()
    """More of them, at given places and times. These may close a way."""
    wall_error_m: Annotated[float, Limits(at_least=0, at_most=0.2)] = 0.015
    """The deviation of the real walls from the map's."""
    unknown: Literal["solid", "open"] = "solid"
    """What the map's unknown cells really are, and what lies beyond its edge."""

    contact = Output(Contact)
    true_pose = Output(TruePose)
    """Of each person, and of each robot that is lost."""
    true_obstacles = Output(TrueObstacles, retain=True)
    """Sent once the first robots are set down, even if there are none, and at each change."""
    true_building = Output(TrueBuilding, retain=True)
    floor_state = Output(FloorState)

    def check_parameters(self) -> None:
        for index, obstacle in enumerate(self.obstacles_at):
            place, sizes = f"obstacles_at[{index}]", (obstacle.radius_m, *obstacle.size_m)
            if not math.isfinite(obstacle.x + obstacle.y + obstacle.theta + sum(sizes)):
                raise ValueError(f"{place}: its place and its sizes must be finite")
            if min(sizes) < 0 or max(sizes) == 0:
                raise ValueError(f"{place}: give a radius_m or a size_m above 0, and none below")
            if obstacle.until_s is not None and obstacle.until_s <= obstacle.from_s:
                raise ValueError(f"{place}: until_s must be after from_s, {obstacle.from_s:g}")

    def start(self) -> None:
        super().start()
        self.has_map = False
        self.floor: Floor | None = None
        self.joining: dict[str, BodySpec] = {}
        self.kept_waiting: set[str] = set()
        self.lost: set[str] = set()
        self.rates_hz = {REPORT_HZ}
        self.announced: tuple[Obstacle, ...] | None = None
        self.shown = 0
        rehearse_floor()

    @on("map", keep="latest")
    def take_map(self, map: OccupancyGrid) -> None:
        if not self.has_map:
            self.has_map = True
            self.spawn(self.build(map))

    async def build(self, map: OccupancyGrid) -> None:
        """A large map takes longer than a process that holds motors may be busy."""
        await self.sleep(GATHER_S)
        if self.unknown == "solid":
            map = (await self.offload(enclosed, GridMap.from_message(map))).to_message()
        building = TrueBuilding(map, self.wall_error_m, int(self.random.integers(2**62)))
        contents = self.obstacles_at, dict(self.joining), self.obstacles, self.people
        with self.naming_errors():
            self.floor = await self.offload(furnished_floor, building, *contents)
        self.true_building.send(building)
        self.steps = math.floor(self.now / STEP_S)
        self.tick_when_due()

    @contextlib.contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    @on("body_spec", optional=True)
    def welcome(self, spec: BodySpec, delivery: Delivery) -> None:
        """A body that has only restarted finds its robot where it was."""
        self.joining[delivery.robot] = spec
        self.rates_hz.add(spec.scan_hz)

    @on("motor_order", optional=True)
    def drive(self, order: MotorOrder, delivery: Delivery) -> None:
        if self.floor and (robot := self.floor.robots.get(delivery.robot)):
            robot[1].obey(order, self.now)

    def on_peer_lost(self, robot: str) -> None:
        self.lost.add(robot)

    def on_peer_back(self, robot: str) -> None:
        self.lost.discard(robot)

    def tick_when_due(self) -> None:
        """The world wakes only for the steps after which some body has something to publish."""
        due = self.steps + 1
        while all(beats(due, rate) == beats(self.steps, rate) for rate in self.rates_hz):
            due += 1
        self.after(due * STEP_S - self.now, self.tick)

    def tick(self) -> None:
        floor = self.floor
        assert floor
        self.catch_up(STEP_S)
        if self.joining:
            self.admit(floor)
        time, bodies = round(self.steps * STEP_S, 6), floor.bodies
        if floor.obstacles is not self.announced:
            self.announced = floor.obstacles
            self.true_obstacles.send(TrueObstacles(time, floor.obstacles))
        state = FloorState(self.steps, bodies.names, bodies.rows[:, : physics.REPORTED])
        self.floor_state.send(state)
        if beats(self.steps, SHOWN_HZ) > self.shown:
            self.shown = beats(self.steps, SHOWN_HZ)
            lost = [floor.robots[name][0] for name in sorted(self.lost) if name in floor.robots]
            for row in (*lost, *(person.row for person in floor.people)):
                self.true_pose.send(TruePose(time, bodies.names[row], bodies.pose_of(row)))
        self.tick_when_due()

    def step(self, time: float) -> None:
        assert self.floor
        for contact in self.floor.step(self.steps):
            self.contact.send(contact)
            _log.warning(
                "%s hit %s at %.2f m/s, at %.1f s",
                contact.body,
                contact.other,
                contact.speed_m_s,
                time,
            )

    def admit(self, floor: Floor) -> None:
        with self.naming_errors():
            floor.set_down(self.joining)
        self.joining = {n: spec for n, spec in self.joining.items() if n not in floor.robots}
        for name in sorted(self.joining.keys() - self.kept_waiting):
            _log.warning("%s is not set down until whoever is on its start_pose has left", name)
            self.kept_waiting.add(name)
