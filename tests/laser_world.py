"""A made-up flat and a drive through it. Ranges come from line geometry, not from a grid."""

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.geometry import compose, relative
from covey.robots.grid_map import GridMap

OUTLINE = [(-5, -3), (5, -3), (5, 1), (3.5, 3), (-2, 3), (-2, 4.5), (-5, 4.5), (-5, -3)]
PILLAR = [(-0.8, -0.4), (0.9, -0.4), (0.2, 0.6), (-0.8, -0.4)]
PARTITION = [(2, -3), (2, -2.3), (2.6, -2.3)]
WALLS = np.array(
    [(line[i], line[i + 1]) for line in (OUTLINE, PILLAR, PARTITION) for i in range(len(line) - 1)]
)
ANGLES = np.radians(np.arange(-90, 91))
CENTRE = Pose()


def flat():
    grid = GridMap.blank((-5.025, -3.025), (5.025, 4.525), 0.05)
    for start, end in WALLS:
        grid.draw_segment(start, end)
    return grid


def ranges_from(pose, angles=ANGLES):
    dx, dy = np.cos(pose[2] + angles)[:, None], np.sin(pose[2] + angles)[:, None]
    (ax, ay), (ex, ey) = (WALLS[:, 0] - pose[:2]).T, (WALLS[:, 1] - WALLS[:, 0]).T
    with np.errstate(all="ignore"):
        reach = (ax * ey - ay * ex) / (dx * ey - dy * ex)
        along = (ax * dy - ay * dx) / (dx * ey - dy * ex)
    return np.where((reach > 0) & (along >= 0) & (along <= 1), reach, 81.9).min(axis=1)


def scan_of(ranges, time=0.0, **fields):
    usual = {"angle_min": ANGLES[0], "angle_step": np.radians(1), "range_min": 0.02}
    return LaserScan(time=time, ranges=ranges, **{**usual, "range_max": 30.0, **fields})


def scan_from(pose, time=0.0, mount=CENTRE):
    return scan_of(ranges_from(compose(pose, mount)), time, mount=mount)


def lap(count=60):
    """True poses around the pillar."""
    turn = np.linspace(2.5, 2.5 + 2 * np.pi, count)
    heading = np.arctan2(1.7 * np.cos(turn), -3 * np.sin(turn))
    return np.column_stack([3 * np.cos(turn), 1.7 * np.sin(turn), heading])


def drifting(poses):
    """Odometry in a frame of its own, which ends a lap more than a metre out."""
    odometry = [np.array([10.0, -20.0, 1.0])]
    for step in relative(poses[:-1], poses[1:]):
        odometry.append(compose(odometry[-1], step * 1.05 + (0, 0, 0.01)))
    return np.array(odometry)


def words(*numbers):
    return " ".join(f"{number:.4f}" for number in np.hstack(numbers))


def flaser(ranges, pose=(0, 0, 0), odometry=None, time=1.0):
    poses = words(ranges, pose, pose if odometry is None else odometry)
    return f"FLASER {len(ranges)} {poses} {time:.6f} host 0.5\n"


def robot_laser(ranges, laser=(0, 0, 0), robot=(0, 0, 0), time=1.0, remissions=()):
    head = f"ROBOTLASER1 0 -1.570796 3.141593 0.017453 50 0.1 0 {len(ranges)} {words(ranges)}"
    tail = f"{len(remissions)} {words(remissions, laser, robot)} 0 0 0 0 0"
    return f"{head} {tail} {time:.6f} host 0.5\n"


def carmen_text(truth, stated, times=None):
    times = 1e9 + 0.25 * np.arange(len(truth)) if times is None else times
    rows = zip(truth, stated, times, strict=True)
    return "".join(flaser(ranges_from(pose), said, time=time) for pose, said, time in rows)
