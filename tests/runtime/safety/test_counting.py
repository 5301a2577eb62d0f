"""Order and the count of messages, when some are lost."""

from hypothesis import given
from hypothesis import strategies as st

from covey import Actor, Output, every, message, on
from covey.testing import Simulation


@message
class Number:
    value: int


class Sender(Actor):
    topics: str = ""
    a = Output(Number)
    b = Output(Number)

    def start(self):
        self.after(1, self.send_all)

    def send_all(self):
        for number, topic in enumerate(self.topics, 1):
            getattr(self, topic).send(Number(number))


class Reader(Actor):
    def start(self):
        self.got, self.missed = [], 0

    @on("/s/a", buffer_bytes=400)
    def a(self, number: Number):
        self.got.append(number.value)

    @on("/s/b", optional=True)
    def b(self, number: Number):
        self.got.append(number.value)

    def on_missed(self, topic, count):
        self.missed += count


def read(topics, apart=False):
    team = {"s": [Sender], "r": [Reader]} if apart else {"s": [Sender, Reader]}
    sim = Simulation(team, set={"s.sender.topics": topics})
    sim.run(2)
    return sim.actor(Reader)


def test_a_message_does_not_take_the_place_of_one_that_overflowed():
    assert read("abaa").got == [2, 3, 4]


@given(st.lists(st.sampled_from(["a", "b", "a" * 90, "b" * 9]), max_size=12), st.booleans())
def test_order_holds_across_topics_whatever_overflows(pieces, apart):
    reader = read(topics := "".join(pieces), apart)
    assert reader.got == sorted(set(reader.got))
    assert len(reader.got) + reader.missed == len(topics)


class Steady(Actor):
    a = Output(Number)

    @every(0.01)
    def tick(self):
        if self.now < 3.005:
            self.a.send(Number(round(100 * self.now)))


class Roomy(Reader):
    @on("/s/a")
    def a(self, number: Number):
        self.got.append(number.value)


def test_what_waited_in_a_crashed_readers_mailbox_is_counted_and_told(tmp_path):
    (tmp_path / "team.toml").write_text(
        f'robots.s.actors.s.type = "{__name__}:Steady"\n'
        f'robots.r.actors.r = {{ type = "{__name__}:Roomy", latency = 0.05 }}'
    )
    sim = Simulation(tmp_path / "team.toml", faults=[{"kind": "crash", "process": "r", "at_s": 2}])
    first = sim.actor(Roomy)
    sim.run(20)
    second = sim.actor(Roomy)
    assert (first.got[-1], second.got[0], second.missed) == (40, 201, 160)
    assert sim.finish().dropped == {"/s/a": {"reader restarted": 160}}


def test_what_a_crashed_sender_had_not_got_through_is_told_and_the_rest_is_undelivered():
    sim = Simulation({"s": [Steady], "r": [Roomy]})
    for harm in (lambda: sim.cut("s"), lambda: sim.kill("s"), sim.heal, lambda: sim.cut("s")):
        sim.run(0.5)
        harm()
    reader, result = sim.actor(Roomy), sim.run_to_end(0.5)
    assert reader.missed == 50
    assert result.dropped == {"/s/a": {"sender restarted": 50, "undelivered": 50}}
    assert len(reader.got) + 100 == result.sent["/s/a"]
