"""One step of a particle filter on all 682 beams, beside a ray caster in vectorised NumPy."""

import time
from collections.abc import Callable

import numpy as np
from contests import Contestant, Figures

from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import RandomWalk
from covey.actors.estimators.sensor_models import BeamModel
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap
from covey.robots.lidar import SimulatedLidar
from covey.robots.places import Place
from covey.robots.ray_casting import cast_rays

PARTICLES = 1000
LIDAR = SimulatedLidar()
ROOM = Place(
    (-3.6, -2.7),
    (3.6, 2.8),
    boxes=[
        (-2.4, 2.44, 1.6, 0.72, 0.0),
        (-0.3, 2.56, 0.8, 0.48, 0.0),
        (2.86, 2.14, 1.1, 0.5, -0.7),
        (3.34, -0.1, 0.52, 1.2, 0.0),
        (1.7, -2.4, 2.0, 0.6, 0.0),
        (-1.0, -2.3, 0.44, 0.44, 0.4),
        (-3.2, -2.2, 0.8, 1.0, 0.0),
        (-3.44, 0.5, 0.32, 0.6, 0.0),
    ],
    discs=[(1.1, 2.35, 0.22), (3.15, -1.55, 0.18), (-3.0, -0.7, 0.15)],
)


def march(grid: GridMap, poses: Floats) -> Floats:
    """All rays go forward together, half a cell at a time. Those that have ended are left out."""
    starts = grid.poses_to_grid(poses)
    directions = (starts[:, 2:] + LIDAR.angles).ravel()
    x, y = (np.repeat(starts[:, axis], LIDAR.steps).astype(np.float32) + 1 for axis in (0, 1))
    dx, dy = (0.5 * wave(directions).astype(np.float32) for wave in (np.cos, np.sin))
    walls = np.pad(grid.occupied, 1, constant_values=True)
    ranges, rays = np.full(len(x), LIDAR.range_max_m), np.arange(len(x))
    for step in range(round(2 * LIDAR.range_max_m / grid.resolution)):
        hit = walls.take(y.astype(np.intp) * walls.shape[1] + x.astype(np.intp))
        ranges[rays[hit]] = step * grid.resolution / 2
        x, y, dx, dy, rays = (column[~hit] for column in (x, y, dx, dy, rays))
        x += dx
        y += dy
    return ranges.reshape(len(poses), -1)


def _timed(prepare: Callable[[GridMap, Floats], Callable[[], object]], runs: int) -> Contestant:
    def contestant() -> Figures:
        grid, random, figures = ROOM.to_grid(0.05), np.random.default_rng(0), {}
        spread = grid.sample_free(PARTICLES, random)
        middle = spread[np.argmax(grid.distance_at(spread))]
        clouds = {"tracking": random.normal(middle, 0.05, spread.shape), "lost": spread}
        for name, poses in clouds.items():
            work, times = prepare(grid, poses), []
            for _ in range(runs):
                began = time.perf_counter()
                work()
                times.append(time.perf_counter() - began)
            figures[name] = 1000 * float(np.median(times))
        return figures

    return contestant


def _filter_step(grid: GridMap, poses: Floats) -> Callable[[], object]:
    random = np.random.default_rng(1)
    scan = LIDAR.measure(0.0, cast_rays(grid, poses[0], LIDAR.angles, LIDAR.range_max_m), random)
    options = {"particles": PARTICLES, "beams": LIDAR.steps, "stages": 1, "recover": False}
    localizer = MonteCarloLocalizer(
        grid, RandomWalk(), BeamModel(), random, start=poses[0], **options
    )

    def step() -> None:
        localizer.predict()
        localizer.filter.states = poses.copy()
        localizer.correct(scan)

    return step


def _cast(grid: GridMap, poses: Floats) -> Callable[[], object]:
    return lambda: cast_rays(grid, poses, LIDAR.angles, LIDAR.range_max_m)


def _march(grid: GridMap, poses: Floats) -> Callable[[], object]:
    apart = np.abs(march(grid, poses[:20]) - _cast(grid, poses[:20])())
    if np.quantile(apart, 0.95) > grid.resolution:
        raise RuntimeError("the two ray casters disagree")
    return lambda: march(grid, poses)


CONTESTS = {
    "particles": (
        "1000 particles and 682 beams, ms",
        {
            "Covey, a whole step of the filter": _timed(_filter_step, 9),
            "Covey, the rays alone": _timed(_cast, 9),
            "NumPy, the rays alone": _timed(_march, 1),
        },
    )
}
