"""Follows a rolling ball through kicks, misses and false sightings, in the odometry's frame."""

import math
from collections.abc import Sequence

import numpy as np

from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.messages.geometry import Pose
from covey.messages.soccer import Ball
from covey.robots.geometry import Floats
from covey.robots.plane import Point, bearing, from_local, rotated, to_local, wrapped
from covey.robots.soccer import abilities
from covey.robots.soccer.field import rolled

FORGET_S = 6.0
OVERLOOKED_S = 1.5
"""A ball that should have been in plain view for this long is not there."""
FASTEST_M_S = 3.0
GATE = 11.0
CONFIRMATIONS = 2

_SEES_POSITION = np.eye(2, 4)
_DRIFT = np.diag([0.002, 0.002, 0.01, 0.01])
_KICK = np.diag([0.05, 0.05, 2.0, 2.0])


class _Track:
    def __init__(self, position: Point, noise: Floats, time: float) -> None:
        covariance = np.diag([0.0, 0.0, 1.0, 1.0])
        covariance[:2, :2] = noise
        self.filter = KalmanFilter([*position, 0.0, 0.0], covariance)
        self._jacobian = np.eye(4)
        self.seen_at, self.sightings, self.overlooked_s = time, 1, 0.0

    def predict(self, seconds: float) -> None:
        x, y, vx, vy = self.filter.mean.tolist()
        position, velocity = rolled((x, y), (vx, vy), seconds)
        jacobian = self._jacobian
        jacobian[0, 2] = jacobian[1, 3] = seconds
        # Friction forgets a slow ball's velocity, and with it the doubt about that.
        jacobian[2, 2] = jacobian[3, 3] = 1.0 if any(velocity) else 0.7
        self.filter.predict([*position, *velocity], jacobian, _DRIFT * seconds)

    def take(self, position: Point, noise: Floats, time: float, may_jump: bool) -> bool:
        innovation = np.subtract(position, self.filter.mean[:2])
        if not self.filter.correct(innovation, _SEES_POSITION, noise, GATE):
            reach = FASTEST_M_S * min(time - self.seen_at, 0.4) + 3 * math.sqrt(noise.trace())
            if not may_jump or math.hypot(*innovation) > reach:
                return False
            self.filter.covariance = self.filter.covariance + _KICK
            self.filter.correct(innovation, _SEES_POSITION, noise)
        self.seen_at, self.overlooked_s = time, 0.0
        self.sightings += 1
        return True


class BallTracker:
    """A sighting that the track cannot explain starts a rival, which takes over if confirmed."""

    def __init__(self) -> None:
        self._track: _Track | None = None
        self._rival: _Track | None = None
        self._time = 0.0

    def forget(self) -> None:
        self._track = self._rival = None

    def update(
        self, time: float, odometry: Pose, pan: float | None, sightings: Sequence[Sequence[float]]
    ) -> Ball:
        """The ball in the robot's frame. `pan` is None while the camera sees nothing."""
        seconds, self._time = max(time - self._time, 0.0), time
        for track in (self._track, self._rival):
            if track:
                track.predict(seconds)
        seen = [
            (from_local(odometry, (x, y)), _noise(x, y, odometry.theta))
            for x, y in sightings
            if math.isfinite(x + y)
        ]
        # A sighting that fits goes before one that would need a kick to explain it.
        for may_jump in (False, True):
            if (track := self._track) and track.seen_at != time:
                taken = next((s for s in seen if track.take(*s, time, may_jump)), None)
                seen = [sighting for sighting in seen if sighting is not taken]
        for sighting in seen:
            if not (self._rival and self._rival.take(*sighting, time, may_jump=True)):
                self._rival = _Track(*sighting, time)
        unseen_s = time - self._track.seen_at if self._track else math.inf
        if (rival := self._rival) and time - rival.seen_at > 0.5:
            self._rival = None
        elif rival and rival.sightings >= CONFIRMATIONS and unseen_s > 0.5:
            self._track, self._rival = rival, None
        return self._belief(time, seconds, odometry, pan)

    def _belief(self, time: float, seconds: float, odometry: Pose, pan: float | None) -> Ball:
        if (track := self._track) is None:
            return Ball()
        x, y, vx, vy = track.filter.mean.tolist()
        position, unseen_s = to_local(odometry, (x, y)), time - track.seen_at
        if pan is not None and track.seen_at != time and math.hypot(*position) < 3.0:
            off_centre = abs(wrapped(bearing((0.0, 0.0), position) - pan))
            track.overlooked_s += seconds * (off_centre < 0.8 * abilities.HALF_VIEW_RAD)
        if unseen_s > FORGET_S or track.overlooked_s > OVERLOOKED_S:
            self._track = None
            return Ball()
        variances = track.filter.covariance.diagonal().tolist()
        if vx * vx + vy * vy < 2 * (variances[2] + variances[3]):
            vx = vy = 0.0  # No faster than the noise.
        spread = math.sqrt(variances[0] + variances[1])
        return Ball(True, position, rotated((vx, vy), -odometry.theta), unseen_s, spread)


def _noise(x: float, y: float, heading: float) -> Floats:
    distance = math.hypot(x, y)
    along = abilities.range_noise(distance) ** 2
    across = (0.005 + 1.3 * abilities.BEARING_NOISE_RAD * distance) ** 2
    cos, sin = rotated((1.0, 0.0), heading + math.atan2(y, x))
    mixed = (along - across) * cos * sin
    return np.array(
        [[along * cos**2 + across * sin**2, mixed], [mixed, along * sin**2 + across * cos**2]]
    )
