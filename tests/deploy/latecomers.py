"""A user's own actors, for a base and the robots that join it."""

import os
import sys
import time
from pathlib import Path

import trio

from covey import Actor, Driver, Output, every, message, on
from covey.messages.motion import Velocity

# A process loads for as long as its file is there. The last argument is the process's name.
if (_gate := Path(os.environ.get("GATES", "/nowhere"), f"hold-{sys.argv[-1]}")).exists():
    _gate.with_name("loading").touch()
    while _gate.exists():
        time.sleep(0.01)


@message
class Word:
    text: str


class Base(Actor):
    rules = Output(Word, retain=True)
    heard = Output(Word)

    def start(self):
        self.rules.send(Word("keep-right"))

    @on("/*/answer", keep="all", optional=True)
    def answered(self, answer: Word):
        self.heard.send(answer)

    def on_peer_lost(self, robot):
        self.heard.send(Word(f"lost {robot}"))

    def on_peer_back(self, robot):
        self.heard.send(Word(f"back {robot}"))


class Pilot(Actor):
    """Drives off in its very first moment."""

    velocity = Output(Velocity)
    answer = Output(Word)

    def start(self):
        self.steer()

    @every(0.05)
    def steer(self):
        self.velocity.send(Velocity(1.0))

    @on("/base/rules")
    def told(self, rules: Word):
        self.answer.send(Word(f"{self.robot} {rules.text}"))


class Noter(Driver):
    folder: Path | None = None

    def start(self):
        self.notes = []
        if self.folder:
            (self.folder / self.robot).touch()

    def note(self, word):
        self.notes.append(word)
        if self.folder:
            with (self.folder / self.robot).open("a") as file:
                print(word, file=file)


class Motor(Noter):
    @on("velocity")
    def drive(self, velocity: Velocity):
        self.note(velocity.forward)


class Diary(Noter):
    """Finishes when a file appears."""

    @on("heard", keep="all")
    def write(self, word: Word):
        self.note(word.text)

    async def run(self):
        if self.folder:
            while not (self.folder / "finish").exists():
                await trio.sleep(0.01)
            self.finish(True)
