"""The simplest walker in motion, seen from the side, and the pushes that it survives.

It is an inverted pendulum of variable length (Mobalegh 2011, 7.15). The state is its angular
momentum about the stance foot, which no force along the leg can change.
"""

import copy
from dataclasses import dataclass, replace
from math import cos, inf, sin, sqrt

from covey.robots.earth import GRAVITY_M_S2
from covey.robots.plane import clamped
from covey.robots.walkers.energy import Walker
from covey.robots.walkers.stabilisers import OPEN_LOOP, Gait, Stabilisers

__all__ = ["SimplestWalk", "largest_push", "passive_walk"]

TICK_S = 0.002
FALLEN_RAD = 1.0
DEEPEST_LANDING = 0.75
"""A foot that is put down with the leg bent to less than this share of its length has tripped."""


@dataclass(frozen=True)
class HeelStrike:
    """`place` is the new stance foot's along the ground, and `energy` the kinetic energy left."""

    time: float
    place: float
    energy: float


class SimplestWalk:
    """A walk that begins at a heel strike, with the kinetic `energy` given or else the steady one.

    It ends when `fall` says why: the body topples, trips, or is so fast that it would fly.
    """

    def __init__(
        self,
        walker: Walker = Walker(),  # noqa: B008
        gait: Gait = Gait(),  # noqa: B008
        stabilisers: Stabilisers = OPEN_LOOP,
        slope: float = 0.0,
        energy: float | None = None,
    ) -> None:
        self.walker, self.gait, self.stabilisers, self.slope = walker, gait, stabilisers, slope
        self.drive = (
            walker.steady_torque(gait.opening, gait.period) if gait.torque is None else gait.torque
        )
        if energy is None:
            energy = walker.steady_energy(gait.opening, slope, self.drive)
        if not 0 <= energy < inf:
            raise ValueError(f"a walk cannot begin with a kinetic energy of {energy} J")
        self.time = self.phase = self.foot = 0.0
        self.angle, self.swing, self.length = -gait.opening / 2, -gait.opening, walker.leg
        self.momentum = walker.leg * sqrt(2 * energy / walker.mass)
        """About the stance foot, for each kilogram."""
        self._landed_at = self.angle
        self.strikes: tuple[HeelStrike, ...] = ()
        self.fall: str | None = None

    @property
    def place(self) -> float:
        """How far the body is along the ground."""
        return self.foot + self.length * sin(self.angle)

    def push(self, impulse: float) -> None:
        """A blow to the body along the ground, in N s, positive from behind."""
        self.momentum += impulse / self.walker.mass * self.length * cos(self.angle)

    def run(self, seconds: float) -> None:
        """Walk on for that long, or until it falls. `fall` then says how."""
        end = self.time + seconds
        while self.fall is None and self.time < end - 1e-9:
            self._tick(min(TICK_S, end - self.time))

    def _tick(self, seconds: float) -> None:
        walker, gait, feedback = self.walker, self.gait, self.stabilisers
        rate = self.momentum / self.length**2
        load = GRAVITY_M_S2 * cos(self.angle + self.slope) - self.length * rate**2
        if abs(self.angle) > FALLEN_RAD or load < 0:
            way = "forwards" if self.angle > 0 else "backwards"
            self.fall = (
                f"it fell {way}" if abs(self.angle) > FALLEN_RAD / 2 else "it left the ground"
            )
            return
        lag = feedback._lag(gait, self.phase, self.angle, self._landed_at)
        # More torque than this would tip the foot over its edge (7.19).
        grip = walker.mass * load * cos(self.angle) * walker.sole
        torque = clamped(self.drive + feedback._torque(lag), grip)
        phase = self.phase + seconds / gait.period
        phase = min(phase, 1.0) if feedback.contact_timing else phase
        swing = feedback._swing(walker, gait, self.phase, self.angle, rate)
        swing_rate = clamped(swing, walker.max_opening) - self.swing
        swing_rate = clamped(swing_rate / seconds, walker.max_swing_rate)
        length = walker.leg + clamped(feedback._stretch(lag, self.angle), walker.max_stretch)
        stretch_rate = clamped((length - self.length) / seconds, walker.max_stretch_rate)

        before = self.angle, self.momentum, self.length, self.swing
        clearance = self._clearance(length)
        self._move(seconds, torque, swing_rate, stretch_rate)
        down = feedback._foot_is_down(gait, phase, abs(swing_rate) == walker.max_swing_rate)
        landed = down and self._clearance(length) <= 0
        if landed and clearance > 0:  # Go back, and only as far as the touch.
            share = clearance / (clearance - self._clearance(length))
            self.angle, self.momentum, self.length, self.swing = before
            seconds, phase = share * seconds, self.phase + share * (phase - self.phase)
            self._move(seconds, torque, swing_rate, stretch_rate)
        self.time, self.phase = self.time + seconds, phase
        if landed:
            self._strike(stretch_rate)

    def _move(self, seconds: float, torque: float, swing_rate: float, stretch_rate: float) -> None:
        """One leapfrog step, which keeps a pendulum's energy."""
        length = self.length + stretch_rate * seconds / 2
        self.angle += self.momentum / length**2 * seconds / 2
        pull = GRAVITY_M_S2 * length * sin(self.angle + self.slope) + torque / self.walker.mass
        self.momentum += pull * seconds
        self.angle += self.momentum / length**2 * seconds / 2
        self.length += stretch_rate * seconds
        self.swing += swing_rate * seconds

    def _clearance(self, length: float) -> float:
        """The height of the swing foot when it is down.

        That leg crouches with the other, or its heel would strike too soon.
        """
        length = min(length, self.walker.leg)
        return self.length * cos(self.angle) - length * cos(self.angle - self.swing)

    def _strike(self, stretch_rate: float) -> None:
        """The legs change roles, and the velocity along the new one is lost (7.6)."""
        angle = self.angle - self.swing
        length = self.length * cos(self.angle) / cos(angle)
        if length < DEEPEST_LANDING * self.walker.leg:
            self.fall = "it tripped"
            return
        speed = self.momentum / self.length * cos(self.swing) - stretch_rate * sin(-self.swing)
        self.foot = self.place - length * sin(angle)
        self.angle, self.swing, self.length = angle, -self.swing, length
        self.momentum, self._landed_at = length * speed, angle
        self.phase = 0.0 if self.stabilisers.contact_timing else self.phase - 1
        self.strikes += (HeelStrike(self.time, self.foot, self.walker.mass * speed**2 / 2),)


def passive_walk(walker: Walker, opening: float, slope: float, energy: float) -> SimplestWalk:
    """A walk down a slope with no drive: the swing leg just waits, open, for its heel (7.4.3)."""
    gait = Gait(opening, period=5 * TICK_S, retraction=0.0, foot_down=1.0, torque=0.0)
    # With a servo's limit, a fast walker would land on a bent leg, and straightening that is work.
    free = replace(walker, max_opening=opening, max_swing_rate=2 * opening / TICK_S)
    return SimplestWalk(free, gait, Stabilisers(contact_timing=True), slope, energy)


def survives(walk: SimplestWalk, impulse: float, seconds: float = 6.0) -> bool:
    """Whether it would be on its feet that long after a push, and making half its speed again."""
    trial = copy.copy(walk)
    trial.push(impulse)
    trial.run(seconds - 1.0)
    before = trial.place
    trial.run(1.0)
    speed = 2 * walk.walker.leg * sin(walk.gait.opening / 2) / walk.gait.period
    return trial.fall is None and trial.place - before > speed / 2


def largest_push(
    walk: SimplestWalk, direction: int, moments: int = 8, resolution: float = 0.02
) -> float:
    """The impulse, in N s, up to which the walk survives a push at any moment of its next step.

    `direction` is 1 from behind and -1 from ahead. Pushes grow until one fells it, so a lucky
    escape from a harder one does not count. Each is 15 % harder than the last, and the final gap
    is halved down to `resolution`.
    """
    walks, ahead = [], copy.copy(walk)
    for _ in range(moments):
        walks.append(copy.copy(ahead))
        ahead.run(walk.gait.period / moments)

    def borne(impulse: float) -> bool:
        return all(survives(one, direction * impulse) for one in walks)

    low, high = 0.0, 5 * resolution
    while borne(high):
        low, high = high, max(1.15 * high, high + 5 * resolution)
    while high - low > resolution:
        middle = (low + high) / 2
        low, high = (middle, high) if borne(middle) else (low, middle)
    return low
