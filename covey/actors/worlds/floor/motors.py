"""A simulated robot's drive: its limits, its dead time and its errors."""

import math

import numpy as np

from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.floor import physics
from covey.actors.worlds.floor.hardware import draw_delay, draw_error
from covey.actors.worlds.floor.link import BodySpec, MotorOrder
from covey.robots.geometry import Floats
from covey.robots.plane import clamped

STOP = (0.0, 0.0, 0.0)


class Motors:
    """Turns orders into the velocity that the wheels strive for at each moment."""

    def __init__(self, spec: BodySpec, random: np.random.Generator) -> None:
        self.spec, errors = spec, spec.errors
        self.actuator = Actuator(STOP, draw_delay(random, errors.motor_delay_s))
        self.wanted = STOP
        """What the physics was last told."""
        self._speed_scale = 1 + draw_error(random, errors.speed_scale)
        self._turn_scale = 1 + draw_error(random, errors.speed_scale)
        self.body: Floats = np.zeros(physics.COLUMNS)
        """The robot's row for `physics`, before it is set down."""
        self.body[physics.RADIUS] = spec.radius_m
        self.body[physics.ACCELERATION] = spec.acceleration_m_s2
        self.body[physics.TURN_ACCELERATION] = spec.turn_acceleration_rad_s2
        self.body[physics.WHEEL_SCALE] = 1 + draw_error(random, errors.wheel_scale)
        self.body[physics.TURN_SCALE] = 1 + draw_error(random, errors.turn_scale)
        self.body[physics.DRIFT] = draw_error(random, errors.drift_rad_per_m)
        self.body[physics.SLIP] = errors.slip

    def obey(self, order: MotorOrder, now: float) -> None:
        """An order that is not finite means "stop"."""
        spec, wanted = self.spec, STOP
        if math.isfinite(order.forward + order.left + order.turn):
            left = order.left if spec.omnidirectional else 0.0
            speed = math.hypot(order.forward, left)
            scale = self._speed_scale * spec.speed_m_s / max(speed, spec.speed_m_s)
            turn = self._turn_scale * clamped(order.turn, spec.turn_rad_s)
            wanted = order.forward * scale, left * scale, turn
        self.actuator.give(wanted, order.sent_at, now)
