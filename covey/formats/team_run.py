"""A run of several robots that read barcodes, on landmarks and on each other."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from covey.robots.geometry import Floats, wrap_angle

__all__ = ["ROBOTS", "RobotRecord", "TeamRun"]

ROBOTS = 5
"""They are subjects 1 to 5. Landmarks have higher numbers."""
LONGEST_TRUTH_GAP_S = 0.5


@dataclass(frozen=True)
class RobotRecord:
    """Tables in order of time, which is their first column."""

    speeds: Floats
    """Time, m/s ahead and rad/s. Each row holds until the next."""
    readings: Floats
    """Time, barcode, range and bearing."""
    truth: Floats
    """Time, x, y and heading."""

    def odometry(self, times: Floats) -> Floats:
        """The pose by dead reckoning at each of the rising `times`, from zero at the first."""
        stamps = self.speeds[:, 0]
        edges = np.union1d(times, stamps[(stamps > times[0]) & (stamps < times[-1])])
        rows = np.searchsorted(stamps, edges[:-1], side="right") - 1
        seconds = np.diff(edges) * ((rows >= 0) & (rows < len(stamps) - 1))
        ahead, turn = (self.speeds[rows, 1:] * seconds[:, None]).T
        middle = np.cumsum(turn) - turn / 2
        steps = np.column_stack([ahead * np.cos(middle), ahead * np.sin(middle), turn])
        poses = np.vstack([np.zeros(3), steps.cumsum(axis=0)])[np.searchsorted(edges, times)]
        poses[:, 2] = wrap_angle(poses[:, 2])
        return np.asarray(poses)

    def true_poses(self, times: Floats) -> Floats:
        stamps, x, y, theta = self.truth.T
        x, y, theta = (np.interp(times, stamps, values) for values in (x, y, np.unwrap(theta)))
        return np.column_stack([x, y, wrap_angle(theta)])

    def tracked(self, times: Floats) -> NDArray[np.bool_]:
        """Whether the truth is known then. Motion capture loses a robot now and then."""
        stamps = self.truth[:, 0]
        if len(stamps) < 2:
            return np.zeros(len(times), dtype=bool)
        gaps = np.diff(stamps)
        short = gaps <= max(LONGEST_TRUTH_GAP_S, 2.5 * float(np.median(gaps)))
        return np.asarray(np.r_[False, short, False][np.searchsorted(stamps, times, side="right")])


@dataclass(frozen=True)
class TeamRun:
    """Time 0 is the first moment at which every robot's true pose is known."""

    subjects: dict[int, int]
    """By barcode."""
    landmarks: dict[int, tuple[float, float]]
    """By subject."""
    robots: tuple[RobotRecord, ...]
    notes: tuple[str, ...] = ()
    """What was wrong with its files, but did not stop the reading."""

    @property
    def duration(self) -> float:
        return max(float(robot.speeds[-1, 0]) for robot in self.robots)
