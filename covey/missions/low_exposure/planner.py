"""The actor at the base, which plans the flights."""

from typing import Annotated

from covey import Actor, Limits, Output, Positive
from covey.actors.planners.errors import PlanningError
from covey.missions.low_exposure.airspace import MAX_STEPS, MAX_VEHICLES, Airspace
from covey.missions.low_exposure.integer_program import OutOfTime
from covey.missions.low_exposure.messages import RadarReach, TimedRoutes
from covey.missions.low_exposure.routes import check_flights, out_of_time, quickest_routes
from covey.robots.plane import Point

Vehicles = Annotated[int, Limits(at_least=1, at_most=MAX_VEHICLES)]
SIMULATED_SOLVE_S = 1.0


class FlightPlanner(Actor):
    """Plan the first `vehicles` flights in a thread, and publish them or why there are none."""

    airspace: Airspace = Airspace()
    starts: list[Point]
    goals: list[Point]
    vehicles: Vehicles = 1
    max_steps: Annotated[int, Limits(at_least=1, at_most=MAX_STEPS)] = 60
    time_limit_s: Positive = 60.0

    plan = Output(TimedRoutes, retain=True)
    reach = Output(RadarReach, retain=True)

    def check_parameters(self) -> None:
        if min(len(self.starts), len(self.goals)) < self.vehicles:
            raise ValueError(f"{self.vehicles} vehicles need as many starts and as many goals")
        check_flights(self.airspace, *self._ends(), self.max_steps)

    def start(self) -> None:
        space = self.airspace
        self.reach.send(RadarReach(space.radars, space.side_range_m, space.end_range_m))
        self.spawn(self._publish())

    def _ends(self) -> tuple[list[Point], list[Point]]:
        return self.starts[: self.vehicles], self.goals[: self.vehicles]

    async def _publish(self) -> None:
        self.answer: TimedRoutes | None = None
        solving = self.spawn(self._solve())
        await self.until(lambda: solving.done, timeout=self.time_limit_s)
        solving.cancel()
        late = TimedRoutes(self.airspace.step_s, refusal=str(out_of_time(self.time_limit_s)))
        self.plan.send(self.answer or late)

    async def _solve(self) -> None:
        # The actor's own timer is recorded, and so replays. The solver's limit comes after it,
        # and in a live run only ends the thread.
        limit = self.time_limit_s + SIMULATED_SOLVE_S
        arguments = self.airspace, *self._ends(), self.max_steps, limit
        try:
            routes = await self.offload(quickest_routes, *arguments, takes=SIMULATED_SOLVE_S)
            self.answer = TimedRoutes(self.airspace.step_s, routes=tuple(routes))
        except OutOfTime:
            return
        except PlanningError as error:
            self.answer = TimedRoutes(self.airspace.step_s, refusal=str(error))
