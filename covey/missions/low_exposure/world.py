"""The sky, in which each aircraft flies as it is ordered."""

import math
from collections import defaultdict
from typing import Annotated

import numpy as np

from covey import Actor, Delivery, Limits, Output, every, on
from covey.messages.geometry import TruePose
from covey.missions.low_exposure.aircraft import fly
from covey.missions.low_exposure.messages import FlightOrder, TrueTrack
from covey.robots.geometry import as_pose

SAMPLES_PER_STEP = 60


class Sky(Actor):
    """Flies each aircraft along its order, `time_scale` seconds of flight to a second of the run.

    Without an order an aircraft holds its place and heading.
    """

    time_scale: Annotated[float, Limits(at_least=0.1, at_most=1000)] = 30.0

    true_pose = Output(TruePose)
    true_track = Output(TrueTrack)

    def start(self) -> None:
        self.orders: dict[str, FlightOrder] = {}
        self.flights: dict[str, FlightOrder] = {}
        self.sampled: dict[str, int] = defaultdict(int)
        self.flown: dict[str, int] = defaultdict(int)
        self.landed: set[str] = set()

    @on("/*/order")
    def command(self, order: FlightOrder, delivery: Delivery) -> None:
        self.orders[delivery.robot] = order
        if order.waypoints is not None:
            self.flights[delivery.robot] = order

    @every(0.1)
    def tick(self) -> None:
        for body, flight in self.flights.items():
            if body not in self.landed:
                self._advance(body, flight, moving=self.orders[body].waypoints is not None)

    def _advance(self, body: str, flight: FlightOrder, moving: bool) -> None:
        assert flight.waypoints is not None
        period = flight.step_s / SAMPLES_PER_STEP
        left = (len(flight.waypoints) - 1) * SAMPLES_PER_STEP + 1 - self.flown[body]
        due = math.floor((self.now - flight.departure) * self.time_scale / period)
        if (count := min(due - self.sampled[body], left)) <= 0:
            return
        samples = np.arange(count, dtype=np.float64)
        progress = (self.flown[body] + samples * moving) * period
        poses, banks = fly(flight.waypoints, flight.step_s, progress)
        times, landed = (self.sampled[body] + samples) * period, moving and count == left
        self.sampled[body] += count
        self.flown[body] += count * moving
        self.true_pose.send(TruePose(self.now, body, as_pose(poses[-1])))
        self.true_track.send(TrueTrack(body, times, poses, banks, landed))
        if landed:
            self.landed.add(body)
