"""A motor's contract, clause by clause, in virtual time."""

import pytest
import trio

from covey import Actor, Delivery, Driver, Output, every, message, on
from covey.messages.motion import Velocity
from covey.testing import Simulation, assert_replays

STORY = []


@pytest.fixture(autouse=True)
def fresh_story():
    STORY.clear()


@message
class Blob:
    pass


class Pilot(Actor):
    until_s: float = 1e9
    velocity = Output(Velocity)

    @every(0.1)
    def steer(self):
        if self.now < self.until_s:
            self.velocity.send(Velocity(1.0))


class Motor(Actor):
    fails_at: float = 1e9

    def note(self, what):
        if what != 1.0 or not STORY or STORY[-1][1] != 1.0:
            STORY.append((round(self.now, 2), what))

    def start(self):
        self.note("start")

    @on("/*/velocity")
    def drive(self, velocity: Velocity):
        self.note(velocity.forward)

    @every(0.25)
    def poll(self):
        if self.now >= self.fails_at and not self.restarted:
            raise OSError("the bus is gone")

    def on_stop(self):
        self.note("on_stop")


def team(tmp_path, text, *actors, **options):
    """Each actor is "robot.name" and its class."""
    types = (
        'robots.{}.actors.{}.type = "{}:{}"'.format(*name.split("."), __name__, cls.__name__)
        for name, cls in actors or (("r.pilot", Pilot), ("r.motor", Motor))
    )
    (tmp_path / "team.toml").write_text("\n".join([text, *types]))
    return Simulation(tmp_path / "team.toml", supervise=True, **options)


def fault(kind, at_s, process="r", **keys):
    return {"kind": kind, "process": process, "at_s": at_s, **keys}


BEGINNING = [(0, "start"), (0.1, 1.0)]


class Flooder(Actor):
    blob = Output(Blob)

    def start(self):
        self.after(1.0, lambda: [self.blob.send(Blob()) for _ in range(2000)])


class MotorWithLights(Motor):
    @on("/p/blob")
    def blink(self, blob: Blob): ...


def test_an_expiry_does_not_wait_behind_the_mail(tmp_path):
    actors = ("p.pilot", Pilot), ("p.flooder", Flooder), ("r.motor", MotorWithLights)
    text = "robots.r.actors.motor.latency.blink = 0.005"
    team(tmp_path, text, *actors, set={"p.pilot.until_s": 1}).run(5)
    assert [*BEGINNING, (1.3, 0.0)] == STORY


def test_a_command_that_is_older_than_the_last_expires_sooner():
    class Late(Pilot):
        velocity = Output(Velocity, topic="/a/velocity")

    class Early(Actor):
        velocity = Output(Velocity)

        def start(self):
            self.after(0.3, lambda: self.velocity.send(Velocity(1.0)))

    slow = {"kind": "delay", "process": "b", "delay_s": 0.25}
    robots = {"a": [Early], "b": [Late], "r": [Motor]}
    Simulation(robots, faults=[slow], set={"b.late.until_s": 0.15}).run(2)
    assert STORY == [(0, "start"), (0.3, 1.0), (0.5, 0.0)]


def test_a_failing_actor_is_stopped_at_once_and_again_in_its_next_life(tmp_path):
    sim = team(tmp_path, "", set={"r.motor.fails_at": 1, "r.pilot.until_s": 0.65})
    sim.run_to_end(3)
    stops = [(1, 0.0), (1.1, "start"), (1.1, 0.0), (3, 0.0), (3, "on_stop")]
    assert [*BEGINNING, *stops] == STORY


def test_a_killed_process_stops_its_motor_first_thing(tmp_path):
    team(tmp_path, "", faults=[fault("crash", 0.95)], set={"r.pilot.until_s": 1}).run(3)
    assert [*BEGINNING, (1.05, "start"), (1.05, 0.0)] == STORY


def test_a_long_back_off_does_not_delay_the_stop(tmp_path):
    team(tmp_path, "supervision.backoff_s = 5", faults=[fault("crash", 1)]).run(5)
    assert STORY[2:] == [(1, "start"), (1, 0.0), (1, 0.0), (1, "on_stop")]


@pytest.mark.parametrize(
    "harm", [{"set": {"r.motor.fails_at": 1}}, {"faults": [fault("crash", 1)]}]
)
def test_past_the_restart_limit_there_is_one_more_life_for_stopping(tmp_path, harm):
    assert team(tmp_path, "supervision.restarts = 0", **harm).run_to_end(9).stopped_robots == ["r"]
    assert STORY[-4:] == [(1, "start"), (1, 0.0), (1, 0.0), (1, "on_stop")]


class Boaster(Motor):
    said = Output(Blob)

    def on_stop(self):
        self.said.send(Blob())
        self.finish(True)


def test_nothing_that_a_life_for_stopping_says_counts_and_it_replays(tmp_path):
    actors = ("r.pilot", Pilot), ("r.motor", Boaster)
    options = {"set": {"r.motor.fails_at": 1}, "record": tmp_path / "run.mcap"}
    sim = team(tmp_path, "supervision.restarts = 0", *actors, **options)
    result = sim.run_to_end(9)
    assert (result.success, result.finished_by, sim.messages("/r/said")) == (False, None, [])
    lived = STORY.copy()
    STORY.clear()
    assert_replays(tmp_path / "run.mcap")
    assert lived == STORY


@pytest.mark.parametrize("harm", [fault("hang", 1), fault("freeze", 1, for_s=20)])
def test_a_hung_process_is_replaced(tmp_path, harm):
    team(tmp_path, "", faults=[harm]).run(2.65)
    assert [*BEGINNING, (2.6, "start"), (2.6, 0.0)] == STORY


def test_a_hang_fails_the_run_and_names_the_process():
    sim = Simulation({"r": [Pilot, Motor]})
    sim.hang("r")
    result = sim.run_to_end(5)
    assert not result.success
    assert result.unresponsive == {"r": "it hung for 1.5 s, and was killed"}


def test_without_the_watchdog_a_frozen_process_keeps_its_life(tmp_path):
    sim = team(tmp_path, "supervision.watchdog = false", faults=[fault("freeze", 1.01, for_s=5)])
    assert sim.run_to_end(7).success
    assert STORY[:3] == [*BEGINNING, (6.01, 0.0)]


def test_each_emergency_stop_reaches_a_motor_that_was_never_commanded(tmp_path):
    halts = [fault("halt", 1), fault("halt", 2)]
    team(tmp_path, "", faults=halts, set={"r.pilot.until_s": 0}).run(3)
    assert STORY == [(0, "start"), (1, 0.0), (2, 0.0)]


def test_a_release_leaves_a_stop_that_it_has_not_seen_even_through_a_reboot(tmp_path):
    faults = [
        fault("partition", 0.5, for_s=5),
        *(fault("halt", 1, "laptop"), fault("release", 1.5, "laptop")),
        *(fault("halt", 2.05), fault("reboot", 3, for_s=1), fault("release", 8.05, "laptop")),
    ]
    actors = ("r.pilot", Pilot), ("r.motor", Motor), ("laptop.idle", Flooder)
    team(tmp_path, "", *actors, faults=faults).run(9)
    assert [*BEGINNING, (2.05, 0.0), (4, "start"), (4, 0.0), (8.1, 1.0)] == STORY


def test_a_handler_of_many_robots_is_stopped_for_each_though_one_raises():
    class Yard(Actor):
        @on("/*/velocity")
        def drive(self, velocity: Velocity, delivery: Delivery):
            if not velocity.forward:
                STORY.append(delivery.robot)
                assert delivery.robot != "a" or self.restarted

    Simulation({"a": [Pilot], "b": [Pilot], "yard": [Yard]}, supervise=True).run_to_end(1)
    assert STORY[:2] == ["a", "b"]


class LateOpener(Motor, Driver):
    async def run(self):
        await trio.sleep(0.6)
        self.port = self.note
        await trio.sleep_forever()

    @on("/*/velocity")
    def drive(self, velocity: Velocity):
        self.port(velocity.forward)


@pytest.mark.parametrize("restarts", [0, 5])
def test_a_driver_that_opens_its_device_in_run_is_stopped_once_it_has(tmp_path, restarts):
    actors = ("r.pilot", Pilot), ("r.motor", LateOpener)
    options = {"faults": [fault("crash", 1)], "set": {"r.pilot.until_s": 0}}
    with team(tmp_path, f"supervision.restarts = {restarts}", *actors, **options) as sim:
        assert len(sim.run_to_end(3).failures) == 1
    assert STORY[2] == (pytest.approx(1.7, abs=0.11), 0.0)


def test_commands_expire_while_the_last_messages_are_delivered(tmp_path):
    actors = ("p.pilot", Pilot), ("p.flooder", Flooder), ("r.motor", MotorWithLights)
    team(tmp_path, "robots.r.actors.motor.latency.blink = 0.005", *actors).run_to_end(1.05)
    assert STORY[2] == (1.15, 0.0)
    assert STORY[-1] == (3.05, "on_stop")


def test_a_subclass_of_a_command_expires_to_its_parents_stop():
    @message
    class Brushing(Velocity):
        forward: float = 0.3
        brush: bool = False

    class Cleaner(Actor):
        @on("brushing", operator=True)
        def clean(self, command: Brushing):
            STORY.append((self.now, command))

    sim = Simulation.of(Cleaner)
    sim.send("brushing", Brushing(brush=True))
    sim.run(1)
    assert [(0, Brushing(0.3, brush=True)), (0.4, Brushing(0.0))] == STORY


def test_a_run_whose_motor_cannot_be_stopped_has_failed_whatever_its_verdict():
    class Jammed(Actor):
        @on("velocity")
        def drive(self, velocity: Velocity):
            self.finish(1 / velocity.forward)

    result = Simulation({"r": [Pilot, Jammed]}, supervise=True).run_to_end(1)
    assert (result.arrived, result.success) == (True, False)
    assert result.unresponsive == {"r": "ITS MOTORS COULD NOT BE STOPPED"}
