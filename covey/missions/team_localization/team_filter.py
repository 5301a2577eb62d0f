"""One robot's pose from its odometry, landmarks and teammates, calibrating itself as it goes."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from covey.actors.estimators.split_intersection import SplitFilter
from covey.actors.number_checks import require_not_negative, require_positive
from covey.messages.geometry import Pose
from covey.missions.team_localization.messages import Whereabouts
from covey.robots.geometry import Floats
from covey.robots.plane import Point, rotated, to_local, wrapped

SPEED, SLIP, TURN, VEER, SCALE, DEPTH = range(3, 9)
"""The state after x, y and heading: true metres for each commanded one; metres lost for each radian
turned; true radians for each commanded one; radians for each metre; the camera's metres for each
true one; and 1 if the camera gives depth along its axis, or 0 if it gives distance."""
CALIBRATION = (1.0, 0.07, 0.95, 0.0, 1.02, 1.0)
CALIBRATION_DEVIATION = (0.04, 0.03, 0.1, 0.04, 0.025, 0.25)
START_DEVIATION = (0.02, 0.02, 0.02)
LOST_DEVIATION = (3.0, 3.0, 1.5)
MEMORY_S = 5.0
DOUBTS_BEFORE_LOST = 4
_SIZE = 3 + len(CALIBRATION)
_IDENTITY = np.eye(_SIZE)
_DRIFTING = (np.arange(3, _SIZE),) * 2
_DRIFT = np.square(CALIBRATION_DEVIATION) / 500
"""Variance for each metre, so that the calibration is never closed to new evidence."""


@dataclass(frozen=True)
class TeamModel:
    """Noises are standard deviations. The defaults are those of the MRCLAM robots."""

    lag_s: float = 0.22
    """The odometry is the commanded speed, which the wheels follow this much later."""
    along_noise: float = 0.04
    """Metres after one metre."""
    across_noise: float = 0.015
    heading_noise: float = 0.06
    """Radians after one metre."""
    turn_noise: float = 0.08
    """Radians after one radian."""
    range_offset_m: float = 0.06
    range_noise_m: float = 0.025
    range_noise_share: float = 0.018
    bearing_noise: float = 0.016
    correlation_s: float = 3.0
    """Readings of one barcode have much the same error for this long."""
    gate: float = 16.0
    """The squared Mahalanobis distance beyond which a reading is rejected."""

    def __post_init__(self) -> None:
        require_not_negative(**vars(self))
        require_positive(range_noise_m=self.range_noise_m, bearing_noise=self.bearing_noise)
        if self.lag_s > MEMORY_S / 2:
            raise ValueError(f"lag_s must be at most {MEMORY_S / 2:g}, not {self.lag_s:g}")


@dataclass(frozen=True)
class Glimpse:
    """A reading of a subject. It is worth a `weight`, up to 1, of an independent one."""

    time: float
    subject: int
    range: float
    bearing: float
    weight: float = 1.0


class TeamFilter:
    """An extended Kalman filter at the time of the newest odometry.

    Readings and teammates' words may be a little older or newer; odometry bridges the difference.
    """

    def __init__(self, start: Pose, model: TeamModel, lost: bool = False) -> None:
        deviations = [*(LOST_DEVIATION if lost else START_DEVIATION), *CALIBRATION_DEVIATION]
        mean = [start.x, start.y, start.theta, *CALIBRATION]
        self.model, self.split = model, SplitFilter(mean, np.diag(np.square(deviations)))
        self._times: list[float] = []
        self._totals: list[Point] = []
        """The metres driven and the radians turned until each of the times."""
        self._odometry = Pose()
        self._seen_at: dict[int, float] = {}
        self._doubted: list[int] = []

    @property
    def pose(self) -> Pose:
        x, y, theta = self.split.kalman.mean[:3].tolist()
        return Pose(x, y, wrapped(theta))

    @property
    def covariance(self) -> Floats:
        return self.split.kalman.covariance[:3, :3]

    def knows(self, time: float) -> bool:
        """Whether that moment is near enough to the odometry that is remembered."""
        return bool(self._times) and abs(time - self._times[-1]) <= MEMORY_S / 2

    def move(self, time: float, odometry: Pose) -> None:
        if self._times and time <= self._times[-1]:
            return
        before, self._odometry = self._odometry, odometry
        if not self._times:
            self._times, self._totals = [time], [(0.0, 0.0)]
            return
        turn = wrapped(odometry.theta - before.theta)
        ahead, left = rotated(to_local(before, (odometry.x, odometry.y)), -turn / 2)
        (metres, radians), since = self._totals[-1], self._times[-1]
        self._times.append(time)
        self._totals.append((metres + ahead, radians + turn))
        self._predict(*self._commanded(since, time), unexplained=abs(left))
        while self._times[1] < time - MEMORY_S:
            del self._times[0], self._totals[0]

    def glimpse(self, time: float, subject: int, distance: float, bearing: float) -> Glimpse:
        """Weighs a reading by how long ago the last one of that subject was."""
        gap = max(time - self._seen_at.get(subject, -math.inf), 1e-3)
        self._seen_at[subject] = time
        weight = math.tanh(gap / (2 * self.model.correlation_s or 1e-9))
        return Glimpse(time, subject, distance, bearing, weight)

    def see_landmark(self, glimpse: Glimpse, place: Point) -> bool:
        """False if the reading is rejected."""
        point, jacobian, noise = self._seen(glimpse)
        innovation = place - point
        spread = jacobian @ self.split.kalman.covariance @ jacobian.T + noise
        fits = bool(innovation @ np.linalg.solve(spread, innovation) <= self.model.gate)
        if fits:
            self.split.correct(innovation, jacobian, noise / glimpse.weight, math.inf)
        return self._judged(glimpse.subject, fits)

    def locate(self, glimpse: Glimpse) -> Whereabouts:
        """Where this robot saw a teammate. Call `disclose` when that has been sent."""
        point, jacobian, noise = self._seen(glimpse)
        return self._word(glimpse.subject, point, jacobian, noise / glimpse.weight)

    def whereabouts(self, time: float, subject: int) -> Whereabouts:
        """Where this robot was. Call `disclose` when that has been sent."""
        return self._word(subject, *self._own(time), np.zeros((2, 2)))

    def disclose(self) -> None:
        self.split.disclose()

    def be_seen(self, time: float, teammate: int, word: Whereabouts) -> None:
        """Take in where a teammate saw this robot."""
        self._heed(teammate, word, *self._own(time), np.zeros((2, 2)))

    def see_teammate(self, glimpse: Glimpse, word: Whereabouts) -> bool:
        """Take in where a teammate that was seen says that it was."""
        point, jacobian, noise = self._seen(glimpse)
        return self._heed(glimpse.subject, word, point, jacobian, noise / glimpse.weight)

    def _word(self, subject: int, point: Floats, jacobian: Floats, noise: Floats) -> Whereabouts:
        return Whereabouts(
            subject=subject,
            position=(float(point[0]), float(point[1])),
            covariance=jacobian @ self.split.kalman.covariance @ jacobian.T + noise,
            common=jacobian @ self.split.common @ jacobian.T,
        )

    def _heed(
        self, teammate: int, word: Whereabouts, point: Floats, jacobian: Floats, noise: Floats
    ) -> bool:
        fits = self.split.intersect(
            word.position - point, jacobian, word.covariance + noise, word.common, self.model.gate
        )
        return self._judged(teammate, fits)

    def _judged(self, subject: int, fits: bool) -> bool:
        """One subject that does not fit is misread or misplaced. If several do not, we are."""
        self._doubted = [] if fits else [*self._doubted[-50:], subject]
        if len(self._doubted) >= DOUBTS_BEFORE_LOST and len(set(self._doubted)) > 1:
            variances = np.diag(self.split.kalman.covariance)
            room = np.square([*LOST_DEVIATION, *CALIBRATION_DEVIATION]) - variances
            self.split.kalman.covariance += np.diag(np.clip(room, 0.0, 3 * variances))
        return fits

    def _commanded(self, start: float, end: float) -> Point:
        """The metres and radians of the commands that the wheels followed between two times."""
        (metres, radians), (more_metres, more_radians) = self._total(start), self._total(end)
        return more_metres - metres, more_radians - radians

    def _total(self, time: float) -> Point:
        time -= self.model.lag_s
        if time <= self._times[0] or len(self._times) < 2:
            return self._totals[0]
        at = min(bisect.bisect_left(self._times, time), len(self._times) - 1)
        share = (time - self._times[at - 1]) / (self._times[at] - self._times[at - 1])
        (a, b), (c, d) = self._totals[at - 1 : at + 1]
        return a + share * (c - a), b + share * (d - b)

    def _step(self, metres: float, radians: float) -> tuple[Floats, Floats]:
        """The state after such commands, and its Jacobian."""
        mean = self.split.kalman.mean.copy()
        _, _, theta, speed, slip, gain, veer, _, _ = mean.tolist()
        # Turning costs a share of the speed, but never sends the robot backwards.
        scrub = math.copysign(min(abs(radians), 10 * abs(metres)), metres)
        ahead, turn = speed * metres - slip * scrub, gain * radians + veer * metres
        cos, sin = math.cos(theta + turn / 2), math.sin(theta + turn / 2)
        dx, dy = ahead * cos, ahead * sin
        mean[:3] += dx, dy, turn
        jacobian = _IDENTITY.copy()
        jacobian[:3, 2:SCALE] = (
            (-dy, cos * metres, -cos * scrub, -dy * radians / 2, -dy * metres / 2),
            (dx, sin * metres, -sin * scrub, dx * radians / 2, dx * metres / 2),
            (1.0, 0.0, 0.0, radians, metres),
        )
        return mean, jacobian

    def _predict(self, metres: float, radians: float, unexplained: float) -> None:
        """`unexplained` is how far the odometry is from an arc, which it is after a gap."""
        if not (metres or radians or unexplained):
            return
        model, (mean, jacobian) = self.model, self._step(metres, radians)
        far = abs(metres) + 0.1 * abs(radians)
        along, across = model.along_noise**2 * far, model.across_noise**2 * far
        noise = np.zeros((_SIZE, _SIZE))
        noise[:2, :2] = _oriented(along + unexplained**2, across + unexplained**2, mean[2])
        noise[2, 2] = model.heading_noise**2 * abs(metres) + model.turn_noise**2 * abs(radians)
        noise[_DRIFTING] = _DRIFT * far
        self.split.predict(mean, jacobian, noise)

    def _own(self, time: float) -> tuple[Floats, Floats]:
        mean, jacobian = self._step(*self._commanded(self._times[-1], time))
        return mean[:2], jacobian[:2]

    def _seen(self, glimpse: Glimpse) -> tuple[Floats, Floats, Floats]:
        """Where in the map a reading puts its subject, with the Jacobian and the noise."""
        model = self.model
        mean, moved = self._step(*self._commanded(self._times[-1], glimpse.time))
        x, y, theta, *_, scale, depth = mean.tolist()
        aside = 1 - max(math.cos(glimpse.bearing), 0.5)
        shortening = max(1 - depth * aside, 0.1)
        distance = max(glimpse.range - model.range_offset_m, 0.01) / (scale * shortening)
        direction = theta + glimpse.bearing
        dx, dy = distance * math.cos(direction), distance * math.sin(direction)
        jacobian = _IDENTITY[:2].copy()
        jacobian[:, 2] = -dy, dx
        jacobian[:, SCALE] = -dx / scale, -dy / scale
        jacobian[:, DEPTH] = dx * aside / shortening, dy * aside / shortening
        along = model.range_noise_m**2 + (model.range_noise_share * distance) ** 2
        # An error of heading swings the point along an arc, which the Jacobian takes as straight.
        along += 0.75 * (distance * self.split.kalman.covariance[2, 2] * glimpse.weight**0.5) ** 2
        across = (model.bearing_noise * distance) ** 2 + 1e-4
        return np.array([x + dx, y + dy]), jacobian @ moved, _oriented(along, across, direction)


def _oriented(along: float, across: float, direction: float) -> Floats:
    cos, sin = math.cos(direction), math.sin(direction)
    skew = (along - across) * cos * sin
    return np.array(
        [[along * cos**2 + across * sin**2, skew], [skew, along * sin**2 + across * cos**2]]
    )
