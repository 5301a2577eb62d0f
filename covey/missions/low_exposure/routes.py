"""The quickest routes that keep aircraft from being detected, or locked on to."""

import itertools
import math
import time
from collections.abc import Sequence

import numpy as np

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.missions.low_exposure.airspace import MAX_STEPS, MAX_VEHICLES, Airspace, check_point
from covey.missions.low_exposure.corridor import Corridor, ways_past
from covey.missions.low_exposure.integer_program import FlightProgram, OutOfTime
from covey.robots.geometry import Floats, as_array
from covey.robots.plane import Point

__all__ = ["quickest_routes"]

GUESS_NODES = 200
"""A count and not a time, so that the route does not depend on the machine's speed."""


def quickest_routes(
    airspace: Airspace,
    starts: Sequence[Point],
    goals: Sequence[Point],
    max_steps: int = 60,
    time_limit_s: float = 60.0,
) -> list[Floats]:
    """For each aircraft, where it is after each step, from its start to its goal.

    They leave together, and the sum of their arrival times is the least possible. Raises
    `PlanningError` for bad input, `NoRoute` if `max_steps` are too few, and `OutOfTime`. The time
    limit decides only whether there is an answer, never which.
    """
    check_flights(airspace, starts, goals, max_steps)
    search = _Search(airspace, starts, goals, time.monotonic() + time_limit_s)
    try:
        routes = [search.alone(vehicle, max_steps) for vehicle in range(len(starts))]
        if len(routes) > 1:
            routes = search.together(routes, max_steps)
    except OutOfTime:
        raise out_of_time(time_limit_s) from None
    return [route * airspace.leg_m + search.origin for route in routes]


def out_of_time(seconds: float) -> OutOfTime:
    return OutOfTime(
        f"out of time: after {seconds:g} s the quickest route was neither found nor ruled out. "
        "Allow more time, or take longer steps."
    )


def check_flights(
    airspace: Airspace, starts: Sequence[Point], goals: Sequence[Point], max_steps: int
) -> None:
    """Raises `PlanningError` for what is wrong before any search."""
    if not 1 <= len(starts) == len(goals) <= MAX_VEHICLES:
        raise PlanningError(
            f"each of 1 to {MAX_VEHICLES} aircraft needs a start and a goal, and there are "
            f"{len(starts)} starts and {len(goals)} goals"
        )
    if not 1 <= max_steps <= MAX_STEPS:
        raise PlanningError(f"max_steps must be from 1 to {MAX_STEPS}, not {max_steps}")
    for name, points in (("start", starts), ("goal", goals)):
        for point in points:
            check_point(name, point)
            for radar in airspace.radars if airspace.lock_steps == 1 else ():
                if math.dist(point, radar) < airspace.end_range_m:
                    raise PlanningError(
                        f"infeasible: the {name} {_named(point)} is inside the "
                        f"{airspace.end_range_m / 1e3:.0f} km within which the radar at "
                        f"{_named(radar)} detects an aircraft on any heading"
                    )
    for one, other in itertools.combinations(starts, 2):
        if math.dist(one, other) < airspace.separation_m:
            raise PlanningError(
                f"infeasible: the starts {_named(one)} and {_named(other)} are less than the "
                f"separation of {airspace.separation_m:g} m apart"
            )


class _Search:
    """Tries each arrival time in turn, the earliest first: a flight with a known end has a narrow
    corridor, and most that are too short close before the solver is needed."""

    def __init__(
        self, airspace: Airspace, starts: Sequence[Point], goals: Sequence[Point], deadline: float
    ) -> None:
        self.airspace, self.deadline = airspace, deadline
        self.origin = as_array(starts[0])
        self.starts, self.goals, radars = (
            (as_array(points).reshape(-1, 2) - self.origin) / airspace.leg_m
            for points in (starts, goals, airspace.radars)
        )
        self.ways = [ways_past(radar, airspace) for radar in radars]
        self.gap = airspace.separation_m / airspace.leg_m * (1 + 1e-4)
        self.corridors: dict[tuple[int, int], Corridor] = {}

    def alone(self, vehicle: int, max_steps: int) -> Floats:
        fewest = max(math.ceil(math.dist(self.starts[vehicle], self.goals[vehicle]) - 1e-9), 1)
        for steps in range(fewest, max_steps + 1):
            if routes := self._solve([(vehicle, steps)]):
                return routes[0]
        goal = _named(self.goals[vehicle] * self.airspace.leg_m + self.origin)
        raise NoRoute(
            f"infeasible: no route reaches {goal} within {max_steps} steps of "
            f"{self.airspace.step_s:g} s at the threshold {self.airspace.threshold:g}"
        )

    def together(self, routes: list[Floats], max_steps: int) -> list[Floats]:
        """No aircraft is quicker in company than alone, so delays are shared out from there."""
        if all(closest_approach(*pair) >= self.gap for pair in itertools.combinations(routes, 2)):
            return routes
        fewest = [len(route) - 1 for route in routes]
        vehicles = range(len(routes))
        for delay in range(sum(max_steps - steps for steps in fewest) + 1):
            for delayed in itertools.combinations_with_replacement(vehicles, delay):
                steps = [fewest[vehicle] + delayed.count(vehicle) for vehicle in vehicles]
                if max(steps) <= max_steps and (found := self._solve(list(enumerate(steps)))):
                    return found
        raise NoRoute(f"infeasible: no routes of up to {max_steps} steps keep the aircraft apart")

    def _solve(self, flights: list[tuple[int, int]]) -> list[Floats] | None:
        for vehicle, steps in flights:
            if (vehicle, steps) not in self.corridors:
                start, goal = self.starts[vehicle], self.goals[vehicle]
                corridor = Corridor(start, goal, steps, self.ways, self._seconds_left)
                self.corridors[vehicle, steps] = corridor
        corridors = [self.corridors[flight] for flight in flights]
        if not all(corridor.open for corridor in corridors):
            return None
        lock_steps = self.airspace.lock_steps
        for guess in corridors[0].guesses(lock_steps) if len(corridors) == 1 else ():
            program = FlightProgram([guess], lock_steps, self.gap)
            if routes := program.solve(self._seconds_left(), GUESS_NODES):
                return routes
        return FlightProgram(corridors, lock_steps, self.gap).solve(self._seconds_left())

    def _seconds_left(self) -> float:
        if (seconds := self.deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return seconds


def closest_approach(one: Floats, other: Floats) -> float:
    """Of two aircraft that pass their waypoints at the same times, until either arrives."""
    apart = one[: len(other)] - other[: len(one)]
    change = np.diff(apart, axis=0)
    share = -np.sum(apart[:-1] * change, axis=1) / np.maximum(np.sum(change**2, axis=1), 1e-30)
    return float(np.linalg.norm(apart[:-1] + np.clip(share, 0, 1)[:, None] * change, axis=1).min())


def _named(point: Point | Floats) -> str:
    return f"({round(point[0] / 1e3, 3) + 0.0:g}, {round(point[1] / 1e3, 3) + 0.0:g}) km"
