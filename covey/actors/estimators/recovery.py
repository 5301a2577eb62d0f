"""Decide whether a belief is in the right place, and if it is not, which place is.

One scan often fits several places. So while there is doubt, the last few views are kept with the
odometry between them, and every place that a search turns up is judged by all of them. Scans from
one spot count as one view, so standing still never makes a look-alike seem proven.
"""

import math
from collections import deque

import numpy as np

from covey.actors.estimators.map_gaps import MapGaps
from covey.actors.estimators.map_matching import CONTRADICTED_FROM, Verdict, View, judge, match
from covey.actors.estimators.pose_search import distinct
from covey.robots.geometry import Floats, compose, invert, wrap_angle
from covey.robots.grid_map import GridMap

_VIEWS = 8
_NEW_VIEW_M, _NEW_VIEW_RAD = 0.4, 0.8
_STEP_DOUBT = np.diag(np.square([0.1, 0.1, 0.08]))
_RIVALS = 24
_DOUBT_BELOW, _DOUBT_DROP = 0.5, 0.17
"""A trusted pose is challenged if its `lenient_fit` is that low, or that far under the usual."""
_UNSEATING_LEAD, _UNSEATING_SCANS = 0.2, 3
_REFUTING_SCANS = 2
_BEYOND_A_CROWD = 0.7
_JOLT, _JOLT_BELOW = 0.36, 0.45
"""Crowds gather slowly. When so much stops matching at once, the robot may have been carried."""
_CONFIRMING_FROM, _UNCONFIRMED_M = 0.3, 5.0
"""A pose is refuted too once the robot has gone so far without one scan that fits so well."""
_CARRIED_LEAD = 0.5
"""If the newest view prefers another place than the rest by so much, the robot was carried."""
_PROVING_SEARCHES = 3
_LONGEST_PAUSE_SCANS = 64
_UNPROVEN = np.diag([0.5, 0.5, 0.25])


class Recovery:
    """Watches one belief. Call `move` with each step of odometry, and `review` with each scan."""

    def __init__(self, gaps: MapGaps, random: np.random.Generator, *, trusted: bool) -> None:
        self.gaps, self.random = gaps, random
        self.trusted = trusted
        """Whether the belief was given, or has been proven, and not unseated since."""
        self.rivals: Floats = np.empty((0, 3))
        """Other poses that the robot may have."""
        self.hints: Floats = np.empty((0, 3))
        """Poses that are tried besides those of a search, until one place is proven."""
        self._trail: deque[tuple[View, Floats]] = deque(maxlen=_VIEWS - 1)
        """Earlier views, each with the way back to it from the one after, or else from here."""
        self._refuted = self._unseating = self._proofs = self._pause = self._next_pause = 0
        self._unconfirmed_m = self._step_m = self._matched = 0.0
        self._jolted = False
        self._usual, self._worst = 0.9, math.inf
        """The `lenient_fit` of late, and the lowest that a fruitless search has excused."""

    @property
    def sure(self) -> bool:
        """Whether the belief can be acted on."""
        return self.trusted and not len(self.rivals) and not (self._jolted or self._is_refuted())

    def _is_refuted(self) -> bool:
        return self._refuted >= _REFUTING_SCANS or self._unconfirmed_m > _UNCONFIRMED_M

    def doubt(self, pose: Floats) -> Floats:
        """The covariance that is owed to the chance of being somewhere else altogether."""
        if self.sure:
            return np.zeros((3, 3))
        offsets = self.rivals - pose
        offsets[:, 2] = wrap_angle(offsets[:, 2])
        return _UNPROVEN + offsets.T @ offsets / (len(offsets) + 1)

    def move(self, step: Floats) -> None:
        self._step_m = math.hypot(step[0], step[1])
        if len(self.rivals):
            self.rivals = compose(self.rivals, step)
        if len(self.hints):
            self.hints = compose(self.hints, step)
        if self._trail:
            view, back = self._trail[-1]
            self._trail[-1] = view, compose(invert(step), back)

    def review(self, pose: Floats, view: View, grid: GridMap) -> Floats | None:
        """A pose that the belief should jump to, if there is one."""
        if self.trusted and not self._is_doubtful(pose, view, grid):
            self._trail.clear()
            return None
        better = self._defend(pose, view, grid) if self.trusted else self._prove(pose, view, grid)
        if self._is_new_view():
            self._trail.append((view, np.zeros(3)))
        return better

    def _is_doubtful(self, pose: Floats, view: View, grid: GridMap) -> bool:
        verdict = judge(pose[None], view, self.gaps.best(grid)).allowing_for_glass()
        fit, through = float(verdict.lenient_fit[0]), verdict.through[0]
        before, self._matched = self._matched, float(verdict.matched[0])
        self._jolted = self._matched < _JOLT_BELOW and (
            self._jolted or self._matched < before - _JOLT
        )
        if through > CONTRADICTED_FROM and fit < min(3 * through - 0.15, _DOUBT_BELOW):
            self._refuted += 1
        elif fit > _DOUBT_BELOW or self._refuted < _REFUTING_SCANS:
            self._refuted = 0
        self._unconfirmed_m = 0.0 if fit > _CONFIRMING_FROM else self._unconfirmed_m + self._step_m
        doubtful = fit < max(_DOUBT_BELOW, self._usual - _DOUBT_DROP) or not self.sure
        self._usual += 0.1 * (fit - self._usual)
        if not doubtful:
            self._pause, self._next_pause = max(self._pause - 1, 0), max(self._next_pause - 1, 0)
            self._worst += 0.01
        elif fit < self._worst - 0.3:
            self._pause, self._worst = 0, fit
        return doubtful

    def _defend(self, pose: Floats, view: View, grid: GridMap) -> Floats | None:
        """A trusted pose yields only to one that is clearly better, for several scans."""
        rivals = self.rivals
        if not len(rivals) and self._may_search():
            rivals = self.gaps.search(grid, view, self.random)
        if len(rivals):
            poses, verdict = self._ranked(pose, rivals, view, grid)
            fits, lenient = verdict.fit, verdict.lenient_fit
            better = (fits > max(fits[0], 0) + _UNSEATING_LEAD) & (lenient > _DOUBT_BELOW)
            if verdict.through[0] < CONTRADICTED_FROM and not self._is_refuted():
                better &= fits > _BEYOND_A_CROWD  # Or else a crowd would explain it all.
            self.rivals = poses[better & (lenient > lenient[0] + _DOUBT_DROP)][:_RIVALS]
        self._unseating = self._unseating + 1 if len(self.rivals) else 0
        if self._unseating < _UNSEATING_SCANS:
            return None
        best, self.rivals = self.rivals[0], self.rivals[1:]
        self.hints = pose[None]
        self.trusted, self._proofs, self._pause, self._next_pause = False, 0, 0, 0
        return np.asarray(best)

    def _prove(self, pose: Floats, view: View, grid: GridMap) -> Floats | None:
        """A pose is proven when it fits well, and several searches have found nothing as good."""
        rivals, searched = np.vstack([self.rivals, self.hints]), self._may_search()
        if searched:
            rivals = np.vstack([rivals, self.gaps.search(grid, view, self.random)])
        poses, verdict = self._ranked(pose, rivals, view, grid)
        fits, views = verdict.fit, len(self._trail) + self._is_new_view()
        best = int(np.argmax(fits + 0.01 * (np.arange(len(fits)) == 0)))
        # What a view leaves unexplained may have favoured any place, by chance.
        close = fits > fits[best] - (0.04 + 0.4 * (1 - fits[best])) / views**0.25
        close[best] = False
        self.rivals = poses[close][:_RIVALS]
        convincing = not len(self.rivals) and fits[best] > max(0.8 - 0.1 * views, 0.3)
        self._proofs = (0 if best else self._proofs) + searched if convincing else 0
        if self._proofs:
            self._pause = 0
        if self._proofs >= _PROVING_SEARCHES:
            self.trusted, self._refuted, self._unseating, self._next_pause = True, 0, 0, 0
            self.hints, self._unconfirmed_m = self.hints[:0], 0.0
            self._jolted, self._matched = False, 0.0
            self._usual, self._worst = float(verdict.lenient_fit[0]), math.inf
        return poses[best] if best else None

    def _ranked(
        self, pose: Floats, rivals: Floats, view: View, grid: GridMap
    ) -> tuple[Floats, Verdict]:
        """The pose, then the rivals that lie apart, best first. The verdict is of all views."""
        grid = self.gaps.best(grid)
        poses = then = match(np.vstack([pose, rivals]), _STEP_DOUBT, view, grid)[0]
        verdicts = [newest := judge(poses, view, grid)]
        for age, (earlier, back) in enumerate(reversed(self._trail)):
            then = compose(then, back)
            if age or self._is_new_view():  # Or else this scan stands in for it.
                then = match(then, _STEP_DOUBT, earlier, grid)[0]
                verdicts.append(judge(then, earlier, grid))
        verdict = Verdict(*np.mean([(v.matched, v.through, v.both) for v in verdicts], axis=0))
        if newest.fit[verdict.fit.argmax()] < newest.fit.max() - _CARRIED_LEAD:
            self._trail.clear()
            verdict = newest
        order = np.concatenate([[0], 1 + np.argsort(-verdict.fit[1:], kind="stable")])
        order = order[distinct(poses[order])]
        return poses[order], Verdict(
            verdict.matched[order], verdict.through[order], verdict.both[order]
        )

    def _is_new_view(self) -> bool:
        if not self._trail:
            return True
        x, y, theta = self._trail[-1][1]
        return bool(math.hypot(x, y) >= _NEW_VIEW_M or abs(theta) >= _NEW_VIEW_RAD)

    def _may_search(self) -> bool:
        """Ever more rarely: searches are costly, and in an outdated map they would never end."""
        if self._pause:
            self._pause -= 1
            return False
        self._pause = self._next_pause
        self._next_pause = min(self._next_pause * 3 // 2 + 1, _LONGEST_PAUSE_SCANS)
        return True
