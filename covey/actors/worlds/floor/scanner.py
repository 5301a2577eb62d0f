"""One robot's lidar, with errors of its own, among walls, obstacles and other bodies."""

import math

import numpy as np
from numba import njit

from covey.actors.worlds.floor.hardware import BodyErrors, Lidar, draw_delay, draw_error
from covey.actors.worlds.floor.physics import RADIUS, THETA, X, Y
from covey.actors.worlds.floor.shapes import ray_to_disc, ray_to_shape
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap
from covey.robots.lidar import SimulatedLidar, noisy_ranges
from covey.robots.plane import pose_from_local
from covey.robots.ray_casting import cast_rays

_noisy_ranges = njit(cache=True)(noisy_ranges)


class Scanner:
    """Its scans state the mount of the drawing, though they are taken from the real one."""

    def __init__(
        self, lidar: Lidar, errors: BodyErrors, walls: GridMap, random: np.random.Generator
    ) -> None:
        self._lidar, self._errors, self._walls = lidar, errors, walls
        self._step = lidar.angle_step
        self._angles = SimulatedLidar(lidar.beams, self._step).angles
        self._scale = 1 + draw_error(random, errors.range_scale)
        self._offset_m = draw_error(random, errors.range_offset_m)
        askew = (draw_error(random, size) for size in (*[errors.mount_m] * 2, errors.mount_rad))
        self._mount = pose_from_local(lidar.mount, Pose(*askew))
        self.delay_s = draw_delay(random, errors.scan_delay_s)

    def scan(
        self, time: float, bodies: Floats, own: int, shapes: Floats, random: np.random.Generator
    ) -> LaserScan:
        """What it sees from row `own` of the bodies."""
        lidar, errors, first = self._lidar, self._errors, self._angles.item(0)
        eye = pose_from_local(Pose(*bodies[own, X : THETA + 1].tolist()), self._mount)
        reach = (lidar.range_max_m - self._offset_m) / self._scale + 0.001
        ranges = cast_rays(self._walls, eye, self._angles, reach)
        shorten_rays(ranges, eye.x, eye.y, eye.theta + first, self._step, bodies, own, shapes)
        readings = _noisy_ranges(
            ranges * self._scale + self._offset_m,
            random.standard_normal(lidar.beams),
            random.random(lidar.beams),
            lidar.range_max_m,
            errors.range_noise_m,
            errors.range_noise_per_m,
            errors.dropouts,
            errors.ghosts,
        )
        return LaserScan(
            time=time,
            angle_min=first,
            angle_step=self._step,
            range_min=lidar.range_min_m,
            range_max=lidar.range_max_m,
            ranges=readings,
            mount=lidar.mount,
            period_s=1 / lidar.rate_hz,
        )


@njit(cache=True)
def shorten_rays(
    ranges: Floats,
    x: float,
    y: float,
    first: float,
    step: float,
    bodies: Floats,
    own: int,
    shapes: Floats,
) -> None:
    """End a fan of rays at the bodies and shapes. Each is tried only on the rays that face it."""
    longest = ranges.max()
    for index in range(len(bodies) + len(shapes)):
        shape = index - len(bodies)
        if shape < 0:
            dx, dy, radius = bodies[index, X] - x, bodies[index, Y] - y, bodies[index, RADIUS]
        else:
            dx, dy = shapes[shape, 0] - x, shapes[shape, 1] - y
            radius = math.hypot(shapes[shape, 4], shapes[shape, 5]) + shapes[shape, 6]
        distance = math.sqrt(dx * dx + dy * dy)
        if index == own or distance - radius > longest:
            continue
        half = math.asin(radius / distance) if distance > radius else math.pi
        begins = (math.atan2(dy, dx) - half - first) % math.tau
        for edge in (begins - math.tau, begins):
            end = min(math.floor((edge + 2 * half) / step) + 1, len(ranges))
            for beam in range(max(math.ceil(edge / step), 0), end):
                if ranges[beam] <= distance - radius:
                    continue
                cos, sin = math.cos(first + beam * step), math.sin(first + beam * step)
                if shape < 0:
                    reach = ray_to_disc(-dx, -dy, cos, sin, radius)
                else:
                    reach = ray_to_shape(shapes[shape], x, y, cos, sin)
                ranges[beam] = min(ranges[beam], reach)
