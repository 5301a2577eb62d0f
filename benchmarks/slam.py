"""Measure SLAM on public logs and in simulated buildings, with the default parameters.

    python benchmarks/slam.py DATA [commands|logs|buildings]... [--only TEXT] [--maps FOLDER]

DATA holds laser/ and maps/. docs/slam.md explains each part, and has the results.
"""

import argparse
import dataclasses
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from localization import steps_along, worn_odometry
from scipy.ndimage import gaussian_filter1d, label
from threadpoolctl import threadpool_limits

from covey.actors.estimators.slam.graph_slam import GraphSlam
from covey.actors.planners.grid_planner import GridPlanner
from covey.formats.carmen import CarmenLog
from covey.formats.maps import read_map, write_map
from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats, as_array, relative
from covey.robots.grid_map import FREE, OCCUPIED, GridMap
from covey.robots.ray_casting import cast_rays

Drive = tuple[str, list[LaserScan], Floats | None, Floats]
"""A name, the scans, the odometry's steps if there are any, and the reference poses."""
SAME_STAMP_S = 0.001
MAX_RMSE_M, MAX_RELATION_M, LEAST_SPEED = 0.3, 0.05, 50


def aligned_errors(poses: Floats, reference: Floats) -> Floats:
    """The errors after the rotation and shift that make them least."""
    ours, theirs = ((path[:, :2] - path[:, :2].mean(0)) @ [1, 1j] for path in (poses, reference))
    return abs(ours * np.exp(1j * np.angle(np.vdot(ours, theirs))) - theirs)


def describe(poses: Floats, reference: Floats) -> str:
    errors = aligned_errors(poses, reference)
    return f"aligned RMSE {np.sqrt(np.mean(errors**2)):.3f} m, worst {errors.max():.2f} m"


def check_relations(whose: str, poses: Floats, times: Floats, path: Path) -> bool:
    """As Kümmerle et al. (2009) score a path, by those relations whose stamps are of scans."""
    relations = np.loadtxt(path)
    ends = np.array([[abs(times - stamp).argmin() for stamp in row[:2]] for row in relations])
    known = (abs(times[ends] - relations[:, :2]) < SAME_STAMP_S).all(axis=1)
    errors = relative(relations[known][:, [2, 3, 7]], relative(*poses[ends[known].T]))
    metres, degrees = np.hypot(*errors[:, :2].T).mean(), np.degrees(abs(errors[:, 2]).mean())
    print(f"  {whose}: {known.sum()} relations: {metres:.3f} m, {degrees:.2f} deg")
    return bool(metres <= MAX_RELATION_M)


def reference_of(data: Path, name: str) -> Floats:
    return np.loadtxt(data / "laser" / name / f"{name}-reference.tsv", skiprows=1)[:, 2:]


def commands(data: Path, only: str, maps: Path) -> bool:
    """The real command on raw odometry, timed from launch to exit. It must meet the targets."""
    passed = True
    for name in (name for name in ("intel", "freiburg-079") if only in name):
        log, out = data / "laser" / name / f"{name}-odometry.clf.gz", maps / f"{name}.tum"
        options = ["--out", out.with_suffix(".yaml"), "--poses", out, "--force"]
        began = os.times()
        command = [sys.executable, "-m", "covey", "slam", log, *options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        *_, user_s, system_s, wall_s = np.subtract(os.times(), began)
        times, x, y, *_, qz, qw = np.loadtxt(out).T
        poses, reference = np.column_stack([x, y, 2 * np.arctan2(qz, qw)]), reference_of(data, name)
        by_cpu, by_clock = np.ptp(times) / (user_s + system_s), np.ptp(times) / wall_s
        print(f"{name}: {describe(poses, reference)}")
        print(f"  {by_cpu:.0f}x real time by CPU time, {by_clock:.0f}x by the clock")
        rmse = np.sqrt(np.mean(aligned_errors(poses, reference) ** 2))
        passed &= bool(rmse <= MAX_RMSE_M and by_cpu >= LEAST_SPEED)
        if name == "intel":
            relations = log.with_name("intel.relations")
            passed &= check_relations("ours", poses, times, relations)
            check_relations("the reference's", reference, times, relations)
    return passed


def logs(data: Path) -> Iterator[Drive]:
    """Real scans under harder conditions. Corrected poses are spoilt before they are used."""
    for name in ("intel", "freiburg-079"):
        log = list(CarmenLog(data / "laser" / name / f"{name}-odometry.clf.gz"))
        scans, reference = [entry.scan for entry in log], reference_of(data, name)
        odometry = np.array([as_array(entry.odometry) for entry in log])
        yield f"{name}-no-odometry", scans, None, reference
        every = 2 if name == "intel" else 10
        yield f"{name}-sparse", scans[::every], steps_along(odometry[::every]), reference[::every]
        short = [dataclasses.replace(scan, range_max=4.0) for scan in scans]
        yield f"{name}-4m", short, steps_along(odometry), reference
    for path in (
        "belgioioso/belgioioso-corrected.log.gz",
        "freiburg-079/fr079-robotlaser1-graph.log",
    ):
        log, name = list(CarmenLog(data / "laser" / path)), Path(path).name.rpartition("-")[0]
        scans, reference = [e.scan for e in log], np.array([as_array(e.pose) for e in log])
        yield name, scans, worn_odometry(reference, np.random.default_rng(0)), reference
        yield f"{name}-no-odometry", scans, None, reference


def ring(length: float, width: float, door_every: float) -> GridMap:
    """A corridor round a block, whose recessed doors all look alike and are evenly spaced."""
    grid = GridMap.blank((-3, -3), (length + 3, width + 3), 0.05, OCCUPIED)
    corners = np.array([(0, 0), (length, 0), (length, width), (0, width), (0, 0)])
    for start, end in itertools.pairwise(corners):
        grid.draw_rectangle((start + end) / 2, abs(end - start) + 2.4, value=FREE)
        side = np.hypot(*(end - start))
        for along in np.arange(door_every, side - 2, door_every):
            size = np.where(start == end, 3.0, 1.0)
            grid.draw_rectangle(start + (end - start) * along / side, size, value=FREE)
    return grid


def aisles(count: int, length: float) -> tuple[GridMap, Floats]:
    """Aisles 3 m apart, each an exact copy of the last, and a way up and down them and back."""
    grid = GridMap.blank((-3, -3), (length + 3, 3 * count), 0.05, OCCUPIED)
    bays = np.random.default_rng(0).uniform((2, -1.1), (length - 2, 1.1), (int(length), 2))
    bays[:, 1] = np.sign(bays[:, 1])
    for y in 3.0 * np.arange(count):
        grid.draw_segment((0, y), (length, y), 1.8, FREE)
        for bay in bays:
            grid.draw_rectangle(bay + np.array([0, y]), (0.6, 0.6), value=FREE)
    for x in (0, length):
        grid.draw_segment((x, -0.9), (x, 3 * count - 2.1), 1.8, FREE)
    stops = [(x, 3 * row) for row in range(count) for x in (0, length)[:: (-1) ** row]]
    return grid, np.array([*stops, *stops[:2]], float)


def tour(grid: GridMap, stops: Floats | int, random: np.random.Generator) -> Floats:
    """Poses about 0.3 m or 0.3 rad apart, by way of these places or of that many random ones."""
    planner = GridPlanner.from_map(grid, 0.25)
    if isinstance(stops, int):
        regions, _ = label(~planner.blocked)
        largest = np.argwhere(regions == 1 + np.bincount(regions.ravel())[1:].argmax())
        places = planner.centre_of(random.choice(largest, stops))
        stops = places[[*range(stops), 0, 1]]
    route = np.vstack([planner.plan(*leg) for leg in itertools.pairwise(stops)])
    route = gaussian_filter1d(route, 0.2 / grid.resolution, axis=0)
    dx, dy = np.diff(route, axis=0).T
    poses = np.column_stack([route[1:], np.unwrap(np.arctan2(dy, dx))])
    way = np.cumsum([0, *np.linalg.norm(np.diff(poses, axis=0), axis=1)])
    return np.column_stack([np.interp(np.arange(0, way[-1], 0.3), way, part) for part in poses.T])


def simulated(
    name: str, grid: GridMap, stops: Floats | int, field_deg: int, range_m: float, seed: int
) -> Drive:
    """Ranges have 2 cm of noise. In a third of the scans someone hides a tenth of the view."""
    random = np.random.default_rng(seed)
    truth, angles = tour(grid, stops, random), np.radians(np.arange(field_deg) - field_deg / 2)
    ranges = cast_rays(grid, truth, angles, range_m)
    for row in np.flatnonzero(random.random(len(ranges)) < 1 / 3):
        hidden = ranges[row, random.integers(field_deg) :][: field_deg // 10]
        np.minimum(hidden, random.uniform(0.6, 2.0), out=hidden)
    ranges += (ranges < range_m) * random.normal(0, 0.02, ranges.shape)
    scans = [LaserScan(0.0, angles[0], np.radians(1), 0.05, range_m, row) for row in ranges]
    return name, scans, worn_odometry(truth, random), truth


def buildings(data: Path, only: str, seed: int) -> Iterator[Drive]:
    def plan(folder: str, scale: float = 1.0) -> GridMap:
        grid = read_map(min((data / "maps" / folder).glob("*.yaml")))
        return GridMap(np.where(grid.free, FREE, OCCUPIED), scale * grid.resolution)

    lap = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0), (1, 0)])
    places = {
        "olin": lambda: (plan("olin_mac"), 8, 360, 12.0),
        "depot": lambda: (plan("nav2_depot"), 12, 240, 5.6),
        "willow": lambda: (plan("willow"), 12, 180, 30.0),
        "willow-doubled": lambda: (plan("willow", 2), 8, 270, 12.0),
        "ring-of-doors": lambda: (ring(100, 50, 4), lap * (100, 50), 180, 10.0),
        "twin-aisles": lambda: (*aisles(4, 50), 180, 10.0),
        "blank-ring": lambda: (ring(40, 25, 100), lap * (40, 25), 270, 8.0),
    }
    yield from (simulated(name, *make(), seed) for name, make in places.items() if only in name)


def measure(drive: Drive, data: Path, maps: Path) -> None:
    name, scans, steps, reference = drive
    slam, began = GraphSlam(), time.process_time()
    for index, scan in enumerate(scans):
        slam.add(scan, None if steps is None else steps[index])
    slam.refine()
    cpu_s, length = time.process_time() - began, np.hypot(*steps_along(reference)[:, :2].T).sum()
    print(f"{name}, {length:.0f} m: {describe(slam.path(), reference)} [{cpu_s:.0f} s]", flush=True)
    if name.startswith("fr079"):
        times = np.array([scan.time for scan in scans])
        check_relations("ours", slam.path(), times, data / "laser/freiburg-079/fr079.relations")
    write_map(slam.grid(), maps / f"{name}.yaml")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help="commands, logs or buildings")
    parser.add_argument("--only", default="", metavar="TEXT", help="drives with this in the name")
    parser.add_argument("--maps", type=Path, metavar="FOLDER", help="keep the maps here")
    parser.add_argument("--seed", type=int, default=0, help="of the simulated drives")
    given = parser.parse_args()
    drives = {"logs": logs(given.data), "buildings": buildings(given.data, given.only, given.seed)}
    if unknown := set(given.parts) - {"commands", *drives}:
        parser.error(f"there is no part {unknown.pop()}")
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        maps = given.maps or Path(folder)
        for part in given.parts or ["commands", *drives]:
            if part == "commands":
                passed &= commands(given.data, given.only, maps)
            for drive in drives.get(part, ()):
                if given.only in drive[0]:
                    measure(drive, given.data, maps)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
