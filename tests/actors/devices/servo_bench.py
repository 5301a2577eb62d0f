"""The Dynamixel driver on emulated servos, in simulated time."""

import math

import pytest

from covey.actors.devices.emulated import EmulatedDynamixels
from covey.messages.devices import JointTargets
from covey.robots.emulators.dynamixel import BusEmulator
from covey.robots.protocols.servo_tables import Register
from covey.testing import Simulation

# From the control table of the XM430 in the ROBOTIS e-manual.
FIRMWARE, DRIVE_MODE, OPERATING_MODE = Register(6, 1), Register(10, 1), Register(11, 1)
OFFSET, VELOCITY_LIMIT, STARTUP = Register(20, 4), Register(44, 4), Register(60, 1)
TORQUE, WATCHDOG, GOAL_VELOCITY = Register(64, 1), Register(98, 1), Register(104, 4)
ACCELERATION, PROFILE, GOAL = Register(108, 4), Register(112, 4), Register(116, 4)
POSITION = Register(132, 4)
MOVING_SPEED = Register(32, 2)  # Of the AX and RX.

SERVOS = {"hip": {"id": 1}, "knee": {"id": 2, "reversed": True, "zero": 0.1, "highest": 0.5}}
TICKS = {1: (512, 1023 / math.radians(300)), 2: (2048, 4096 / math.tau)}


class Bench:
    """`prepare` is given servo 1 before the driver starts. The servos outlive the driver."""

    def __init__(self, protocol, prepare=lambda servo: None, **parameters):
        parameters = {"servos": SERVOS, "period_s": 0.05, **parameters}
        self.chain = chain = BusEmulator(protocol, [s["id"] for s in parameters["servos"].values()])
        prepare(chain.servos[1])

        class Servos(EmulatedDynamixels):
            def start(self):
                super().start()
                self.emulator = chain
                self._attach(chain)

        self.team = Simulation.of(Servos, protocol=protocol, **parameters)
        self.driver, self.protocol = self.team.actor(Servos), protocol
        self.servos, self.terminal = chain.servos, self.driver.terminal

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.team.__exit__(*exception)

    def command(self, seconds, **angles):
        for _ in range(round(seconds / 0.1)):
            self.team.send("joint_targets", JointTargets(tuple(angles), tuple(angles.values())))
            self.team.run(0.1)

    def horn(self, id):
        """The true angle, anticlockwise from the middle."""
        middle, per_radian = TICKS[self.protocol]
        return (self.servos[id].ticks - middle) / per_radian

    @property
    def status(self):
        return self.team.last("device_status")


def near(value, within=0.01):
    return pytest.approx(value, abs=within)


def set_up(ticks=None, values=(), limits=None):
    """Puts the horn there and these values into the EEPROM, and switches the servo on."""

    def prepare(servo):
        for register, value in dict(values).items():
            servo[register] = value
        if limits:
            servo[servo.table.lowest], servo[servo.table.highest] = limits
        servo.ticks = servo.ticks if ticks is None else float(ticks)
        servo.reboot()

    return prepare
