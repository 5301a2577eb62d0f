"""The emulated servo against the figures and examples of the ROBOTIS e-manual."""

import pytest

from covey.robots.emulators.servo import ServoEmulator
from tests.actors.devices.servo_bench import (
    DRIVE_MODE,
    FIRMWARE,
    GOAL,
    GOAL_VELOCITY,
    MOVING_SPEED,
    OFFSET,
    OPERATING_MODE,
    POSITION,
    PROFILE,
    TORQUE,
    WATCHDOG,
    set_up,
)


def made(ticks=None, values=(), protocol=2):
    set_up(ticks, values)(servo := ServoEmulator(protocol, 1))
    return servo


def write(servo, register, value):
    return servo.write(register.address, register.pack(value)).error


@pytest.mark.parametrize(
    ("values", "present"),
    [
        ({OFFSET: -1024}, -524),
        ({OFFSET: 1024}, 1524),
        ({OFFSET: 1025}, 500),
        ({OFFSET: 5000, OPERATING_MODE: 4}, 5500),
        ({DRIVE_MODE: 1}, 3596),
        ({DRIVE_MODE: 1, OFFSET: 100}, 3696),
    ],
)
def test_present_position_is_the_actual_one_plus_a_valid_offset(values, present):
    assert made(500, values)[POSITION] == present


def test_switching_the_torque_on_forgets_turns_as_an_xc430_was_seen_to():
    """The figures are from topic 7814 of the ROBOTIS forum."""
    servo = made(values={OFFSET: -512})
    write(servo, TORQUE, 1)
    write(servo, GOAL, 3700)
    servo.turn(2)
    assert servo[POSITION] == 3700
    write(servo, TORQUE, 0)
    write(servo, TORQUE, 1)
    assert servo[POSITION] == -396


def test_the_manuals_example_of_the_bus_watchdog():
    servo = made(values={OPERATING_MODE: 1})
    for register, value in [(TORQUE, 1), (GOAL_VELOCITY, 50), (WATCHDOG, 100)]:
        assert write(servo, register, value) == 0
    servo.turn(5)
    assert servo.ticks - 2048 == pytest.approx(2 * 50 * 0.229 / 60 * 4096)
    assert (servo[WATCHDOG], write(servo, GOAL_VELOCITY, 150)) == (0xFF, 4)
    write(servo, WATCHDOG, 100)
    assert write(servo, GOAL, 0) == 4
    write(servo, WATCHDOG, 0)
    assert write(servo, GOAL_VELOCITY, 150) == 0


def test_the_watchdog_needs_torque_and_firmware_38():
    write(limp := made(), WATCHDOG, 1)
    limp.turn(1)
    assert limp[WATCHDOG] == 1
    assert write(made(values={FIRMWARE: 37}), WATCHDOG, 1) == 7


@pytest.mark.parametrize(
    ("protocol", "drive_mode", "value", "ticks"),
    [
        (2, 0, 100, 22.9 / 60 * 4096 / 10),
        (2, 1, 100, -22.9 / 60 * 4096 / 10),
        (2, 4, 2000, 400 / 20),
        (1, None, 300, 33.3 * 6 / 300 * 1023 / 10),
    ],
)
def test_the_profile_sets_how_far_it_gets_in_a_tenth_of_a_second(
    protocol, drive_mode, value, ticks
):
    servo = made(values={DRIVE_MODE: drive_mode} if protocol == 2 else {}, protocol=protocol)
    table = servo.table
    write(servo, table.torque, 1)
    write(servo, PROFILE if protocol == 2 else MOVING_SPEED, value)
    write(servo, table.goal, table.middle + 400)
    servo.turn(0.1)
    assert servo.ticks - table.middle == pytest.approx(ticks)
