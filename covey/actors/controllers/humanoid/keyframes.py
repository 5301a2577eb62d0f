"""Motions given as a few poses, and the seconds from each to the next."""

from collections.abc import Sequence

import numpy as np

from covey.robots.geometry import Floats
from covey.robots.humanoid.anatomy import CYCLE_S

Keyframe = tuple[float, Sequence[float] | Floats]


class Keyframes:
    """Eases from `start` through each pose, and is at rest at each."""

    def __init__(self, start: Sequence[float] | Floats, frames: Sequence[Keyframe]) -> None:
        self._poses = np.array([start, *(pose for _, pose in frames)], dtype=np.float64)
        self._times = np.cumsum([0.0, *(seconds for seconds, _ in frames)])
        self._time = 0.0

    @property
    def done(self) -> bool:
        return bool(self._time >= self._times[-1])

    def advance(self) -> Floats:
        """The pose one cycle later."""
        self._time += CYCLE_S
        index = min(int(np.searchsorted(self._times, self._time)), len(self._times) - 1)
        begins, ends = self._times[index - 1 : index + 1]
        share = min((self._time - begins) / (ends - begins), 1.0)
        before, after = self._poses[index - 1 : index + 1]
        pose: Floats = before + (after - before) * share * share * (3 - 2 * share)
        return pose
