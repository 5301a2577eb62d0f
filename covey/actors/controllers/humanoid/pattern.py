"""Footsteps and the path of the centre of mass, from a linear inverted pendulum.

The pendulum's capture point, position + velocity / w, runs away from the centre of pressure as
exp(w t). A steady walk therefore puts each foot a fixed way behind it. What the centre of pressure
cannot correct within the sole, the next footstep does.
"""

import cmath
import enum
import math
from dataclasses import dataclass

from covey.actors.controllers.humanoid.settings import GaitSettings
from covey.robots.humanoid.anatomy import CYCLE_S
from covey.robots.plane import clamped

LEAN_S = 0.25
LEADING_TURN = 0.75
"""The share of a turn that the inner foot makes, so that the toes do not meet."""
OVERSTEP_S = 0.125
"""A side step goes further by this much of its speed, or the body would sway nearly over it."""
SETTLING = 0.88
TIMING_SLACK_M = 0.01


class Phase(enum.Enum):
    STANDING = enum.auto()
    LEANING = enum.auto()
    STEPPING = enum.auto()


@dataclass
class Foot:
    place: complex
    yaw: float = 0.0
    height: float = 0.0


def between(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def _travelled(progress: float) -> float:
    """Of a foot's way. Nearly an even speed, since the hip's servo has none to spare."""
    share = between((progress - 0.03) / 0.94, 0.0, 1.0)
    return share * (0.7 + 0.3 * share * (3 - 2 * share))


class Pattern:
    """All is in a frame of its own, on the floor. `swinging` is 0 for left and 1 for right."""

    def __init__(self, settings: GaitSettings) -> None:
        self.settings = settings
        self.feet = [Foot(0.5j * settings.stance_m), Foot(-0.5j * settings.stance_m)]
        self.centre = self.velocity = self.pressure = 0j
        self.phase, self.swinging, self.progress = Phase.STANDING, 0, 0.0
        self._leaned_s = self._left_from = 0.0
        self._growth = math.exp(settings.pendulum_per_s * settings.step_s)

    @property
    def stance(self) -> Foot:
        return self.feet[1 - self.swinging]

    @property
    def swing(self) -> Foot:
        return self.feet[self.swinging]

    @property
    def side(self) -> int:
        return 1 - 2 * self.swinging

    @property
    def yaw(self) -> float:
        return (self.feet[0].yaw + self.feet[1].yaw) / 2

    @property
    def middle(self) -> complex:
        return (self.feet[0].place + self.feet[1].place) / 2

    @property
    def capture_point(self) -> complex:
        return self.centre + self.velocity / self.settings.pendulum_per_s

    def begin(self, phase: Phase, swinging: int) -> None:
        self.phase, self.swinging = phase, swinging
        self.progress = self._leaned_s = 0.0
        self._left_from = self.swing.height

    def stand(self) -> None:
        self.pressure = 2 * self.capture_point - self.middle
        self.swing.height *= SETTLING

    def lean(self) -> None:
        """With both feet down, bring the capture point to where a first step needs it."""
        inwards = cmath.rect(self.side * self.settings.stance_m, self.stance.yaw + math.pi / 2)
        goal = self.stance.place + inwards / (self._growth + 1)
        self.pressure = self._pressure_for(self.capture_point, goal, LEAN_S - self._leaned_s)
        self._leaned_s += CYCLE_S
        if self._leaned_s > LEAN_S - CYCLE_S / 2:
            self.begin(Phase.STEPPING, self.swinging)

    def step(self, velocity: complex, turn: float, error: complex, retime: bool) -> None:
        """`error` is that of the capture point, which the footstep is to make up for."""
        settings, stance, side = self.settings, self.stance, self.side
        share = LEADING_TURN if side * turn > 0 else 1 - LEADING_TURN
        twist = 2 * share * turn * settings.step_s
        facing, halfway = cmath.rect(1.0, stance.yaw), cmath.rect(1.0, twist / 2)
        this = self._stride(velocity, side) * halfway
        onwards = cmath.rect(1.0, turn * settings.step_s)
        following = self._stride(velocity, -side) * halfway * onwards
        behind = (following * self._growth + this) / (self._growth**2 - 1)
        behind -= 1j * side * OVERSTEP_S * max(side * velocity.imag, 0.0)

        planned = (self.capture_point - stance.place) / facing
        expected = planned + error / facing
        seconds = (1 - self.progress) * settings.step_s
        if retime:
            seconds = self._time_left(expected, this + behind, behind.real, seconds)
        pressure = self._pressure_for(planned, this + behind, seconds)
        along, across = settings.pressure_m
        pressure = complex(clamped(pressure.real, along), clamped(pressure.imag, across))
        self.pressure = stance.place + pressure * facing

        growth = math.exp(settings.pendulum_per_s * seconds)
        goal = pressure + (expected - pressure) * growth - behind
        aside = side * between(side * goal.imag, *settings.spread_m)
        goal = stance.place + complex(clamped(goal.real, settings.reach_m), aside) * facing
        self._swing_to(goal, stance.yaw + twist, seconds)

    def fall(self) -> None:
        """Let the pendulum move for one cycle."""
        acceleration = self.settings.pendulum_per_s**2 * (self.centre - self.pressure)
        self.centre += (self.velocity + acceleration * CYCLE_S / 2) * CYCLE_S
        self.velocity += acceleration * CYCLE_S
        self.stance.height *= SETTLING

    def feet_are_together(self) -> bool:
        apart = (self.feet[0].place - self.feet[1].place) * cmath.rect(1.0, -self.yaw)
        square = abs(self.feet[0].yaw - self.feet[1].yaw) < 0.05
        return square and abs(apart - 1j * self.settings.stance_m) < 0.015

    def _stride(self, velocity: complex, side: int) -> complex:
        """Sideways, one foot steps out and the other follows."""
        width = self.settings.stance_m
        out = 2 * velocity.imag if side * velocity.imag > 0 else 0.0
        return complex(velocity.real, out) * self.settings.step_s + 1j * side * width

    def _pressure_for(self, capture_point: complex, goal: complex, seconds: float) -> complex:
        growth = math.exp(self.settings.pendulum_per_s * max(seconds, 0.04))
        return (goal - capture_point * growth) / (1 - growth)

    def _time_left(self, now: complex, goal: complex, behind: float, nominal: float) -> float:
        """Wait for a body that sways late, and hurry for one that would get out of reach."""
        settings = self.settings
        along, across = settings.pressure_m

        def until(start: float, end: float) -> float:
            return math.log(max(end, 1e-3) / max(start, 1e-3)) / settings.pendulum_per_s

        inside, wanted = self.side * now.imag, self.side * goal.imag
        farthest = 0.8 * settings.reach_m + math.copysign(1.0, now.real) * behind
        seconds = min(
            max(nominal, until(inside + across, wanted + across)),
            until(inside - across, wanted + TIMING_SLACK_M - across),
            until(abs(now.real) - along, farthest - along),
        )
        left = 1 - self.progress
        return between(seconds, left * settings.shortest_s, left * settings.longest_s)

    def _swing_to(self, goal: complex, yaw: float, seconds: float) -> None:
        foot, before = self.swing, self.progress
        last = seconds < 1.001 * CYCLE_S
        self.progress = 1.0 if last else before + (1 - before) * CYCLE_S / seconds
        if (gone := _travelled(before)) < 1:
            share = (_travelled(self.progress) - gone) / (1 - gone)
            carried = self.velocity * CYCLE_S
            move = (goal - foot.place) * share - carried
            foot.place += carried + shortened(move, self.settings.swing_m_s * CYCLE_S)
            foot.yaw += (yaw - foot.yaw) * share
        if before < 1:
            arc = self.settings.lift_m * math.sin(math.pi * self.progress)
            foot.height = self._left_from * (1 - self.progress) + arc


def shortened(vector: complex, most: float) -> complex:
    return vector if abs(vector) <= most else vector * most / abs(vector)
