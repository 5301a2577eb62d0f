from typing import Annotated

import numpy as np
import pytest
import trio

from covey import (
    Actor,
    Delivery,
    Driver,
    InputError,
    Limits,
    MessageError,
    Output,
    every,
    message,
    on,
)
from covey.messages.motion import Velocity
from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.delivery.inbox import Inbox
from covey.testing import Simulation


@message
class Count:
    value: int


@message
class Blob:
    data: bytes


class Counter(Actor):
    step: int = 1
    period: Annotated[float, Limits(above=0)] = 0.1
    count = Output(Count)

    def start(self):
        self.total = 0

    @every("period")
    def tick(self):
        self.total += self.step
        self.count.send(Count(self.total))


class Listener(Actor):
    def start(self):
        self.heard, self.news = [], []

    @on("/*/count")
    def seen(self, count: Count, delivery: Delivery):
        self.heard.append((delivery.robot, count.value))

    def on_peer_lost(self, robot):
        self.news.append(("lost", robot))

    def on_peer_back(self, robot):
        self.news.append(("back", robot))


def test_a_timer_ticks_first_after_one_period_and_never_drifts():
    sim = Simulation.of(Counter, step=2)
    sim.run(1000)
    assert sim.times("count") == [n / 10 for n in range(1, 10_001)]
    assert sim.last("count") == Count(20_000)


def test_missed_ticks_are_skipped_and_counted():
    sim = Simulation.of(Counter)
    sim.freeze("robot")
    sim.run(0.55)
    sim.thaw("robot")
    sim.run(0.1)
    assert sim.times("count") == [0.55, 0.6]
    assert sim.finish().skipped_ticks == {"robot.counter": 4}


def test_a_one_shot_timer_fires_once_unless_cancelled():
    class Alarm(Actor):
        def start(self):
            self.rang = []
            self.after(1, lambda: self.rang.append(self.now))
            late = self.after(2, lambda: self.rang.append("late"))
            self.after(2 - 1e-9, late.cancel)

    sim = Simulation.of(Alarm)
    sim.run(5)
    assert sim.actor(Alarm).rang == [1.0]


def test_randomness_depends_on_the_seed_and_the_name_and_nothing_else():
    class Dice(Actor):
        pass

    def throws(seed, *robots):
        sim = Simulation({robot: [Dice] for robot in robots}, seed=seed)
        return [sim.actor(f"{robot}.dice").random.random() for robot in robots]

    assert throws(1, "a", "b") == throws(1, "b", "a")[::-1]
    assert len({*throws(1, "a", "b"), *throws(2, "a", "b")}) == 4


def test_a_wildcard_takes_every_robots_topic_and_says_whose_it_is():
    sim = Simulation({"a": [Counter], "b": [Counter, Listener]})
    sim.run(0.2)
    assert sorted(sim.actor(Listener).heard) == [("a", 1), ("a", 2), ("b", 1), ("b", 2)]


def test_keep_all_survives_heavy_loss_and_a_partition():
    network = {"loss": 0.3, "delay_s": 0.05, "jitter_s": 0.1}
    sim = Simulation(
        {"a": [Counter], "b": [Listener]}, network=network, set={"a.counter.period": 0.01}
    )
    sim.run(5)
    sim.cut("a", "b")
    sim.run(10)
    sim.heal()
    sim.run(10)
    listener = sim.actor(Listener)
    assert len(listener.heard) > 2300
    assert listener.heard == [("a", n + 1) for n in range(len(listener.heard))]
    assert listener.news == [("lost", "a"), ("back", "a")]


class Burst(Actor):
    blob = Output(Blob)

    def start(self):
        for n in range(10):
            self.blob.send(Blob(bytes([n]) * 1000))


class Picky(Actor):
    def start(self):
        self.story, self.newest = [], []

    @on("/a/blob", keep="all", buffer_bytes=4000)
    def each(self, blob: Blob):
        self.story.append(blob.data[0])

    @on("/a/blob", keep="latest")
    def last(self, blob: Blob):
        self.newest.append(blob.data[0])

    def on_missed(self, topic, count):
        self.story.append((topic, count))


@pytest.mark.parametrize("team", [{"a": [Burst, Picky]}, {"a": [Burst], "b": [Picky]}])
def test_a_full_buffer_drops_the_oldest_and_says_so_in_its_place(team):
    sim = Simulation(team)
    assert sim.actor(Picky).story == [("/a/blob", 7), 7, 8, 9]
    assert sim.actor(Picky).newest == [9]
    assert sim.finish().dropped["/a/blob"]["overflow"] == 7


def test_a_message_past_its_maximum_age_is_dropped_and_counted():
    class Fresh(Actor):
        @on("/a/count", keep="latest", max_age=0.1)
        def seen(self, count: Count):
            self.finish(False)

    sim = Simulation({"a": [Counter], "b": [Fresh]}, network={"delay_s": 0.15})
    result = sim.run_to_end(1.0)
    assert result.success
    assert result.dropped["/a/count"]["expired"] >= 8


class Mapper(Actor):
    count = Output(Count, retain=True)

    def start(self):
        self.count.send(Count(42))


class Fragile(Listener):
    @on("poke", optional=True)
    def poked(self, count: Count):
        raise RuntimeError("poked")


@pytest.mark.parametrize("team", [{"b": [Mapper, Fragile]}, {"a": [Mapper], "b": [Fragile]}])
def test_a_restarted_actor_is_handed_retained_values(team):
    sim = Simulation(team, supervise=True)
    first = sim.actor(Fragile)
    sim.send("/b/poke", Count(0))
    assert sim.actor(Fragile) is None
    sim.run(0.1)
    assert sim.actor(Fragile) is not first
    assert [value for _, value in sim.actor(Fragile).heard] == [42]


def test_a_restarted_process_is_handed_retained_values_and_its_peers_are_told():
    sim = Simulation({"a": [Mapper, Listener], "b": [Listener]})
    sim.run(1)
    sim.kill("b")
    sim.run(1)
    assert sim.actor("b.listener").heard == [("a", 42)]
    assert sim.actor("a.listener").news == [("lost", "b"), ("back", "b")]


@pytest.mark.parametrize("for_s", [0.1, 1.9, 2.0, 2.1, 2.2, 2.3, 4])
def test_a_machine_that_reboots_is_lost_once_and_back_once(for_s):
    reboot = {"kind": "reboot", "process": "a", "at_s": 1, "for_s": for_s}
    sim = Simulation({"a": [Counter], "b": [Listener]}, network={"delay_s": 0.3}, faults=[reboot])
    sim.run(8)
    assert sim.actor(Listener).news == [("lost", "a"), ("back", "a")]


def test_a_restarted_process_is_back_for_its_reader_only_once_it_is_heard():
    sim = Simulation({"a": [Counter], "b": [Listener]})
    sim.run(1)
    sim.cut("a", "b")
    sim.kill("a")
    sim.run(5)
    assert sim.actor(Listener).news == [("lost", "a")]
    sim.heal()
    sim.run(0.5)
    assert sim.actor(Listener).news == [("lost", "a"), ("back", "a")]


class Driving(Actor):
    velocity = Output(Velocity, topic="/body/velocity")

    @every(0.05)
    def steer(self):
        self.velocity.send(Velocity(forward=1.0))


class Motors(Actor):
    def start(self):
        self.speed, self.changes = 0.0, []

    @on("/body/velocity")
    def drive(self, velocity: Velocity):
        if velocity.forward != self.speed:
            self.speed = velocity.forward
            self.changes.append((self.now, self.speed))


def test_past_its_restart_limit_a_robot_stops_safely_and_the_team_is_told():
    class Doomed(Actor):
        def start(self):
            self.after(0, lambda: 1 / 0)

    sim = Simulation(
        {"body": [Doomed, Motors], "brain": [Driving, Counter, Listener]}, supervise=True
    )
    motors = sim.actor(Motors)
    sim.run(10)
    assert motors.changes == [(0.05, 1.0), (3.1, 0.0)]
    assert sim.actor(Listener).news == [("lost", "body")]
    result = sim.finish()
    assert [failure["time"] for failure in result.failures] == [0, 0.1, 0.3, 0.7, 1.5, 3.1]
    assert "ZeroDivisionError" in result.failures[0]["cause"]
    assert (result.success, result.stopped_robots) == (False, ["body"])


@pytest.mark.parametrize("harm", ["kill", "freeze", "cut"])
def test_motors_stop_by_their_deadline_when_the_controller_is_gone(harm):
    sim = Simulation({"body": [Motors], "brain": [Driving]})
    sim.run(1.01)
    for _ in range(20):  # A killed process comes back, so keep at it.
        getattr(sim, harm)("brain")
        sim.run(0.04)
    assert sim.actor(Motors).changes[:2] == [(0.05, 1.0), (1.4, 0.0)]


def test_commands_that_waited_out_a_freeze_are_not_acted_on():
    sim = Simulation({"body": [Motors], "brain": [Driving]})
    sim.freeze("body")
    sim.run(1)
    sim.freeze("brain")
    sim.run(1)
    sim.thaw("body")
    assert sim.actor(Motors).changes == []


def test_the_end_of_a_run_stops_the_motors_and_lets_a_judge_speak():
    class Judge(Actor):
        def on_stop(self):
            self.finish(False, at=self.now, spread=np.float32(0.5), path=np.arange(2))

    sim = Simulation({"body": [Motors, Driving, Judge]})
    motors = sim.actor(Motors)
    result = sim.run_to_end(2)
    assert motors.changes[-1] == (2.0, 0.0)
    assert (result.success, result.figures) == (False, {"at": 2.0, "spread": 0.5, "path": [0, 1]})


def test_what_was_sent_before_the_finish_still_arrives():
    class Leaver(Actor):
        count = Output(Count)

        @every(1)
        def leave(self):
            self.count.send(Count(7))
            self.finish()

    sim = Simulation({"a": [Leaver], "b": [Listener]}, network={"delay_s": 0.3})
    listener = sim.actor(Listener)
    assert sim.run_to_end().time == 1.0
    assert listener.heard == [("a", 7)]


def test_sending_the_wrong_type_or_too_much_fails_in_the_sender():
    sim = Simulation.of(Burst)
    with pytest.raises(MessageError, match='"blob" carries Blob, and was given Count'):
        sim.actor(Burst).blob.send(Count(1))
    with pytest.raises(MessageError, match="the limit is 67,108,864"):
        sim.actor(Burst).blob.send(Blob(bytes(2**26)))


def test_drivers_run_on_virtual_time_in_an_order_that_trio_does_not_shuffle():
    class Sensor(Driver):
        count = Output(Count)
        closed = False

        async def run(self):
            try:
                for n in range(1000):
                    await trio.sleep(0.1)
                    self.count.send(Count(n))
            finally:
                self.closed = True

    with Simulation({"a": [Sensor], "b": [Sensor], "c": [Sensor], "d": [Listener]}) as sim:
        sensor = sim.actor("a.sensor")
        sim.run(1)
        sim.run(2)
        assert sim.actor(Listener).heard == [(robot, n) for n in range(30) for robot in "abc"]
        assert sim.times("/a/count")[-1] == 3.0
    assert sensor.closed


def test_a_failed_driver_is_restarted():
    class Flaky(Driver):
        count = Output(Count)

        async def run(self):
            self.count.send(Count(1))
            await trio.sleep(1)
            raise OSError("unplugged")

    with Simulation({"robot": [Flaky]}, supervise=True) as sim:
        sim.run(3)
        assert sim.times("count") == [0.0, 1.1, 2.3]


def test_a_handler_may_share_its_name_with_state_and_be_overridden():
    class Base(Actor):
        @on("count")
        def seen(self, count: Count):
            raise AssertionError

    class Child(Base):
        def seen(self, count: Count):
            self.seen = count.value

    sim = Simulation.of(Child)
    sim.send("count", Count(1))
    sim.send("count", Count(2))
    assert sim.actor(Child).seen == 2


def test_malformed_actor_classes_are_refused_by_name():
    class Untyped(Actor):
        @on("count")
        def seen(self, count): ...

    class Waiting(Actor):
        @every(1)
        async def tick(self): ...

    class Constructed(Actor):
        def __init__(self): ...

    for cls, complaint in (
        (Untyped, "Untyped.seen needs an argument that is annotated"),
        (Waiting, "Waiting.tick cannot be async"),
        (Constructed, "Constructed defines __init__"),
    ):
        with pytest.raises(InputError, match=complaint):
            Simulation.of(cls)


def test_a_gap_is_told_after_the_messages_that_came_before_it():
    class Twice(Burst):
        @every(1)
        def again(self):
            self.start()

    sim = Simulation({"a": [Twice], "b": [Picky]})
    sim.run(1)
    assert sim.actor(Picky).story == 2 * [("/a/blob", 7), 7, 8, 9]
    inbox = Inbox(0, "topic", 10**6, None, False, [])
    inbox.put_back(first := Envelope(0, 0, 0, 0, None, 1))
    inbox.put_gap(2)
    inbox.put_gap(3)
    assert list(inbox.queue) == [first, 5]


def test_an_actor_that_finishes_as_it_starts_is_still_heard():
    class Hasty(Mapper):
        def start(self):
            super().start()
            self.finish()

    assert Simulation({"a": [Hasty], "b": [Listener]}).actor(Listener).heard == [("a", 42)]
