"""The pilot, who keeps its aircraft on one of the planned routes."""

from covey import Actor, Delivery, Output, every, on
from covey.missions.low_exposure.messages import FlightOrder, TimedRoutes
from covey.missions.low_exposure.planner import Vehicles

DEPARTURE_DELAY_S = 0.5


class RoutePilot(Actor):
    """Hold the autopilot to route `number` of the plan, counted from 1."""

    number: Vehicles = 1

    order = Output(FlightOrder)

    def start(self) -> None:
        self.current = FlightOrder()

    @on("plan", keep="latest")
    def take(self, plan: TimedRoutes, delivery: Delivery) -> None:
        if self.number <= len(plan.routes):
            departure = delivery.sent_at + DEPARTURE_DELAY_S
            self.current = FlightOrder(plan.routes[self.number - 1], plan.step_s, departure)

    @every(0.1)
    def repeat(self) -> None:
        self.order.send(self.current)
