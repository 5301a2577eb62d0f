"""The driver on servos whose EEPROM is not as shipped, judged by where the horn truly goes."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey import InputError
from covey.messages.devices import Cable
from tests.actors.devices.servo_bench import (
    ACCELERATION,
    DRIVE_MODE,
    FIRMWARE,
    MOVING_SPEED,
    OFFSET,
    OPERATING_MODE,
    PROFILE,
    STARTUP,
    TICKS,
    VELOCITY_LIMIT,
    WATCHDOG,
    Bench,
    near,
    set_up,
)

OUTSIDE = {1: (125, (375, 650)), 2: (500, (1500, 2600))}
"""A position, and limits that begin some 80 degrees from it."""


def hip(bench):
    return bench.team.last("joint_states").angles[0]


def fastest(bench, seconds, **angles):
    """The horn's highest speed in rad/s between any two packets, while it is so commanded."""
    servo, speeds = bench.servos[1], [0.0]
    turn = servo.turn

    def timed(seconds):
        before = bench.horn(1)
        turn(seconds)
        if seconds > 1e-6:
            speeds.append(abs(bench.horn(1) - before) / seconds)

    servo.turn = timed
    bench.command(seconds, **angles)
    del servo.turn
    return max(speeds)


@pytest.mark.parametrize(
    ("ticks", "offset", "drive_mode", "present"),
    [
        (500, -1024, 0, -524),
        (3800, 1024, 0, 4824),
        (500, 300, 0, 800),
        (500, -1025, 0, 500),
        (3596, -1024, 1, -524),
        (296, 1024, 1, 4824),
        (500, -1024, 8, -524),
    ],
)
def test_a_servo_with_a_homing_offset_stays_when_told_to(ticks, offset, drive_mode, present):
    with Bench(2, set_up(ticks, {OFFSET: offset, DRIVE_MODE: drive_mode})) as bench:
        bench.team.run(0.1)
        sign = -1 if drive_mode & 1 else 1
        assert hip(bench) == near(sign * (present - 2048) * math.tau / 4096)
        bench.command(0.5, hip=hip(bench))
        assert (bench.servos[1].ticks, bench.servos[1].driven) == (near(ticks, 1), True)


@settings(max_examples=12)
@given(
    st.integers(0, 4095),
    st.integers(-1100, 1100),
    st.integers(0, 15),
    st.integers(-2, 2),
    st.floats(-1.5, 1.5),
)
def test_the_horn_turns_by_what_was_asked_whatever_the_eeprom(ticks, offset, mode, turns, target):
    prepare = set_up(ticks, {OFFSET: offset, DRIVE_MODE: mode & 0b1101})
    with Bench(2, prepare, period_s=0.1, max_speed=5.0) as bench:
        bench.servos[1].ticks += 4096 * turns
        bench.team.run(0.2)
        seen, horn = hip(bench), bench.horn(1)
        assert fastest(bench, 1.7, hip=target) <= 5.0
        assert (hip(bench), bench.horn(1) - horn) == near((target, target - seen))


@pytest.mark.parametrize("reversed", [False, True])
def test_reverse_mode_changes_neither_angles_nor_speeds_nor_limits(reversed):
    servos = {"hip": {"id": 1, "reversed": reversed, "zero": 0.1, "highest": 0.5}}
    with Bench(2, set_up(values={DRIVE_MODE: 1}), servos=servos, max_speed=1.0) as bench:
        bench.command(0.3, hip=2.0)
        assert bench.team.last("joint_states").speeds[0] == near(1, 0.1)
        bench.command(0.5, hip=2.0)
        assert (hip(bench), bench.horn(1)) == near((0.5, -0.4 if reversed else 0.6))


def test_a_joint_is_not_driven_past_the_end_of_its_encoders_turn():
    with Bench(2, set_up(3900, {OFFSET: -512}), stop="relax") as bench:
        for _ in range(2):
            bench.command(0.5, hip=2.6)
            bench.team.run(0.6)
            assert bench.servos[1].ticks == near(4095, 1)


@pytest.mark.parametrize("unplugged", [False, True])
def test_a_joint_that_falls_past_that_end_is_not_sent_the_long_way_round(unplugged):
    with Bench(2, set_up(4000, {OFFSET: -1024})) as bench:
        bench.command(0.3, hip=1.5)
        bench.team.send("cable", Cable(plugged=not unplugged))
        bench.command(0.1, hip=1.5)
        set_up(4200)(bench.servos[1])
        bench.team.send("cable", Cable(plugged=True))
        bench.command(1.0, hip=1.5)
        assert bench.servos[1].ticks == 4200
        assert "servo 1 (hip) has passed the end of its turn" in bench.status.note
        bench.command(0.1)
        bench.command(0.3, hip=1.5)
        assert bench.status.working
        assert bench.servos[1].ticks > 4300


@pytest.mark.parametrize(("protocol", "drive_mode"), [(1, 0), (2, 0), (2, 1), (2, 4), (2, 8)])
def test_a_limp_joint_outside_its_limits_comes_in_at_max_speed(protocol, drive_mode):
    ticks, limits = OUTSIDE[protocol]
    prepare = set_up(ticks, {DRIVE_MODE: drive_mode} if protocol == 2 else {}, limits)
    with Bench(protocol, prepare, max_speed=2.0) as bench:
        assert 1.9 < fastest(bench, 1.4, hip=0.0) <= 2.0
        assert bench.horn(1) == near(0)


@pytest.mark.parametrize("protocol", [1, 2])
@pytest.mark.parametrize("adopts", [False, True])
def test_a_joint_stops_on_its_way_in_and_is_held_if_its_servo_can(protocol, adopts):
    ticks, limits = OUTSIDE[protocol]
    with Bench(protocol, set_up(ticks, limits=limits), max_speed=0.5) as bench:
        servo = bench.servos[1]
        servo.adopts_position = adopts
        bench.command(0.4, hip=0.0)
        bench.command(0.1)
        bench.team.run(1.0)
        assert (servo.ticks - ticks) / TICKS[protocol][1] == near(0.2, 0.03)
        assert servo.driven == adopts
        bench.command(0.2, hip=0.0)
    stopped_at = bench.horn(1)
    servo.turn(10)
    assert bench.horn(1) == near(stopped_at)


@pytest.mark.parametrize(
    ("protocol", "values", "max_speed", "profile"),
    [
        (1, {}, 0.5, 43),
        (1, {}, 0.001, 1),
        (1, {}, 50.0, 1023),
        (2, {}, 0.5, 20),
        (2, {}, 0.001, 1),
        (2, {FIRMWARE: 38, VELOCITY_LIMIT: 100}, 50.0, 100),
    ],
)
def test_the_profile_is_max_speed_in_the_servos_units_and_range(
    protocol, values, max_speed, profile
):
    with Bench(protocol, set_up(values=values), max_speed=max_speed) as bench:
        bench.command(0.1, hip=1.0)
        assert bench.servos[1][PROFILE if protocol == 2 else MOVING_SPEED] == profile


def test_a_time_based_profile_spends_no_time_on_accelerating():
    with Bench(2, set_up(values={DRIVE_MODE: 4}), max_speed=1.0) as bench:
        bench.servos[1][ACCELERATION] = 500
        bench.command(0.3, hip=1.0)
        assert (bench.servos[1][ACCELERATION], bench.servos[1][PROFILE]) == (0, near(55, 5))


@pytest.mark.parametrize(
    ("protocol", "values"), [(1, {}), (2, {}), (2, {DRIVE_MODE: 12}), (2, {STARTUP: 1})]
)
def test_a_servo_that_reboots_and_falls_comes_back_slowly_and_armed(protocol, values):
    with Bench(protocol, set_up(values=values), max_speed=1.0) as bench:
        servo = bench.servos[1]
        bench.command(0.3, hip=0.2)
        set_up(servo.ticks - 0.5 * TICKS[protocol][1])(servo)
        assert fastest(bench, 0.8, hip=0.2) <= 1.0
        assert bench.horn(1) == near(0.2)
        assert protocol == 1 or servo[WATCHDOG] == 10


@pytest.mark.parametrize("mode", [0, 1, 4, 5, 16])
def test_other_operating_modes_are_refused_by_number(mode):
    with (
        pytest.raises(InputError, match=f"its Operating Mode is {mode}, not 3"),
        Bench(2, set_up(values={OPERATING_MODE: mode}), wait_s=0.1) as bench,
    ):
        bench.command(1.0, hip=1.0)
