"""Actors with deliberate flaws, for sweeps to find."""

import os
import time
from pathlib import Path

from covey import Actor, Output, every, invariant, message, on


@message
class Round:
    number: int


class Loader(Actor):
    loaded = Output(Round)

    def start(self):
        self.number = 0

    @every(0.5)
    def load(self):
        self.number += 1
        self.loaded.send(Round(self.number))


class Trigger(Actor):
    fire = Output(Round)

    @on("/loader/loaded")
    def pull(self, loaded: Round):
        self.fire.send(loaded)


class Cannon(Actor):
    """Wrongly trusts that the direct message always beats the one that comes by the trigger."""

    def start(self):
        self.loaded, self.dry = 0, False

    @on("/loader/loaded")
    def load(self, loaded: Round):
        self.loaded = max(self.loaded, loaded.number)

    @on("/trigger/fire")
    def fire(self, order: Round):
        self.dry |= order.number > self.loaded
        if self.now > 8:
            self.finish(True, luck=self.random.random(), edition=EDITION)

    @invariant("loaded before it's fired")
    def never_dry(self):
        return not self.dry


EDITION = 1


class Moody(Actor):
    mood: str = "fine"
    sizes: list[int] | None = None

    def start(self):
        print("chatter")
        os.write(1, b"more chatter\n")

    @every(1.0)
    def tick(self):
        if self.mood == "die":
            os._exit(7)
        if self.mood == "hang":
            Path("hanging").write_text(str(os.getpid()))
            time.sleep(600)
        if self.mood == "raise" and self.now < 1.5:
            raise KeyError("oops")
        if self.mood != "endless":
            self.finish(self.mood != "fail", said=self.mood, total=-sum(self.sizes or [1.5]))
