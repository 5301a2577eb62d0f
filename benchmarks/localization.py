"""Measure mapping and localization on public logs and maps, with the default parameters.

    python benchmarks/localization.py DATA [PART]... [--seeds N]

DATA holds laser/ and maps/. docs/reference/localization.md explains each part, with results.
"""

import argparse
import dataclasses
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from covey.actors.estimators.grid_mapping import GridMapper
from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import OdometryMotion
from covey.actors.estimators.sensor_models import BeamModel, LikelihoodField
from covey.formats.carmen import CarmenLog
from covey.formats.maps import read_map
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams
from covey.robots.geometry import Floats, as_array, compose, relative
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays

FOUND_M = 0.3
PLACES = 20
SCANS_TO_FIND = 30


@dataclasses.dataclass
class Drive:
    """Scans in a map, with the true poses and the odometry's step before each scan."""

    name: str
    grid: GridMap
    scans: list[LaserScan]
    truth: Floats
    steps: Floats

    def follow(self, order: list[int], seed: int, known: bool) -> tuple[Floats, int]:
        """The error at each of these scans, and the recoveries. The odometry misses any jump."""
        localizer = MonteCarloLocalizer(
            self.grid,
            OdometryMotion(),
            LikelihoodField(),
            np.random.default_rng(seed),
            start=self.truth[order[0]] if known else None,
        )
        errors = []
        for before, index in zip([order[0], *order], order, strict=False):
            localizer.predict(self.steps[index] if index == before + 1 else np.zeros(3))
            localizer.correct(self.scans[index])
            errors.append(np.hypot(*(localizer.pose - self.truth[index])[:2]))
        return np.array(errors), localizer.recoveries


def steps_along(poses: Floats) -> Floats:
    return np.vstack([np.zeros(3), relative(poses[:-1], poses[1:])])


def worn_odometry(truth: Floats, random: np.random.Generator) -> Floats:
    """5 % too long, veering by 0.03 rad a metre, and with noise of 5 % of each step and turn."""
    steps = steps_along(truth)
    distance = np.hypot(steps[:, 0], steps[:, 1])
    deviations = 0.003 + 0.05 * np.column_stack([distance, distance, distance + abs(steps[:, 2])])
    return steps * (1.05, 1.05, 1) + np.outer(distance, (0, 0, 0.03)) + random.normal(0, deviations)


def logged(name: str, corrected: Path, odometry: Path | None = None) -> Drive:
    log, mapper = list(CarmenLog(corrected)), GridMapper()
    # Without real odometry the map is made of every other scan, so that half are new to it.
    for entry in log if odometry else log[::2]:
        mapper.add(entry.scan, entry.pose)
    truth = np.array([as_array(entry.pose) for entry in log])
    if odometry:
        steps = steps_along(np.array([as_array(entry.odometry) for entry in CarmenLog(odometry)]))
    else:
        steps = worn_odometry(truth, np.random.default_rng(0))
    return Drive(name, mapper.grid(), [entry.scan for entry in log], truth, steps)


def wander(grid: GridMap, count: int, random: np.random.Generator) -> Floats:
    """Poses 0.25 m apart, towards open space."""
    starts = grid.sample_free(1000, random)
    poses = [starts[np.argmax(grid.distance_at(starts))]]
    while len(poses) < count:
        turns = np.column_stack([np.zeros((20, 2)), random.uniform(-0.4, 0.4, 20)])
        tried = compose(compose(poses[-1], turns), (0.25, 0, 0))
        clear = grid.is_free(tried) & (grid.distance_at(tried) > 0.3)
        ahead = cast_rays(grid, tried, [-0.05, 0, 0.05], 6.0).min(axis=1) * clear
        poses.append(tried[ahead.argmax()] if clear.any() else compose(poses[-1], (0, 0, 0.5)))
    return np.array(poses)


def simulated(name: str, grid: GridMap, count: int = 600) -> Drive:
    """A wander with a 270 degree, 12 m laser that has 2 cm of noise."""
    random = np.random.default_rng(0)
    truth, angles = wander(grid, count, random), np.radians(np.linspace(-135, 135, 271))
    ranges = cast_rays(grid, truth, angles, 12.0)
    ranges += (ranges < 12) * random.normal(0, 0.02, ranges.shape)
    scans = [LaserScan(0.0, angles[0], angles[1] - angles[0], 0.05, 12.0, row) for row in ranges]
    return Drive(name, grid, scans, truth, worn_odometry(truth, random))


def drives(data: Path) -> Iterator[Drive]:
    laser, maps = data / "laser", data / "maps"
    for name in ("intel", "freiburg-079"):
        stem = laser / name / name
        yield logged(name, Path(f"{stem}-corrected.log.gz"), Path(f"{stem}-odometry.clf.gz"))
    yield logged("belgioioso", laser / "belgioioso" / "belgioioso-corrected.log.gz")
    yield logged("robotlaser1", laser / "freiburg-079" / "fr079-robotlaser1-graph.log")
    yield simulated("olin", read_map(next((maps / "olin_mac").glob("*.yaml"))))
    yield simulated("depot", read_map(maps / "nav2_depot" / "depot.yaml"))
    willow = read_map(next((maps / "willow").glob("*.yaml")))
    # Its walls are mostly grey, which leaves only specks as obstacles.
    yield simulated("willow", willow)
    plan = np.kron(np.where(willow.free, 0, 100), np.ones((4, 4), np.int8))
    yield simulated("willow-solid", GridMap(plan, 0.05))


def describe(errors: Floats) -> str:
    return f"RMSE {np.sqrt(np.mean(errors**2)):.3f} m, worst {errors.max():.3f} m"


def covey(*arguments: object) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "covey", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def commands(data: Path, seeds: int) -> None:
    """The real commands from a known start, timed from launch to exit."""
    for name in ("intel", "freiburg-079"):
        stem = data / "laser" / name / name
        reference = np.loadtxt(f"{stem}-reference.tsv", skiprows=1)
        start = ",".join(map(str, reference[0, 2:]))
        with tempfile.TemporaryDirectory() as folder:
            grid, out = Path(folder, "map.yaml"), Path(folder, "poses.tum")
            covey("map", f"{stem}-corrected.log.gz", "--out", grid)
            for seed in range(seeds):
                options = ("--map", grid, "--start", start, "--out", out, "--seed", seed)
                wall_s = covey("localize", f"{stem}-odometry.clf.gz", *options)
                errors = np.hypot(*(np.loadtxt(out)[:, 1:3] - reference[:, 2:4]).T)
                speed = np.ptp(reference[:, 1]) / wall_s
                print(f"{name}, seed {seed}: {describe(errors)}, {speed:.0f}x real time")


def tracking(drive: Drive, seed: int) -> str:
    errors, recoveries = drive.follow(list(range(len(drive.scans))), seed, known=True)
    return f"{describe(errors)}, {recoveries} recoveries"


def crowd(drive: Drive, seed: int) -> str:
    """Someone blocks half of the beams, at arm's length, for 15 scans in every 40."""
    random, scans = np.random.default_rng(seed), []
    for index, scan in enumerate(drive.scans[:400]):
        ranges, half = scan.ranges.copy(), len(scan.ranges) // 2
        if index % 40 == 0:
            first = random.integers(half)
        if index % 40 >= 25:
            blocked = ranges[first : first + half]
            np.minimum(blocked, 0.7 + 0.2 * np.sin(np.linspace(0, 12, half)), out=blocked)
        scans.append(dataclasses.replace(scan, ranges=ranges))
    return tracking(dataclasses.replace(drive, scans=scans), seed)


def _finds(drive: Drive, seed: int, kidnapped: bool) -> str:
    random, settled = np.random.default_rng(seed), []
    for trial, start in enumerate(random.integers(len(drive.scans) - SCANS_TO_FIND, size=PLACES)):
        order = list(range(start, start + SCANS_TO_FIND))
        if kidnapped:
            away = np.hypot(*(drive.truth[10:] - drive.truth[start])[:, :2].T) > 3
            last = random.choice(np.flatnonzero(away)) + 10
            order = [*range(last - 10, last + 1), *order]
        errors, _ = drive.follow(order, PLACES * seed + trial, known=kidnapped)
        if errors[-1] <= FOUND_M:
            settled.append(1 + np.flatnonzero([True, *(errors[-SCANS_TO_FIND:] > FOUND_M)])[-1])
    return f"{len(settled)} of {PLACES}, for good from scan {np.median(settled):.0f} (median)"


def anywhere(drive: Drive, seed: int) -> str:
    return _finds(drive, seed, kidnapped=False)


def kidnapping(drive: Drive, seed: int) -> str:
    return _finds(drive, seed, kidnapped=True)


def speed(data: Path, seeds: int) -> None:
    """One pass of each sensor model over 1000 particles and all 682 beams of a 4 m lidar."""
    grid = next(drives(data)).grid
    poses, angles = grid.sample_free(1000, np.random.default_rng(0)), np.linspace(-2.09, 2.09, 682)
    ranges = cast_rays(grid, poses[0], angles, 4.0)
    beams = Beams.of(LaserScan(0.0, angles[0], angles[1] - angles[0], 0.02, 4.0, ranges))
    for model in (BeamModel(), LikelihoodField()):
        times = []
        for _ in range(10):
            began = time.perf_counter()
            model.log_likelihood(poses, beams, grid)
            times.append(time.perf_counter() - began)
        print(f"{type(model).__name__}: {1000 * np.median(times):.1f} ms")


def main() -> None:
    whole = {part.__name__: part for part in (commands, speed)}
    each = {part.__name__: part for part in (tracking, anywhere, kidnapping, crowd)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join([*whole, *each]))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", metavar="PLACE", help="such as intel or willow")
    arguments = parser.parse_args()
    parts = arguments.parts or [*whole, *each]
    if unknown := set(parts) - {*whole, *each}:
        parser.error(f"there is no part {unknown.pop()}")
    for part in (part for part in parts if part in whole):
        whole[part](arguments.data, arguments.seeds)
    if chosen := [part for part in parts if part in each]:
        for drive in drives(arguments.data):
            for part in chosen if arguments.only in (None, drive.name) else ():
                for seed in range(arguments.seeds):
                    began = time.perf_counter()
                    outcome = each[part](drive, seed)
                    wall_s = time.perf_counter() - began
                    print(f"{drive.name}, {part}, seed {seed}: {outcome} [{wall_s:.0f} s]")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
