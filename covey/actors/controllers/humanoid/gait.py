"""An omnidirectional gait: a pattern, and the four stabilisers of Mobalegh 2011 (7.5)."""

import cmath
import math
from collections.abc import Collection

import numpy as np

from covey.actors.controllers.humanoid import leg_goals
from covey.actors.controllers.humanoid.balance import Balance
from covey.actors.controllers.humanoid.pattern import Pattern, Phase, between, shortened
from covey.actors.controllers.humanoid.settings import STABILISERS, GaitSettings, Stabiliser
from covey.messages.humanoid import BusReading
from covey.robots.geometry import Floats
from covey.robots.humanoid import anatomy
from covey.robots.humanoid.anatomy import CYCLE_S
from covey.robots.plane import clamped, wrapped

STALE_S = 0.015
"""The age of a measurement by the time that a servo acts on it."""
LONGEST_STRIDING_LEG_M = 0.212
MOST_ASTRAY_RAD = 0.15
MOST_TRIM = 0.3
TURN_COST = 0.5
"""Turning and stepping aside both spread the legs, so they share a limit."""
STEADY_M = 0.025
SETTLED_M = 0.01


class Gait:
    """Call `update` once in each cycle of the bus. With no stabilisers it ignores its sensors.

    - "timing": a step ends when the foot meets the ground, and is paced by the body's sway.
    - "ankle": the stance ankle's torque opposes the error of the capture point.
    - "step": the pattern yields to the measured state, and the foot goes where that needs it.
    - "leg": the leg that the body falls towards grows longer, and the other shorter.
    """

    def __init__(
        self,
        stabilisers: Collection[Stabiliser] = STABILISERS,
        settings: GaitSettings = GaitSettings(),  # noqa: B008
    ) -> None:
        self.stabilisers, self.settings = frozenset(stabilisers), settings
        self.pattern = Pattern(settings)
        self._lead = leg_goals.Lead()
        self._velocity, self._trim, self._turn = 0j, 0j, 0.0
        self._heading: float | None = None
        self._waited_s, self._stretch, self._on_left = 0.0, 0.0, 0.5

    @property
    def standing(self) -> bool:
        return self.pattern.phase is Phase.STANDING

    @property
    def settled(self) -> bool:
        """Whether it stands, and the sway of its last step has died down."""
        sway = abs(self.pattern.centre - self.pattern.middle) + 0.2 * abs(self.pattern.velocity)
        return self.standing and sway < SETTLED_M

    def at_rest(self) -> Floats:
        """The angles of legs and arms before the first step."""
        settings, hips = self.settings, leg_goals.hips_under(0j, 0j, 0.0)
        left = leg_goals.leg_angles(0, 0.5j * settings.stance_m - hips, settings.hip_height_m, 0)
        right = leg_goals.leg_angles(1, -0.5j * settings.stance_m - hips, settings.hip_height_m, 0)
        return np.array([*left, *right, *anatomy.ARMS_AT_REST])

    def update(
        self, reading: BusReading, balance: Balance, forward: float, left: float, turn: float
    ) -> Floats:
        """The goals of legs and arms, to walk at that velocity or the nearest that it can."""
        pattern = self.pattern
        moving = self._accelerate(forward, left, turn)
        error = self._capture_error(balance)
        if self.standing:
            pattern.stand()
            self._heading = balance.heading
            self._set_off(moving, error)
        elif pattern.phase is Phase.LEANING:
            pattern.lean()
        else:
            stepping = "step" in self.stabilisers
            pattern.step(
                self._velocity + self._trimming(balance),
                self._turn + self._steering(balance),
                self.settings.anticipation * error if stepping else 0j,
                retime=stepping and "timing" in self.stabilisers,
            )
            if self._has_landed(reading):
                self._change_feet(not moving and (not stepping or abs(error) < STEADY_M))
        if not self._waited_s or "step" in self.stabilisers:  # Else the pattern waits too.
            pattern.fall()
        return self._goals(reading, balance, error)

    def _accelerate(self, forward: float, left: float, turn: float) -> bool:
        """Returns whether there is still a reason to walk."""
        settings = self.settings
        fastest = settings.forward_m_s if forward > 0 else settings.backward_m_s
        turning = min(abs(turn) / settings.turn_rad_s, 1.0)
        sideways = left / settings.sideways_m_s * (1 + TURN_COST * turning)
        load = math.hypot(forward / fastest, sideways)
        if not math.isfinite(load + turn):
            forward = left = turn = load = 0.0
        wanted = complex(forward, left) / max(load, 1.0)
        self._velocity += shortened(wanted - self._velocity, settings.acceleration_m_s2 * CYCLE_S)
        change = clamped(turn, settings.turn_rad_s) - self._turn
        self._turn += clamped(change, settings.turn_acceleration_rad_s2 * CYCLE_S)
        return bool(wanted or turn) or abs(self._velocity) + abs(self._turn) > 0.01

    def _capture_error(self, balance: Balance) -> complex:
        pattern, facing = self.pattern, cmath.rect(1.0, self.pattern.yaw)
        over_foot = (balance.centre - balance.ankles[1 - pattern.swinging]) * facing
        offset = pattern.stance.place + over_foot - pattern.centre
        drift = balance.velocity * facing - pattern.velocity
        if "step" in self.stabilisers and pattern.phase is Phase.STEPPING:
            moved, sped = (rate * CYCLE_S for rate in self.settings.yielding_per_s)
            pattern.centre += moved * offset
            pattern.velocity += sped * drift
            offset, drift = (1 - moved) * offset, (1 - sped) * drift
        return offset + drift / self.settings.pendulum_per_s

    def _set_off(self, moving: bool, error: complex) -> None:
        if "step" in self.stabilisers and abs(error) > self.settings.stumble_m:
            # Shoved to the left, it is the right foot that comes free.
            leftwards = (error * cmath.rect(1.0, -self.pattern.yaw)).imag > 0
            self.pattern.begin(Phase.STEPPING, swinging=int(leftwards))
        elif moving:
            self.pattern.begin(Phase.LEANING, swinging=int(self._velocity.imag + self._turn < 0))

    def _steering(self, balance: Balance) -> float:
        """Feet slip a little as they turn, so the heading is held by the inertial unit."""
        if "step" not in self.stabilisers or self._heading is None:
            return 0.0
        astray = wrapped(self._heading + self._turn * CYCLE_S - balance.heading)
        astray = clamped(astray, MOST_ASTRAY_RAD)
        self._heading = balance.heading + astray
        return self.settings.heading_per_s * astray

    def _trimming(self, balance: Balance) -> complex:
        """Yielding costs some speed, which an integrator on the measured velocity gives back."""
        if "step" in self.stabilisers:
            self._trim += self.settings.trim_per_s * CYCLE_S * (self._velocity - balance.velocity)
            self._trim = shortened(self._trim, MOST_TRIM * abs(self._velocity))
        return self._trim

    def _has_landed(self, reading: BusReading) -> bool:
        pattern, settings = self.pattern, self.settings
        if "timing" not in self.stabilisers:
            return pattern.progress >= 1
        on_swing = reading.pressure[pattern.swinging]
        on_stance = reading.pressure[1 - pattern.swinging]
        if pattern.progress < 1:
            early = pattern.progress > settings.earliest_share
            return early and on_swing > max(on_stance, settings.contact_n)
        if on_swing > settings.contact_n or self._waited_s >= settings.patience_s:
            return True
        self._waited_s += CYCLE_S
        if "step" in self.stabilisers:
            pattern.swing.height -= settings.groping_m_s * CYCLE_S
        return False

    def _change_feet(self, may_stop: bool) -> None:
        stop = may_stop and self.pattern.feet_are_together()
        self.pattern.begin(Phase.STANDING if stop else Phase.STEPPING, 1 - self.pattern.swinging)
        self._waited_s = 0.0
        if "step" in self.stabilisers:
            self._lead.skip()  # The legs swap a measured frame for a planned one.

    def _leg_lengths(self, hips: complex, facing: complex, error: complex) -> tuple[float, float]:
        """How far below the hips the ankles would be on the floor."""
        pattern, settings = self.pattern, self.settings
        if "leg" in self.stabilisers:
            wanted = clamped(settings.leg_m_per_m * (error / facing).imag, settings.most_stretch_m)
            self._stretch += 0.2 * (wanted - self._stretch)
        farthest = max(
            abs(foot.place - hips - side * anatomy.HIP_M * facing)
            for foot, side in zip(pattern.feet, (1j, -1j), strict=True)
        )
        highest = math.sqrt(max(LONGEST_STRIDING_LEG_M**2 - farthest**2, 0.01))
        height = min(settings.hip_height_m, highest)
        return height + self._stretch, height - self._stretch

    def _goals(self, reading: BusReading, balance: Balance, error: complex) -> Floats:
        pattern, settings, yaw = self.pattern, self.settings, self.pattern.yaw
        facing, (roll, pitch, _) = cmath.rect(1.0, yaw), reading.attitude
        stepping = pattern.phase is Phase.STEPPING
        hips = leg_goals.hips_under(pattern.centre, 2 * pattern.middle, yaw)
        lengths = self._leg_lengths(hips, facing, error)
        angles = []
        for leg, foot in enumerate(pattern.feet):
            ankle, tilt = (foot.place - hips) / facing, (0.0, 0.0)
            if stepping and leg == pattern.swinging and "step" in self.stabilisers:
                # From where the other foot really is, however the trunk tilts.
                stride = foot.place - pattern.stance.place - STALE_S * pattern.velocity
                ankle, tilt = balance.ankles[1 - leg] + stride / facing, (roll, pitch)
            angles += leg_goals.leg_angles(
                leg, ankle, lengths[leg] - foot.height, foot.yaw - yaw, *tilt
            )
        goals = self._lead.goals(np.array(angles), pattern.swinging if stepping else None)

        aside = ((pattern.pressure - pattern.middle) / facing).imag / settings.stance_m
        on_left = pattern.swinging if stepping else between(0.5 + aside, 0.0, 1.0)
        self._on_left += clamped(on_left - self._on_left, 0.25)
        leg_goals.bear_weight(goals, self._on_left)
        if "ankle" in self.stabilisers:
            lean = settings.ankle_rad_per_m * error / facing
            leg_goals.press_ankles(goals, self._on_left, lean, settings.ankle_damping_s, reading)
        if "step" in self.stabilisers and stepping:
            for first, load in ((0, self._on_left), (6, 1 - self._on_left)):
                goals[first + leg_goals.ROLL] += load * settings.righting * roll
                goals[first + leg_goals.PITCH] += load * settings.righting * pitch

        # Arms swing against the legs, or the stance foot would twist on the floor.
        left_ahead = ((pattern.feet[0].place - pattern.feet[1].place) / facing).real
        swing = settings.arm_rad_per_m * left_ahead
        return np.concatenate([goals, np.add(anatomy.ARMS_AT_REST, (swing, 0, 0, -swing, 0, 0))])
