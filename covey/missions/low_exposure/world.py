"""The sky of the low-exposure mission, and the judge that holds its flights to the radar model."""

import itertools
import math
from collections import defaultdict
from typing import Annotated

import numpy as np

from covey import Actor, Delivery, Limits, Output, every, on
from covey.actors.worlds.judge import CUT_SHORT
from covey.messages.geometry import TruePose
from covey.missions.low_exposure.aircraft import fly
from covey.missions.low_exposure.messages import FlightOrder, TimedRoutes, TrueExposure, TrueTrack
from covey.missions.low_exposure.problem import Airspace
from covey.missions.low_exposure.radar import Lock, detection_probability
from covey.robots.geometry import Floats, as_pose
from covey.robots.plane import Point
from covey.robots.polylines import step_lengths

SAMPLES_PER_STEP = 60
ARRIVED_M = 1.0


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


class ExposureJudge(Actor):
    """Scores what was flown by the nonlinear model, with none of the planner's approximations."""

    airspace: Airspace = Airspace()
    starts: list[Point]
    goals: list[Point]
    vehicles: int = 1
    team: str = "uav"

    true_exposure = Output(TrueExposure)

    def start(self) -> None:
        self.tracks: dict[str, list[TrueTrack]] = {
            f"{self.team}{number + 1}": [] for number in range(self.vehicles)
        }

    @on("plan", keep="latest")
    def planned(self, plan: TimedRoutes) -> None:
        if plan.refusal:
            self.finish(False, outcome=plan.refusal)

    @on("true_track")
    def watch(self, track: TrueTrack) -> None:
        self.tracks[track.body].append(track)
        chances = self._chances(track.poses, track.banks * self.airspace.banking)
        highest = chances.max(axis=0, initial=0.0)
        self.true_exposure.send(
            TrueExposure(track.body, track.times, highest, self.airspace.threshold)
        )
        if all(tracks and tracks[-1].landed for tracks in self.tracks.values()):
            self._score()

    def on_stop(self) -> None:
        self.finish(False, outcome=CUT_SHORT)

    def _chances(self, poses: Floats, banks: Floats) -> Floats:
        """A row for each radar."""
        space = self.airspace
        rows = [detection_probability(poses, space.altitude_m, at, banks) for at in space.radars]
        return np.reshape(rows, (len(rows), len(poses)))

    def _score(self) -> None:
        space, period = self.airspace, self.airspace.step_s / SAMPLES_PER_STEP
        paths, highest, held, seen, seen_banked = [], 0.0, 0.0, 0, 0
        for tracks in self.tracks.values():
            paths.append(poses := np.concatenate([track.poses for track in tracks]))
            banks = np.concatenate([track.banks for track in tracks])
            chances = self._chances(poses, banks * space.banking)
            highest = max(highest, chances.max(initial=0.0))
            seen += int((chances > space.threshold).any(axis=0).sum())
            seen_banked += int((self._chances(poses, banks) > space.threshold).any(axis=0).sum())
            for row in chances:
                lock = Lock(lost_after_s=space.step_s - 1.5 * period)
                for chance in row:
                    lock.advance(chance > space.threshold, period)
                held = max(held, lock.longest_s)
        places = [path[:, :2] for path in paths]
        fastest = max(step_lengths(path).max() for path in places) / period
        gaps = [
            np.hypot(*(one[: len(other)] - other[: len(one)]).T).min()
            for one, other in itertools.combinations(places, 2)
        ]
        ends = zip(places, self.starts, self.goals, strict=False)
        miss = max(max(math.dist(path[0], a), math.dist(path[-1], b)) for path, a, b in ends)
        allowed = (space.lock_steps - 1) * (space.step_s + 1.5 * period)
        faults = {
            "detected" if space.lock_steps == 1 else "locked on": held > allowed,
            "too fast": fastest > space.speed_m_s * 1.0001,
            "too close together": min(gaps, default=math.inf) < space.separation_m,
            "missed the start or the goal": miss > ARRIVED_M,
        }
        broken = [fault for fault, happened in faults.items() if happened]
        arrivals = [(len(path) - 1) * period for path in places]
        figures = {
            "arrival_s": max(arrivals),
            "total_flight_s": sum(arrivals),
            "max_probability": float(highest),
            "detected_s": seen * period,
            "longest_lock_s": held,
            "detected_if_banked_s": seen_banked * period,
            "max_speed_m_s": float(fastest),
        }
        if gaps:
            figures["closest_m"] = float(min(gaps))
        self.finish(not broken, outcome=", ".join(broken) or "arrived", **figures)
