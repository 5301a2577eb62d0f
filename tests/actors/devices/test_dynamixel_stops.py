"""Servos stop when they are told to, and when nobody tells them anything."""

import pytest
import trio

from covey.messages.devices import Cable, JointTargets
from tests.actors.devices.servo_bench import FIRMWARE, GOAL, TORQUE, WATCHDOG, Bench, near, set_up


def left_going(servo):
    """As by a process that was killed: slowly on its way to a far goal."""
    table = servo.table
    for register, value in [(table.torque, 1), (table.profile, 20), (table.goal, table.top)]:
        assert not servo.write(register.address, register.pack(value)).error


def test_the_watchdog_stops_a_servo_that_is_cut_off_and_is_cleared_afterwards():
    with Bench(2, set_up(500, limits=(1500, 2600)), max_speed=0.5) as bench:
        servo = bench.servos[1]
        bench.command(0.3, hip=0.0)
        bench.team.send("cable", Cable(plugged=False))
        cut_at = bench.horn(1)
        bench.command(2.0, hip=0.0)
        bench.chain.receive(b"", bench.team.now)
        assert (bench.horn(1) - cut_at, servo[WATCHDOG]) == (near(0.2 * 0.48), 0xFF)
        bench.team.send("cable", Cable(plugged=True))
        bench.command(0.8, hip=0.0)
        assert bench.horn(1) - cut_at > 0.3
        assert (servo[WATCHDOG], bench.status.working) == (10, True)
        bench.command(3.0, hip=0.0)
    servo.turn(1)
    assert servo[WATCHDOG] == 0


def test_after_a_hang_all_joints_are_freed_at_once_and_the_status_has_told():
    servos = {f"j{id}": {"id": id} for id in range(1, 9)}
    angles = dict.fromkeys(servos, 2.0)
    with Bench(2, servos=servos, max_speed=1.0) as bench:
        bench.command(0.3, **angles)

        async def hang():
            del bench.driver._measure
            await trio.sleep(0.4)
            await bench.driver._measure()

        bench.driver._measure = hang
        bench.command(0.8, **angles)
        notes = [status.note for status in bench.team.messages("device_status")]
        assert notes[-2].count("was stopped by its bus watchdog") == 8
        assert notes[-1] == ""
        assert [bench.horn(id) for id in bench.servos] == near([bench.horn(1)] * 8)
        assert bench.horn(1) > 0.5


@pytest.mark.parametrize(
    ("firmware", "parameters", "value"),
    [
        (38, {}, 10),
        (37, {}, 0),
        (45, {"watchdog_s": 0.0}, 0),
        (45, {"watchdog_s": 2.54}, 127),
        (45, {"period_s": 0.3}, 30),
        (45, {"baud": 9600}, 13),
    ],
)
def test_the_watchdog_is_armed_where_there_is_one_and_does_not_trip_in_use(
    firmware, parameters, value
):
    with Bench(2, set_up(values={FIRMWARE: firmware}), **parameters) as bench:
        bench.command(1.0, hip=0.2)
        bench.team.run(1.0)
        assert (bench.servos[1][WATCHDOG], bench.horn(1)) == (value, near(0.2))
        assert all(status.working for status in bench.team.messages("device_status"))


@pytest.mark.parametrize("protocol", [1, 2])
@pytest.mark.parametrize("stop", ["hold", "relax"])
def test_a_stop_before_the_port_is_open_reaches_a_servo_that_was_left_going(protocol, stop):
    with Bench(protocol, left_going, stop=stop) as bench:
        bench.team.send("cable", Cable(plugged=False))
        bench.team.send("joint_targets", JointTargets())
        bench.team.send("cable", Cable(plugged=True))
        bench.team.run(0.3)
        stopped_at = bench.horn(1)
        bench.team.run(1.0)
        assert bench.horn(1) == near(stopped_at)
        assert (bench.servos[1].driven, bench.servos[2].driven) == (stop == "hold", False)


@pytest.mark.parametrize("stop", ["hold", "relax"])
def test_a_stop_does_not_wait_for_the_next_period(stop):
    with Bench(2, left_going, stop=stop, period_s=1.0) as bench:
        bench.team.run(0.1)
        bench.team.send("joint_targets", JointTargets())
        servo = bench.servos[1]
        assert servo[GOAL] == near(servo.ticks, 1) if stop == "hold" else not servo[TORQUE]


@pytest.mark.parametrize("stop", ["hold", "relax"])
def test_a_new_life_stops_the_servos_behind_a_missing_one(stop):
    with Bench(2, stop=stop) as bench:
        bench.command(0.2, hip=0.1)
        bench.team.send("cable", Cable(plugged=False))
        del bench.servos[1]
        left_going(servo := bench.servos[2])
        bench.team.kill("robot")
        bench.team.run(3.0)
        assert bench.team.actor("robot.servos").restarted
        assert servo[GOAL] == near(servo.ticks, 1) if stop == "hold" else not servo[TORQUE]


@pytest.mark.parametrize("protocol", [1, 2])
@pytest.mark.parametrize("stop", ["hold", "relax"])
def test_joints_stop_when_the_driver_fails(protocol, stop):
    bench = Bench(protocol, stop=stop, max_speed=1.0)
    bench.command(0.3, hip=2.0)
    bench.driver._wraps = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError), bench:
        bench.command(0.1, hip=2.0)
    stopped_at = bench.horn(1)
    bench.servos[1].turn(1)
    assert (bench.horn(1), bench.servos[1].driven) == (near(stopped_at), stop == "hold")


@pytest.mark.parametrize("missing", [False, True])
def test_stop_after_stop_does_not_let_a_loaded_joint_sink(missing):
    with Bench(2) as bench:
        bench.command(0.3, hip=0.2)
        if missing:
            del bench.servos[2]
        bench.team.run(2.0)
        servo = bench.servos[1]
        goal, servo._move = servo[GOAL], lambda seconds: None
        servo.ticks -= 30
        bench.command(2.0)
        assert servo[GOAL] == goal


def test_nothing_is_written_before_a_command_or_a_stop():
    with Bench(2, left_going) as bench:
        bench.team.run(0.5)
        assert (bench.servos[1][GOAL], bench.servos[1][WATCHDOG]) == (4095, 0)
