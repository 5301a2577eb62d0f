"""The driver and emulated servos over a pseudo-terminal."""

import json
import math

import pytest
import trio

from covey import InputError
from covey.actors.devices.device import DeviceError
from covey.actors.devices.emulated import EmulatedDynamixels
from covey.actors.devices.pseudo_terminal import plugged_in
from covey.actors.devices.serial_line import SerialLine
from covey.actors.devices.servo_bus import NoAnswer, ServoBus
from covey.messages.devices import Cable
from covey.robots.emulators.dynamixel import BusEmulator
from covey.robots.protocols.servo_tables import MODEL
from covey.testing import Simulation
from tests.actors.devices.servo_bench import SERVOS, TICKS, Bench, near


@pytest.fixture(params=[1, 2])
def protocol(request):
    return request.param


@pytest.fixture
def bench(protocol):
    with Bench(protocol, max_speed=1.0) as bench:
        yield bench


def test_joints_go_to_their_targets_within_their_limits_and_speed(bench):
    bench.team.run(0.1)
    assert not bench.servos[1].driven
    bench.command(0.4, hip=-0.7, knee=2.0)
    assert bench.team.last("joint_states").speeds == near((-1, 1), 0.1)
    bench.command(0.5, hip=-0.7, knee=2.0)
    assert (bench.horn(1), bench.horn(2)) == near((-0.7, -0.4))
    states = bench.team.last("joint_states")
    assert (states.names, states.angles) == (("hip", "knee"), near((-0.7, 0.5)))
    assert (states.volts, states.celsius) == ((12, 12), (32, 32))
    assert bench.status.bad_replies == 0


@pytest.mark.parametrize("stop", ["hold", "relax"])
def test_joints_stop_when_commands_cease_and_when_the_run_ends(protocol, stop):
    with Bench(protocol, max_speed=1.0, stop=stop) as bench:
        servo = bench.servos[1]
        bench.command(0.1, hip=2.0)
        bench.team.run(1.0)
        assert bench.horn(1) == near(0.4, 0.06)
        assert servo.driven == (stop == "hold")
        bench.command(0.2, hip=2.0)
        assert servo.driven
        assert servo[servo.table.goal] > servo.ticks
    assert servo[servo.table.goal] == near(servo.ticks, 1) if stop == "hold" else not servo.driven


@pytest.mark.parametrize(
    ("angles", "cause"), [({"kne": 0.1}, 'Did you mean "knee"'), ({"knee": math.nan}, "is nan")]
)
def test_a_bad_command_moves_nothing_and_is_explained(angles, cause):
    with Bench(2) as bench:
        bench.command(0.2, hip=1.0, **angles)
        assert cause in bench.status.note
        assert not bench.servos[1].driven


def test_split_reads_and_an_adapter_that_hears_itself_lose_nothing(bench):
    answer = bench.driver.emulator.receive
    bench.driver.emulator.receive = lambda data, now: data + answer(data, now)
    bench.terminal.garble = lambda data: [data[n : n + 7] for n in range(0, len(data), 7)]
    bench.command(0.4, hip=0.2)
    assert bench.team.last("joint_states").angles[0] == near(0.2)
    assert bench.status.bad_replies == 0


def test_bad_checksums_are_counted_and_never_believed(bench):
    flips = iter([0, 0, 0x40, 0, 0] * 100)
    bench.terminal.garble = lambda data: [data[:-3] + bytes([data[-3] ^ next(flips)]) + data[-2:]]
    bench.command(1.2, hip=0.3)
    assert bench.horn(1) == near(0.3)
    assert (bench.status.bad_replies > 3, bench.status.outages) == (True, 0)
    knees = [states.angles[1] for states in bench.team.messages("joint_states")]
    assert {round(angle, 3) for angle in knees if not math.isnan(angle)} == {0.1}


def test_a_silent_servo_is_named_and_stops_the_others_until_it_is_back(bench):
    bench.command(0.2, hip=1.0, knee=-2.0)
    hip = bench.servos.pop(1)
    bench.command(0.8, hip=1.0, knee=-2.0)
    assert bench.status.note.startswith("servo 1 (hip) ")
    assert math.isnan(bench.team.last("joint_states").angles[0])
    assert bench.team.last("joint_states").angles[1] < 0
    stopped_at = bench.horn(2)
    bench.command(0.5, hip=1.0, knee=-2.0)
    assert bench.horn(2) == near(stopped_at, 0.06)
    bench.servos[1] = hip
    bench.command(0.8, hip=1.0, knee=-2.0)
    assert bench.horn(2) > stopped_at + 0.2
    assert (bench.status.working, bench.status.outages) == (True, 1)


def test_after_unplugging_a_joint_goes_on_from_where_it_fell(bench):
    bench.command(0.3, hip=2.0)
    bench.team.send("cable", Cable(plugged=False))
    bench.command(1.0, hip=2.0)
    assert not bench.status.working
    bench.servos[1].reboot()
    bench.servos[1].ticks -= TICKS[bench.protocol][1]
    fallen = bench.horn(1)
    bench.team.send("cable", Cable(plugged=True))
    bench.command(0.5, hip=2.0)
    assert fallen + 0.1 < bench.horn(1) < fallen + 0.5


def test_a_servo_that_browned_out_is_switched_on_again(bench):
    bench.command(0.2, hip=0.5)
    bench.servos[1].reboot()
    bench.command(0.6, hip=0.5)
    assert bench.horn(1) == near(0.5)


def test_an_overloaded_servo_stops_all_until_its_power_is_cycled(bench):
    bench.command(0.2, hip=2.0, knee=-2.0)
    bench.servos[2].faults = 0x20
    bench.command(0.5, hip=2.0, knee=-2.0)
    assert bench.status.note == "servo 2 (knee) is overloaded"
    assert bench.horn(1) < 0.35
    bench.servos[2].reboot()
    bench.command(0.5, hip=2.0, knee=-2.0)
    assert bench.horn(1) > 0.5


def test_a_limp_servo_that_was_wound_up_by_hand_does_not_unwind():
    with Bench(2) as bench:
        bench.servos[1].ticks += 4096
        bench.team.run(0.1)
        assert bench.team.last("joint_states").angles[0] == near(0)


@pytest.mark.parametrize("flaw", ["unknown model 7", "not in position mode", "57600 baud"])
def test_a_servo_that_cannot_be_used_is_bad_input(protocol, flaw):
    class Flawed(EmulatedDynamixels):
        def start(self):
            super().start()
            servo = self.emulator.servos[2]
            if "model" in flaw:
                servo[MODEL] = 7
            elif "position" in flaw:
                servo[servo.table.mode or servo.table.highest] = 0
            else:
                del self.emulator.servos[2]

    with (
        pytest.raises(InputError, match=rf"servo 2 \(knee\) .*{flaw}"),
        Simulation.of(Flawed, protocol=protocol, servos=SERVOS, wait_s=0.1) as team,
    ):
        team.run(2)


def test_two_joints_cannot_share_a_servo():
    with pytest.raises(InputError, match="two have the ID 1"):
        Bench(1, servos={"a": {"id": 1}, "b": {"id": 1}})


def test_the_bus_reads_and_writes_any_register_in_real_time(protocol):
    chain = BusEmulator(protocol, range(60))
    goal = chain.servos[0].table.goal

    async def use():
        async with plugged_in(chain) as terminal:
            with SerialLine(terminal.port, 1_000_000) as line:
                with pytest.raises(DeviceError, match="another driver"):
                    SerialLine(terminal.port, 1_000_000)
                bus = ServoBus(line, protocol, 1_000_000, timeout_s=30)
                assert (await bus.ping(3)).id == 3
                await bus.sync_write(goal.address, {id: goal.pack(9 * id) for id in range(60)})
                await bus.write(7, goal.address, goal.pack(1000))
                found = await bus.read_each([6, 7, 59], *goal)
                assert [goal.unpack(s.data, goal.address) for s in found.values()] == [
                    54,
                    1000,
                    531,
                ]
                with pytest.raises(DeviceError, match=r"servo 7 refused: .*limit"):
                    await bus.write(7, goal.address, goal.pack(5000))
                with pytest.raises(NoAnswer, match="servo 99"):
                    await ServoBus(line, protocol, 1_000_000, timeout_s=0.01).ping(99)

    trio.run(use)


@pytest.mark.long
def test_a_live_run_moves_a_joint_and_replays(covey, tmp_path):
    (tmp_path / "nod.py").write_text(
        """
from covey import Actor, Output, on
from covey.messages.devices import JointStates, JointTargets

class Nod(Actor):
    joint_targets = Output(JointTargets)

    @on("joint_states", keep="latest")
    def follow(self, states: JointStates) -> None:
        self.joint_targets.send(JointTargets(("neck",), (0.8,)))
        if abs(states.angles[0] - 0.8) < 0.01:
            self.finish(True, at=self.now)
"""
    )
    (tmp_path / "nod.toml").write_text(
        """
[robots.head.actors.nod]
type = "nod:Nod"
[robots.head.actors.servos]
type = "covey.actors.devices.emulated:EmulatedDynamixels"
params = { protocol = 2, servos.neck.id = 4, timeout_s = 5 }
process = "bus"
"""
    )
    done = covey("run", "nod.toml", "--record", "nod.mcap", "--json", "--duration", 60)
    assert json.loads(done.stdout)["figures"]["at"] > 0.8 / 3, done.stderr
    assert covey("replay", "nod.mcap", "--verify").returncode == 0
