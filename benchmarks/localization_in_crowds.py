"""Measure the localizer as a navigating robot runs it: among people, restarted and kidnapped.

    python benchmarks/localization_in_crowds.py MAP.yaml... [--people N]... [--seed N]

docs/reference/localization.md explains the figures.
"""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from localization import FOUND_M, wander, worn_odometry
from threadpoolctl import threadpool_limits

from covey import on
from covey.actors.estimators.localizer import Localizer
from covey.formats.maps import read_map
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.geometry import Floats, as_array, as_pose, compose, relative
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays
from covey.testing import Simulation

ANGLES = np.radians(np.arange(-180, 180))
PERSON_M, RANGE_M, LOST_M = 0.22, 12.0, 0.5
TRIALS, TRIAL_SCANS = 10, 100


class TimedLocalizer(Localizer):
    """Keeps the CPU time of each scan."""

    def start(self) -> None:
        super().start()
        self.spent: list[float] = []

    @on("scan", keep="latest")
    def take_scan(self, scan: LaserScan) -> None:
        began = time.process_time()
        super().take_scan(scan)
        self.spent.append(time.process_time() - began)


@dataclass
class Patrol:
    """Three minutes of scans at 10 Hz. The robot drives at 0.63 m/s, and stands for 15 s in 60."""

    grid: GridMap
    truth: Floats
    steps: Floats
    ranges: Floats
    hidden: float

    def follow(self, order: list[int], seed: int, known: bool) -> tuple[Floats, Floats, Floats]:
        """At each of these scans the error, the stated deviation and the CPU time."""
        start = {"start_pose": as_pose(self.truth[order[0]])} if known else {}
        team = Simulation.of(TimedLocalizer, seed=seed, correct_after_m=0.35, **start)
        team.send("map", self.grid.to_message())
        counted = np.zeros(3)
        for tick, (before, index) in enumerate(zip([order[0], *order], order, strict=False)):
            counted = compose(counted, self.steps[index] * (index == before + 1))
            ranges = self.ranges[index].astype(np.float32)
            team.send("odometry", Odometry(tick / 10, as_pose(counted)))
            team.send("scan", LaserScan(tick / 10, -np.pi, np.pi / 180, 0.05, RANGE_M, ranges))
        estimates = team.messages("pose")
        offsets = np.array([as_array(each.pose) for each in estimates]) - self.truth[order]
        deviations = np.sqrt([np.trace(each.covariance[:2, :2]) for each in estimates])
        return np.hypot(*offsets.T[:2]), deviations, np.array(team.actor(TimedLocalizer).spent)


def patrol(grid: GridMap, people: int, random: np.random.Generator) -> Patrol:
    world = GridMap(np.where(grid.free, 0, 100), grid.resolution, grid.origin)
    corners = wander(world, 340, random)
    quarters = relative(corners[:-1], corners[1:])[:, None] * np.arange(4)[:, None] / 4
    way = compose(corners[:-1, None], quarters).reshape(-1, 3)
    truth = way[np.cumsum(np.arange(1800) % 600 < 450)]
    walls, bodies = cast_rays(world, truth, ANGLES, RANGE_M), crowd(world, truth, people, random)
    ranges = np.minimum(walls, bodies)
    errors = 0.005 * ranges + 0.01 + random.normal(0, 0.02, ranges.shape)
    steps = worn_odometry(truth, random)
    steps[1:][(truth[1:] == truth[:-1]).all(axis=1)] = 0
    return Patrol(grid, truth, steps, ranges + errors * (ranges < RANGE_M), (bodies < walls).mean())


def crowd(world: GridMap, truth: Floats, count: int, random: np.random.Generator) -> Floats:
    """Ranges to people within 3.5 m, of whom half stand. One left behind is replaced nearby."""
    places = np.full((count, 2), np.inf)
    paces = random.normal(0, 0.05, (count, 2)) * (np.arange(count) % 2)[:, None]
    ranges = np.empty((len(truth), len(ANGLES)))
    for row, pose in zip(ranges, truth, strict=True):
        offsets = places + paces - pose[:2]
        gone = np.hypot(*offsets.T) > 3.5
        gone[~gone] = world.distance_at(places[~gone]) < PERSON_M
        turns, reach = random.uniform(0, 2 * np.pi, count), random.uniform(0.6, 3, (count, 1))
        offsets[gone] = (reach * np.column_stack([np.cos(turns), np.sin(turns)]))[gone]
        offsets *= np.maximum(1, 0.55 / np.hypot(*offsets.T))[:, None]  # They make way.
        places = pose[:2] + offsets
        seen = offsets[world.distance_at(places) >= PERSON_M]
        along = np.column_stack([np.cos(ANGLES + pose[2]), np.sin(ANGLES + pose[2])]) @ seen.T
        inside = PERSON_M**2 - np.square(seen).sum(axis=1) + along**2
        met = np.where((inside > 0) & (along > 0), along - np.sqrt(np.abs(inside)), np.inf)
        row[:] = met.min(axis=1, initial=np.inf)
    return ranges


def tracking(drive: Patrol, seed: int) -> str:
    errors, deviations, spent = drive.follow(list(range(len(drive.truth))), seed, known=True)
    return (
        f"RMSE {np.sqrt(np.mean(errors**2)):.3f} m, worst {errors.max():.2f} m, "
        f"lost for {np.mean(deviations > LOST_M):.1%}, {1e4 * spent[1:].mean():.1f} ms/s"
    )


def finding(drive: Patrol, seed: int, kidnapped: bool) -> str:
    random, found, misled, longest = np.random.default_rng(seed), [], 0, 0.0
    for trial, start in enumerate(random.integers(len(drive.truth) - TRIAL_SCANS, size=TRIALS)):
        order = list(range(start, start + TRIAL_SCANS))
        if kidnapped:
            away = np.hypot(*(drive.truth[20:] - drive.truth[start])[:, :2].T) > 3
            first = random.choice(np.flatnonzero(away))
            order = [*range(first, first + 21), *order]
        results = drive.follow(order, TRIALS * seed + trial, known=kidnapped)
        errors, deviations, spent = (column[-TRIAL_SCANS:] for column in results)
        unsettled = np.maximum(errors, deviations) > FOUND_M
        if not unsettled[-1]:
            found.append(np.flatnonzero([True, *unsettled])[-1] / 10)
        misled = max(misled, int(((errors > LOST_M) & (deviations < LOST_M)).sum()))
        longest = max(longest, spent.max())
    return (
        f"{len(found)} of {TRIALS} after {np.median(found):.1f} s, "
        f"wrong but sure for {misled / 10:.1f} s at most, longest scan {longest:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path)
    parser.add_argument("--people", type=int, action="append")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for path in arguments.maps:
        for people in arguments.people or (0, 20):
            drive = patrol(read_map(path), people, np.random.default_rng(arguments.seed))
            print(f"{path.stem}, {people} people, who hide {drive.hidden:.0%} of the beams")
            print("  tracking:", tracking(drive, arguments.seed))
            print("  no start:", finding(drive, arguments.seed, kidnapped=False))
            print("  kidnapped:", finding(drive, arguments.seed, kidnapped=True), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
