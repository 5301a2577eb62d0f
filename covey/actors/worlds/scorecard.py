"""How near a stream of estimates stays to the truth."""

import bisect
import math
from collections import deque

from covey.actors.estimators.consistency import nees
from covey.messages.geometry import PoseEstimate, TruePose
from covey.robots.geometry import as_array, wrap_angle

__all__ = ["Scorecard"]

_REMEMBERED = 500


class Scorecard:
    """Scores one estimator of one body, for a judge.

    Each estimate is paired with the truth at its own time, whichever of them comes first. Between
    two true poses the truth is interpolated, and the newest 500 are kept for late estimates.
    `count` estimates have been scored. `time`, `last_m` and `last_nees` are those of the newest.
    """

    def __init__(self) -> None:
        self._truths: deque[TruePose] = deque(maxlen=_REMEMBERED)
        self._waiting: deque[PoseEstimate] = deque(maxlen=_REMEMBERED)
        self._squares = self._nees = 0.0
        self.count, self.time = 0, -math.inf
        self.last_m, self.last_nees = math.nan, math.nan

    def add_truth(self, truth: TruePose) -> None:
        """True poses must come in order of time."""
        self._truths.append(truth)
        self._pair()

    def add_estimate(self, estimate: PoseEstimate) -> None:
        """It is scored as soon as the truth has reached its time."""
        self._waiting.append(estimate)
        self._pair()

    @property
    def rms_m(self) -> float:
        """The RMS error of the position. NaN if nothing was scored, so that no comparison holds."""
        return math.sqrt(self._squares / self.count) if self.count else math.nan

    @property
    def mean_nees(self) -> float:
        """The mean NEES of x, y and the heading. An honest filter has about 3."""
        return self._nees / self.count if self.count else math.nan

    def _pair(self) -> None:
        truths = self._truths
        while truths and self._waiting and not self._waiting[0].time > truths[-1].time:
            estimate = self._waiting.popleft()
            if not estimate.time >= truths[0].time:
                continue
            index = bisect.bisect_left(truths, estimate.time, key=lambda truth: truth.time)
            before, after = truths[max(index - 1, 0)], truths[index]
            way = as_array(after.pose) - as_array(before.pose)
            way[2] = wrap_angle(way[2])
            share = (estimate.time - before.time) / (after.time - before.time or math.inf)
            error = as_array(estimate.pose) - as_array(before.pose) - share * way
            self.count, self.time = self.count + 1, estimate.time
            self.last_m = math.hypot(error[0], error[1])
            self.last_nees = nees(error, estimate.covariance, angles=[2])
            self._squares += self.last_m**2
            self._nees += self.last_nees
