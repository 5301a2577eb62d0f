"""The judge, who measures the swept floor and the errors of the pose and the map."""

import math
from typing import Any

import numpy as np
from scipy import ndimage

from covey import Fraction, Positive, on
from covey.actors.worlds.judge import Judge
from covey.actors.worlds.scorecard import Scorecard
from covey.messages.activity import Activity
from covey.messages.geometry import PoseEstimate, TruePose
from covey.messages.maps import OccupancyGrid
from covey.missions.floor_cleaner.body import RADIUS_M
from covey.missions.floor_cleaner.messages import Bumper, FeatureMap, TrueFurnishings
from covey.robots.grid_map import FREE, OCCUPIED, GridMap


class CleanerJudge(Judge):
    """Success is to sweep the floor, to know the way all along, and to park at the goal.

    The floor that counts is where the robot's centre fits and can get to from its start.
    """

    SUCCESS = "cleaned"

    goal: tuple[float, float] = (0.0, 0.0)
    least_swept: Fraction = 0.9
    tolerance_m: Positive = 0.15
    """For the RMS error of the position. It may park twice as far from the goal."""
    lost_m: Positive = 1.0
    patience_s: Positive = 120.0
    """How long it may go without sweeping new floor."""

    def start(self) -> None:
        self.card = Scorecard()
        self.grid: GridMap | None = None
        self.room: TrueFurnishings | None = None
        self.swept: GridMap | None = None
        self.features: FeatureMap | None = None
        self.place, self.headway_at = (math.nan, math.nan), self.now
        self.bumps, self.touching, self.used, self.rejected = 0, False, 0, 0

    @on("/cleaner/map")
    def know_map(self, message: OccupancyGrid) -> None:
        self.grid = GridMap.from_message(message)

    @on("true_room")
    def know_room(self, room: TrueFurnishings) -> None:
        self.room = room

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        self.card.add_truth(truth)
        before, self.place = self.place, (truth.pose.x, truth.pose.y)
        if self.swept is None and self.grid and self.room:
            self._survey(self.grid.copy(), self.room)
        if self.swept and self.place != before:
            heading = truth.pose.theta
            rim = np.add(self.place, 0.9 * RADIUS_M * np.array([np.cos(heading), np.sin(heading)]))
            if self.swept.is_free(rim):
                self.headway_at = self.now
            self.swept.draw_disc(self.place, RADIUS_M)
        if self.card.last_m > self.lost_m:
            self.conclude("the cleaner got lost")
        elif self.now - self.headway_at > self.patience_s:
            self.conclude(f"no headway for {self.patience_s:g} s")

    def _survey(self, grid: GridMap, room: TrueFurnishings) -> None:
        for x, y, radius in room.clutter.tolist():
            grid.draw_disc((x, y), radius)
        regions = ndimage.label(grid.clearances() >= RADIUS_M)[0]
        cell = grid.world_to_cell(self.place).clip(0, np.array(regions.shape) - 1)
        floor = regions == regions[tuple(cell)]
        self.floor_cells = int(floor.sum())
        self.swept = GridMap(np.where(floor, FREE, OCCUPIED), grid.resolution, grid.origin)

    @on("/cleaner/pose")
    def compare(self, estimate: PoseEstimate) -> None:
        self.card.add_estimate(estimate)

    @on("/cleaner/features")
    def count(self, features: FeatureMap) -> None:
        self.features = features
        self.used += len(features.used)
        self.rejected += len(features.rejected)

    @on("/cleaner/bumper")
    def feel(self, bumper: Bumper) -> None:
        self.bumps += bumper.contact is not None and not self.touching
        self.touching = bumper.contact is not None

    @on("/cleaner/activity")
    def decide(self, activity: Activity) -> None:
        if activity.failure:
            self.conclude(activity.failure)
        elif not activity.done:
            return
        elif not self._share_swept() >= self.least_swept:
            self.conclude(f"only {self._share_swept():.0%} of the floor was swept")
        elif not self.card.rms_m <= self.tolerance_m:
            self.conclude("the error of the position is too large")
        elif not math.dist(self.place, self.goal) <= 2 * self.tolerance_m:
            self.conclude("the cleaner parked away from the goal")
        else:
            self.conclude()

    def _share_swept(self) -> float:
        return 1 - int(self.swept.free.sum()) / self.floor_cells if self.swept else math.nan

    def figures(self) -> dict[str, Any]:
        mapped, map_error = 0, math.nan
        if self.features and self.room and (mapped := len(self.features.labels)):
            offsets = self.features.places - self.room.features[self.features.labels]
            map_error = float(np.sqrt(np.square(offsets).sum() / mapped))
        return {
            "rms_error_m": self.card.rms_m,
            "map_rms_error_m": map_error,
            "features": mapped,
            "nees": self.card.mean_nees,
            "rejected": self.rejected / (self.used + self.rejected or math.nan),
            "swept": self._share_swept(),
            "bumps": self.bumps,
            "goal_miss_m": math.dist(self.place, self.goal),
        }
