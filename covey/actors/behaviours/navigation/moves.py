"""What a pilot can be ordered to do."""

import enum
import math
from typing import NoReturn

from covey.actors.behaviours.navigation.pilot import Move
from covey.actors.behaviours.navigation.wayfinder import Wayfinder
from covey.actors.planners.errors import PlanningError
from covey.actors.planners.floor_plan import Course
from covey.actors.planners.traffic.right_of_way import OBSTACLE
from covey.actors.planners.traffic.teammates import NO_GOAL
from covey.messages.motion import FollowedRoute, Velocity
from covey.robots.plane import Point, wrapped

_PLANNING_S = 0.15
"""What a plan takes in a simulation."""
_SILENCE_S = 3.0
_LEAST_ROOM_M, _LEAST_TOLERANCE_M = 0.2, 0.03


class Trouble(enum.StrEnum):
    """Why an `Approach` failed. It reports this as the fact `trouble`."""

    IMPOSSIBLE = enum.auto()
    BLIND = enum.auto()
    LOST = enum.auto()
    BLOCKED = enum.auto()
    STUCK = enum.auto()


class _Driving(Move):
    """Stops the robot, however it ends."""

    async def run(self) -> None:
        self.actor.planned_at = -math.inf
        self.actor.still = (self.now, self.actor.pose)
        try:
            await self.drive()
        finally:
            self.actor.command(Velocity())

    async def drive(self) -> None:
        raise NotImplementedError


class MakeWay(_Driving):
    """Stand still, but step aside for any teammate that needs to pass. It never ends."""

    may_move: bool = True

    async def drive(self) -> None:
        pilot, finder = self.actor, None
        while True:
            if not await pilot.look():
                continue
            if pilot.finder is not finder and (finder := pilot.finder):
                finder.right.begin(NO_GOAL)
            if finder and self.may_move and not pilot.lost:
                pilot.proceed(finder, None)
            else:
                pilot.command(Velocity())
                pilot.tell_parked(free=True)


class Approach(_Driving):
    """Plan a route and follow it, until within `tolerance_m` of the goal.

    It reports `remaining_m`, and what it is `waiting` for. It fails with a `Trouble` as soon as
    going on is of no use, and the layer above decides what to do about that.
    """

    goal: Point
    ticket: float
    tolerance_m: float = 0.15
    blocked_s: float = 2.5
    """How long it waits before an obstacle."""
    stalled_s: float = 25.0
    """How long it goes on without coming nearer."""

    async def drive(self) -> None:
        while True:
            finder = await self.see()
            course = await self.plan(finder)
            if await self.follow(finder, course):
                self.report(pose=self.actor.pose)
                return

    async def see(self) -> Wayfinder:
        pilot = self.actor
        await self.until(lambda: pilot.finder, timeout=_SILENCE_S)
        if not await pilot.look(timeout=_SILENCE_S):
            self.give_up(Trouble.BLIND, "no scan comes with a pose of the same time")
        if pilot.finder is None:
            self.give_up(Trouble.BLIND, "there is no map")
        if pilot.lost and not pilot.manual:
            self.give_up(Trouble.LOST, "the robot does not know where it is")
        return pilot.finder

    async def plan(self, finder: Wayfinder) -> Course:
        pilot = self.actor
        pilot.command(Velocity())
        task = (pilot.pose.x, pilot.pose.y), self.goal, self.tolerance_m, finder.memory.lasting
        try:
            course = await self.offload(finder.floor.course, *task, takes=_PLANNING_S)
        except PlanningError as error:
            self.give_up(Trouble.IMPOSSIBLE, str(error))
        pilot.route.send(FollowedRoute(course.route))
        pilot.planned_at = -math.inf
        finder.right.begin(self.ticket)
        return course

    async def follow(self, finder: Wayfinder, course: Course) -> bool:
        """True on arrival, and False if the map has changed."""
        pilot = self.actor
        least_m = whole_m = float(course.route_metres[-1])
        nearer_at = free_at = self.now
        # The course ends a little off a goal that is too near a wall.
        near_m = max(self.tolerance_m - math.dist(self.goal, course.goal), _LEAST_TOLERANCE_M)
        while await self.see() is finder:
            here = (pilot.pose.x, pilot.pose.y)
            if math.dist(here, course.goal) < near_m and not pilot.manual:
                return True
            pilot.proceed(finder, course)
            if pilot.planned_at < self.now:
                continue
            cell = finder.floor.foothold(here, course.costs)
            left_m = course.metres_from(cell) if cell else least_m
            waiting = "the person who drives it" if pilot.manual else finder.waits_for(pilot.pose)
            if left_m < least_m - 0.3 or pilot.manual:
                least_m, nearer_at = left_m, self.now
            if waiting != OBSTACLE:
                free_at = self.now
            done = 1 - left_m / max(whole_m, 0.1)
            self.report(done, remaining_m=round(2 * left_m) / 2, waiting=waiting)
            if self.now > free_at + self.blocked_s:
                self.give_up(Trouble.BLOCKED, "an obstacle blocks the way")
            if pilot.immobile or not (cell or pilot.manual):
                cause = f": its guard says that {pilot.hindrance}" if pilot.hindrance else ""
                self.give_up(Trouble.STUCK, f"the robot is stuck{cause}")
            if self.now > nearer_at + self.stalled_s:
                held_by = finder.way and finder.way.held_by
                self.give_up(Trouble.STUCK, f"there is no way past {held_by or 'here'}")
        return False

    def give_up(self, trouble: Trouble, reason: str) -> NoReturn:
        self.report(trouble=trouble.value)
        self.fail(reason)


class Face(_Driving):
    """Turn on the spot to a heading in the map."""

    theta: float
    tolerance_rad: float = 0.1

    async def drive(self) -> None:
        pilot = self.actor
        while await pilot.look():
            error = wrapped(self.theta - pilot.pose.theta)
            if abs(error) < self.tolerance_rad and abs(pilot.sent.turn) < 0.5:
                self.report(pose=pilot.pose)
                return
            if pilot.immobile:
                break
            pilot.tell_parked()
            pilot.command(Velocity(turn=pilot.steering.towards(0.7 * error, 0.0).turn))
        self.fail("the robot could not turn to the goal's heading")


class Roam(_Driving):
    """Creep into the open, to come free or to see more of the place.

    It keeps off the map's walls too, as seen from its likeliest pose, since the lidar may not see
    them. It ends after `seconds`. A robot that is lost goes on only until it has found itself.
    """

    seconds: float
    speed_m_s: float

    async def drive(self) -> None:
        pilot, ends = self.actor, self.now + self.seconds
        was_lost, aim, before = pilot.lost, None, self.now
        while self.now < ends and (pilot.lost or not was_lost) and await pilot.look():
            if aim is not None:  # By the turn that it commanded, since a lost robot's pose jumps.
                turned = pilot.sent.turn * (self.now - before)
                aim = pilot.steering.clear(pilot.space, aim - turned, 0.6)
            if aim is None or self.room(aim) < _LEAST_ROOM_M:
                aim = self.most_open()
            before = self.now
            way = aim if pilot.steering.omnidirectional else 0.0
            speed_m_s = self.speed_m_s if self.room(way) >= _LEAST_ROOM_M else 0.0
            pilot.tell_parked()
            pilot.command(pilot.steering.towards(aim, speed_m_s))

    def room(self, direction: float) -> float:
        pilot = self.actor
        if not pilot.space.covers(direction):
            return 0.0
        mapped = pilot.finder.floor.room_ahead(pilot.pose, direction) if pilot.finder else 2.0
        return min(mapped, pilot.space.travel(direction, pilot.radius_m + 0.03))

    def most_open(self) -> float:
        """With some chance in it, so that a second try differs from the first."""
        directions = [step * math.tau / 24 for step in range(-12, 12)]
        return max(directions, key=lambda way: self.room(way) + 0.5 * self.random.random())
