"""The judge of `airboats`, who scores the steering, the coverage and the map by the truth."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from covey import Delivery, Fraction, Positive, every, invariant, on
from covey.actors.worlds.judge import Judge
from covey.messages.geometry import TruePose
from covey.missions.airboats.airboat import RADIUS_M
from covey.missions.airboats.lake import Lake, oxygen_at
from covey.missions.airboats.messages import (
    Course,
    LakeChart,
    SurveyStatus,
    TrueBoat,
    TrueWater,
    WaterMap,
    WaterSample,
)
from covey.robots.plane import Point, along_and_left

_REMEMBERED_PLACES = 3600
_LAST_MAP_S = 3.0
_SLOWEST_M_S = 1.0
SETTLING_M = 15.0
"""This far along a leg, the turn into it is over."""


class _Errors:
    squares, worst, count = 0.0, 0.0, 0

    def add(self, error: float) -> None:
        self.squares, self.count = self.squares + error**2, self.count + 1
        self.worst = max(self.worst, abs(error))

    @property
    def rms(self) -> float | None:
        return math.sqrt(self.squares / self.count) if self.count else None


class LakeJudge(Judge):
    """Water is covered if it is on the base's map, and a sample was really taken within reach."""

    SUCCESS = "surveyed"

    coverage: Fraction = 0.95
    map_tolerance: Positive = 0.3
    """The map's RMSE that is allowed, in mg/L."""
    patience_s: Positive = 30.0
    """How long nothing new may be covered, beyond the time to cross the lake and back."""

    def start(self) -> None:
        self.lake: Lake | None = None
        self.water: TrueWater | None = None
        self.map: WaterMap | None = None
        self.boats: dict[str, TrueBoat] = {}
        self.poses: dict[str, TruePose] = {}
        self.courses: dict[str, Course] = {}
        self.sampled_at: dict[str, dict[float, Point]] = defaultdict(dict)
        self.whole, self.settled = _Errors(), _Errors()
        self.closest, self.best, self.headway_at = math.inf, 0.0, self.now
        self.finished_at = math.inf

    @invariant("no boats collide")
    def apart(self) -> bool:
        """A dead boat does not count, since the others have no sensor that could see it."""
        return self.closest > 2 * RADIUS_M

    @on("chart")
    def learn(self, chart: LakeChart) -> None:
        if self.lake is None:
            self.lake, self.reach = Lake(chart.shore), chart.reach
            self.cells = self.lake.cells()
            self.wet = self.lake.offshore(self.cells) > 0
            self.sampled = np.zeros_like(self.wet)

    @on("true_water")
    def taste(self, water: TrueWater) -> None:
        self.water = water

    @on("/*/true_boat")
    def watch(self, boat: TrueBoat, delivery: Delivery) -> None:
        self.boats[delivery.robot] = boat
        places = self.sampled_at[delivery.robot]
        places[boat.time] = boat.position
        if len(places) > _REMEMBERED_PLACES:
            del places[next(iter(places))]

    @on("/*/course", keep="latest")
    def follow(self, course: Course, delivery: Delivery) -> None:
        self.courses[delivery.robot] = course

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        if truth.body in self.boats and not self.boats[truth.body].powered:
            self.poses.pop(truth.body, None)
            return
        self.poses[truth.body], place = truth, (truth.pose.x, truth.pose.y)
        for other in self.poses.values():
            if other is not truth and abs(other.time - truth.time) < 0.1:
                self.closest = min(self.closest, math.dist(place, (other.pose.x, other.pose.y)))
        course = self.courses.get(truth.body)
        if course and course.line and course.surveying:
            along, left = along_and_left(course.line, place)
            if 0 <= along <= math.dist(*course.line):
                self.whole.add(left)
                if along >= SETTLING_M:
                    self.settled.add(left)

    @on("/*/sample")
    def count(self, sample: WaterSample, delivery: Delivery) -> None:
        if self.lake and (place := self.sampled_at[delivery.robot].pop(sample.time, None)):
            window = self.lake.window(place, self.reach)
            distances = np.linalg.norm(self.cells[window] - place, axis=-1)
            self.sampled[window] |= distances <= self.reach

    @on("water_map", keep="latest")
    def read(self, water_map: WaterMap) -> None:
        self.map = water_map

    @on("/*/status", keep="latest")
    def hear(self, status: SurveyStatus) -> None:
        if len(status.done) == status.legs:
            self.finished_at = min(self.finished_at, self.now)

    @every(1.0)
    def decide(self) -> None:
        if (covered := self._covered()) > self.best:
            self.best, self.headway_at = covered, self.now
            self.show_progress(covered, "of the lake covered")
        patience_s = self.patience_s
        if self.lake and math.isinf(self.finished_at):
            patience_s += 2 * self.lake.size.max() / _SLOWEST_M_S
        if self.restarted or any(boat.restarted for boat in self.boats.values()):
            self.conclude("the world was restarted")
        elif not self.apart():
            self.conclude("two boats collided")
        elif self.now - self.finished_at >= _LAST_MAP_S and self._shortfall() is None:
            self.conclude()
        elif self.now - self.headway_at > patience_s:
            self.conclude(self._shortfall())

    def _covered(self) -> float:
        if self.lake is None or self.map is None:
            return 0.0
        return float((self.sampled & np.isfinite(self.map.values))[self.wet].mean())

    def _map_error(self) -> float | None:
        if not (self.lake and self.water and self.map and np.isfinite(self.map.values).any()):
            return None
        return math.sqrt(np.nanmean(np.square(self.map.values - oxygen_at(self.water, self.cells))))

    def _shortfall(self) -> str | None:
        if (covered := self._covered()) < self.coverage:
            return f"only {covered:.1%} of the lake was covered"
        if (error := self._map_error()) is None or error > self.map_tolerance:
            return f"the map is off by more than {self.map_tolerance:g} mg/L"
        return None

    def figures(self) -> dict[str, Any]:
        return {
            "coverage": self._covered(),
            "cross_track_rms_m": self.whole.rms,
            "cross_track_settled_m": self.settled.rms,
            "cross_track_worst_m": self.whole.worst if self.whole.count else None,
            "map_rmse": self._map_error(),
            "closest_boats_m": self.closest,
            "groundings": sum(boat.groundings for boat in self.boats.values()),
            "boats_lost": sum(not boat.powered for boat in self.boats.values()),
        }
