"""The judge of `layered-slam`, who holds the flyer's beliefs and maps against the truth."""

import math
from collections import deque
from typing import Any

import numpy as np

from covey import Positive, invariant, on
from covey.actors.worlds.judge import CUT_SHORT, Judge
from covey.messages.activity import Activity
from covey.messages.altitude import LayerMaps, VoxelGrid
from covey.messages.geometry import PoseEstimate
from covey.missions.layered_slam.messages import FlightPlan, TrueFlyer, TrueRoom
from covey.missions.layered_slam.room import BoxRoom
from covey.robots.grid_map import OBSTACLE_FROM

_LEAST_MAP_TRUTH = 0.95


class FlyerJudge(Judge):
    """Success is a landing at the goal, untouched, with a true map and every estimate close."""

    SUCCESS = "landed at the goal"

    goal: tuple[float, float]
    most_error_m: Positive = 0.1
    goal_within_m: Positive = 0.25
    patience_s: Positive = 180.0

    def start(self) -> None:
        self.truths: deque[TrueFlyer] = deque(maxlen=200)
        self.room: BoxRoom | None = None
        self.grid: VoxelGrid | None = None
        self.errors: list[tuple[float, float]] = []
        self.extras: dict[str, Any] = {}
        self.plans, self.scenario, self.first_m = 0, "starting", 0.0
        self.after(self.patience_s, lambda: self.conclude("out of time"))

    @invariant("nothing touched")
    def untouched(self) -> bool:
        return not self.truths or self.truths[-1].least_clearance_m > 0

    @on("true_room")
    def see_room(self, room: TrueRoom) -> None:
        self.room = BoxRoom(np.array(room.size), room.boxes)

    @on("true_flyer")
    def see(self, truth: TrueFlyer) -> None:
        if self.truths and self.room:
            bar_x, _, bar_top = self.room.boxes[0, 1].tolist()
            if (self.truths[-1].position[0] - bar_x) * (truth.position[0] - bar_x) < 0:
                self.extras["above_bar_m"] = truth.position[2] - bar_top
        self.truths.append(truth)
        left_m = math.dist(truth.position[:2], self.goal)
        self.first_m = self.first_m or left_m + 1e-9
        self.show_progress(max(1 - left_m / self.first_m, 0.0), self.scenario)
        if truth.least_clearance_m <= 0:
            self.conclude("the flyer touched something")

    @on("/flyer/pose")
    def compare(self, estimate: PoseEstimate) -> None:
        truth = next((t for t in reversed(self.truths) if t.time == estimate.time), None)
        if truth and estimate.spatial:
            believed = estimate.spatial.position
            in_height = believed[2] - truth.position[2]
            self.errors.append((math.dist(believed, truth.position), in_height))

    @on("/flyer/voxels", keep="latest")
    def take_grid(self, grid: VoxelGrid) -> None:
        self.grid = grid

    @on("/flyer/layers", keep="latest")
    def count_layers(self, layers: LayerMaps) -> None:
        self.extras["layers"] = len(layers.maps)

    @on("/flyer/plan")
    def take_plan(self, plan: FlightPlan) -> None:
        self.plans += 1
        self.extras.setdefault("flat_route", plan.flat_route)

    @on("/flyer/activity")
    def hear(self, activity: Activity) -> None:
        self.scenario = activity.scenario
        if activity.failure or activity.done:
            self.conclude(activity.failure or self._shortfall())

    def failure_at_stop(self) -> str:
        return f"{CUT_SHORT} while {self.scenario}"

    def map_truth(self) -> float:
        """The share of the occupied cubes within one and a half cubes of something solid."""
        if self.grid is None or self.room is None:
            return 0.0
        cubes = np.argwhere(self.grid.cells >= OBSTACLE_FROM)
        centres = (cubes + 0.5) * self.grid.resolution + self.grid.corner
        apart = np.minimum(abs(self.room.clearance(centres)), abs(centres[:, 2]))
        return float(np.mean(apart <= 1.5 * self.grid.resolution)) if len(cubes) else 0.0

    def _shortfall(self) -> str | None:
        if not self.errors:
            return "the flyer never said where it was"
        figures = self.figures()
        if not self.truths[-1].landed or figures["goal_miss_m"] > self.goal_within_m:
            return "it did not land at the goal"
        if not figures["worst_error_m"] <= self.most_error_m:
            return f"an estimate was {figures['worst_error_m']:.2f} m off"
        if figures["map_truth"] < _LEAST_MAP_TRUTH:
            return "the map shows things that are not there"
        return None

    def figures(self) -> dict[str, Any]:
        if not self.errors:
            return {}
        (errors, heights), truth = np.abs(self.errors).T, self.truths[-1]
        return {
            "worst_error_m": float(errors.max()),
            "rms_error_m": float(np.sqrt(np.mean(errors**2))),
            "worst_altitude_error_m": float(heights.max()),
            "goal_miss_m": math.dist(truth.position[:2], self.goal),
            "least_clearance_m": truth.least_clearance_m,
            "map_truth": self.map_truth(),
            "plans": self.plans,
            **self.extras,
        }
