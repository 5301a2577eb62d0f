"""Follow a robot from scan to scan on the grids of its surroundings."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from covey.actors.estimators.slam.match_grids import MatchGrids
from covey.actors.estimators.slam.scan_matching import Match, align, search
from covey.actors.number_checks import require_not_negative, require_positive
from covey.robots.geometry import Floats
from covey.robots.plane import rotated, wrapped

FEWEST_PIECES = 8
_EVIDENCE = 40.0
"""How many independent readings a scan's score is worth, against the belief."""
_SURE_SCORE, _POOR_SCORE, _LOST_SCORE = 0.8, 0.5, 0.1
_WIDEST = (1.6, 1.6)
"""How far from the last pose a scan is looked for, in metres and radians."""
_LOOSE = np.diag(np.square([2 / _WIDEST[0], 2 / _WIDEST[0], 2 / _WIDEST[1]]))
_BLIND_SIGMAS = np.array([0.02, 0.02, 0.03])
_REMEMBERED = 20


@dataclass(frozen=True)
class OdometryDoubt:
    """Odometry's deviation over a step: a floor, and parts that grow with distance and turn."""

    position_m: float = 0.02
    heading_rad: float = 0.03
    m_per_m: float = 0.1
    m_per_rad: float = 0.1
    rad_per_m: float = 0.1
    rad_per_rad: float = 0.1

    def __post_init__(self) -> None:
        require_positive(position_m=self.position_m, heading_rad=self.heading_rad)
        require_not_negative(**vars(self))

    def sigmas(self, step: Floats) -> Floats:
        distance, turn = math.hypot(step[0], step[1]), abs(step[2])
        position = self.position_m + self.m_per_m * distance + self.m_per_rad * turn
        heading = self.heading_rad + self.rad_per_m * distance + self.rad_per_rad * turn
        return np.array([position, position, heading])


def step_between(start: Floats, end: Floats) -> Floats:
    """As `relative`, and ten times as fast for one pose."""
    x, y, turn = (end - start).tolist()
    return np.array([*rotated((x, y), -start[2]), wrapped(turn)])


def _after(pose: Floats, step: Floats) -> Floats:
    x, y, turn = step.tolist()
    return np.asarray(pose + np.array([*rotated((x, y), pose[2]), turn]))


class Tracker:
    """Holds the pose, and its covariance since `anchor` was last called."""

    def __init__(self, pose: Floats, doubt: OdometryDoubt) -> None:
        self.pose, self.doubt = pose, doubt
        self.covariance: Floats = np.zeros((3, 3))
        self.match: Match | None = None
        """Of the last scan, unless it had nothing to go by."""
        self.shaken = False
        """Whether a match since the anchor may be wrong, by more than the covariance says."""
        self._last_step = np.zeros(3)
        self._surprises = deque([np.array([0.2, 0.2, 0.2])], _REMEMBERED)

    def anchor(self, pose: Floats) -> None:
        self.pose, self.covariance, self.shaken = pose, np.zeros((3, 3)), False

    def update(self, grids: MatchGrids | None, pieces: Floats, step: Floats | None) -> None:
        """Move by the odometry's step, or with None as last time, and correct that by the scan."""
        if step is None:
            sigmas = _BLIND_SIGMAS + np.sqrt(np.mean(np.square(self._surprises), axis=0))
            sigmas[:2] = sigmas[:2].max()
        else:
            sigmas = self.doubt.sigmas(step)
        before, guess = self.pose, _after(self.pose, self._last_step if step is None else step)
        self.covariance = self.covariance + np.diag(sigmas**2)
        if grids is None or len(pieces) < FEWEST_PIECES:
            self.pose, self.match, self._last_step = guess, None, self._last_step / 2
            return
        firmness = np.linalg.inv(self.covariance)
        self.match, firmness = _best_match(grids, pieces, before, guess, firmness)
        if step is None and self.match.score < _LOST_SCORE:  # It may have turned right round.
            for rival in search(grids, pieces, before, _LOOSE, (_WIDEST[0], math.pi), 6):
                if rival.score > max(_POOR_SCORE, self.match.score):
                    self.match, firmness = rival, _LOOSE
        self.pose = self.match.pose
        self.covariance = np.asarray(np.linalg.inv(firmness + self.match.information))
        self._last_step = step_between(before, self.pose)
        self._surprises.append(surprise := self.pose - guess)
        unexpected = step is None or (np.abs(surprise) > 3 * sigmas).any()
        self.shaken |= self.match.score < (_POOR_SCORE if unexpected else _LOST_SCORE)


def _best_match(
    grids: MatchGrids, pieces: Floats, before: Floats, guess: Floats, firmness: Floats
) -> tuple[Match, Floats]:
    """Look ever farther from the guess until the scan fits. Also returns the belief that held."""

    def merit(match: Match) -> float:
        offset = match.pose - guess
        # Student's t, since wheels slip.
        surprise = 3 * math.log1p(offset @ firmness @ offset / 6)
        return min(_EVIDENCE, len(pieces) / 2) * match.merit - surprise

    best = align(grids, pieces, guess, guess, firmness, levels=0)
    sigmas = firmness.diagonal() ** -0.5
    if best.score > _SURE_SCORE and sigmas.max() < 0.15:
        return best, firmness
    window = min(0.1 + 3 * sigmas[:2].max(), _WIDEST[0]), min(0.05 + 3 * sigmas[2], _WIDEST[1])
    found = search(grids, pieces, guess, firmness, window, 4 if window[0] < 1 else 8)
    best = max([best, align(grids, pieces, guess, guess, firmness), *found], key=merit)
    if best.score > _POOR_SCORE:
        return best, firmness
    # The odometry may have jumped, so this looks around where the robot was.
    rival = max(search(grids, pieces, before, _LOOSE, _WIDEST, 6), key=merit, default=best)
    if rival.score > max(_POOR_SCORE, best.score + 0.3) or (
        rival.score > best.score + 0.1 and merit(rival) > merit(best)
    ):
        return rival, _LOOSE
    return best, firmness
