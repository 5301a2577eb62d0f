"""Small teams drawn from a seed, whose actors keep books of their own beside the runtime's."""

import json
import random
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import trio

from covey import Actor, Delivery, Driver, Output, every, message, on
from covey.messages.motion import Velocity, WheelSpeeds
from covey.testing import Simulation

SECONDS = 8.0
HANDLED, SENT, TOLD = Counter(), Counter(), Counter()
REGISTERS = defaultdict(list)
"""Each motor's speeds, with their times. It keeps the last, whatever becomes of its actor."""
MISCOUNTS = []


@message
class Note:
    number: int


class Pilot(Actor):
    velocity = Output(Velocity)

    @every(0.1)
    def steer(self):
        if self.now % 3 < 2:
            self.velocity.send(Velocity(1.0))


class Gears(Actor):
    wheels = Output(WheelSpeeds)

    @on("velocity")
    def shift(self, velocity: Velocity, delivery: Delivery):
        HANDLED[delivery.topic] += bool(velocity.forward)
        self.wheels.send(WheelSpeeds(velocity.forward, 0.5))


class Gossip(Actor):
    burst: int = 1
    notes = Output(Note)

    @every(0.25)
    def talk(self):
        for _ in range(self.burst):
            self.notes.send(Note(SENT[self.robot]))
            SENT[self.robot] += 1


class Wheels(Actor):
    @on("wheels")
    def turn(self, wheels: WheelSpeeds, delivery: Delivery):
        HANDLED[delivery.topic] += bool(wheels.right)
        REGISTERS[self.name].append((self.now, wheels.left))

    @on("/*/notes", buffer_bytes=40_000)
    def read(self, note: Note, delivery: Delivery):
        HANDLED[delivery.topic] += 1
        if delivery.robot != self.robot and note.number != TOLD[self.name, delivery.topic]:
            MISCOUNTS.append(f"{self.name} was not told of all before {note} on {delivery.topic}")
        TOLD[self.name, delivery.topic] = note.number + 1

    def on_missed(self, topic, count):
        TOLD[self.name, topic] += count


class DrivenWheels(Wheels, Driver):
    async def run(self):
        await trio.sleep_forever()


def _deployment(seed):
    luck = random.Random(seed)
    keys = {"run.duration": SECONDS, "supervision.restarts": luck.choice([0, 1, 5, 5])}
    keys["supervision.backoff_s"] = luck.choice([0.1, 0.1, 2.0])
    for robot in "abc"[: luck.randint(1, 3)]:
        for name in ("Pilot", "Gears", "Gossip", luck.choice(["Wheels", "DrivenWheels"])):
            actor = f"robots.{robot}.actors.{name.lower()}"
            keys[f"{actor}.type"] = f"{__name__}:{name}"
            keys[f"{actor}.process"] = robot + luck.choice(["", "", "2"])
            keys[f"{actor}.latency"] = luck.choice([0, 0, 0.001, 0.02])
        keys[f"robots.{robot}.actors.gossip.params.burst"] = luck.choice([1, 10, 40])
    return "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())


def problems_of(seed):
    """What the runtime's audit finds under random faults, and what the actors' own books show."""
    for book in (HANDLED, SENT, TOLD, REGISTERS, MISCOUNTS):
        book.clear()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "team.toml")).write_text(_deployment(seed))
        with Simulation(path, seed=seed, faults="random") as team:
            result = team.run_to_end()
    problems = [str(broken) for broken in result.broken] + MISCOUNTS
    problems += [] if result.success else [f"it failed: {result.failures}"]
    robots = len({actor.robot for actor in team._plan.actors})
    for topic in result.sent:
        expected = len(team.messages(topic)) * (robots if "notes" in topic else 1)
        dropped = sum(result.dropped.get(topic, {}).values())
        if HANDLED[topic] + dropped != expected:
            problems.append(f"{topic}: {HANDLED[topic]} handled + {dropped} dropped != {expected}")
    off = {lives.process.index for lives in team._simulator.lives if lives.off}
    for actor in team._plan.actors:
        if actor.process not in off and any(speed for _, speed in REGISTERS[actor.name][-1:]):
            problems.append(f"{actor.name} runs on")
    return problems
