"""Pulse and sine paths through a pit, as timed velocity commands (Solorzano 2013).

Both begin at home and go up and down until the time is over. `period_m` is the depth of one whole
wave, there and back, and `speed` is the most along the path.
"""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from covey.missions.tyrobot.messages import RopeSurvey
from covey.missions.tyrobot.tyrobot import Pit
from covey.robots.geometry import Floats

_SINE_ROW_S = 0.25


def pulse_survey(pit: Pit, period_m: float, speed: float, seconds: float) -> RopeSurvey:
    """Level sweeps from wall to wall, a step apart. The floor is swept twice."""
    top, bottom = pit.offset_m, pit.depth_m - pit.offset_m
    levels = [*np.arange(top, bottom - 1e-6, period_m / 2).tolist(), bottom]
    sides = pit.offset_m, pit.width_m - pit.offset_m
    corners, times = [pit.home], [0.0]
    for sweep, depth in enumerate(itertools.cycle([*levels, *levels[:0:-1]])):
        for corner in (sides[sweep % 2], depth), (sides[1 - sweep % 2], depth):
            if corner != corners[-1]:
                times.append(times[-1] + math.dist(corner, corners[-1]) / speed)
                corners.append(corner)
        if times[-1] >= seconds:
            break
    return _through(np.array(times), np.array(corners), seconds)


def sine_survey(pit: Pit, period_m: float, speed: float, seconds: float) -> RopeSurvey:
    """A quarter of a wave leads from rest to the top's middle, where the winch begins."""
    reach, span = pit.width_m / 2 - pit.offset_m, pit.depth_m - 2 * pit.offset_m
    pitch = period_m / math.tau
    times = np.arange(math.ceil(seconds / _SINE_ROW_S) + 1).astype(np.float64) * _SINE_ROW_S
    phase = times * speed / math.hypot(reach, pitch)
    wound = pitch * np.maximum(phase - math.pi / 2, 0)
    x, depth = reach * (1 - np.cos(phase)), span - np.abs(wound % (2 * span) - span)
    return _through(times, np.column_stack([x, depth]) + pit.home, seconds)


def _through(times: Floats, points: Floats, seconds: float) -> RopeSurvey:
    velocities = np.diff(points, axis=0) / np.diff(times)[:, None]
    rows = int(np.count_nonzero(times[:-1] < seconds))
    return RopeSurvey(
        tuple(points[0].tolist()), np.append(times[:rows], seconds), velocities[:rows]
    )


class Timetable:
    """Where a survey's commands lead. Before and after it, they are to stand still."""

    def __init__(self, survey: RopeSurvey) -> None:
        self._times, self._velocities = survey.times, survey.velocities
        moves = survey.velocities * np.diff(survey.times)[:, None]
        self.corners = np.cumsum(np.vstack([survey.start, moves]), axis=0)
        self.seconds = float(survey.times[-1])

    def velocity(self, time: float) -> Floats:
        if not 0 <= time < self.seconds:
            return np.zeros(2)
        return np.array(self._velocities[np.searchsorted(self._times, time, "right") - 1])

    def position(self, times: ArrayLike) -> Floats:
        within = np.clip(np.asarray(times, float), 0, self.seconds)
        row = np.searchsorted(self._times[:-1], within, "right") - 1
        since = within - self._times[row]
        return np.asarray(self.corners[row] + self._velocities[row] * since[..., None])
