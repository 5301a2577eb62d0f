"""A user's own actors. The motor is a file, which keeps its last line as a register would."""

import multiprocessing
import os
import sys
import threading
import time
from pathlib import Path

import numpy as np
import trio

from covey import Actor, Driver, Output, every, message, on
from covey.messages.motion import Velocity


@message
class Count:
    value: int = 0
    load: np.ndarray | None = None


class Pilot(Actor):
    speed: float = 1.0
    velocity = Output(Velocity)

    @every(0.05)
    def steer(self):
        self.velocity.send(Velocity(self.speed))


class Motor(Driver):
    file: Path = Path("motor")
    talks: bool = False
    stopping_s: float = 0.0

    def note(self, word):
        with self.file.open("a") as file:
            print(word, time.monotonic(), os.getpid(), file=file)

    @on("velocity")
    def drive(self, velocity: Velocity):
        if self.talks:
            print("speed", velocity.forward, "." * 20_000)
        self.note(velocity.forward)

    def on_stop(self):
        time.sleep(self.stopping_s)
        self.note("on_stop")


class Arm(Driver):
    """Its device is gone once a file appears, and takes its process along."""

    how: str = "hang"

    @on("velocity")
    def move(self, velocity: Velocity):
        if Path("gone").exists():
            time.sleep(600) if self.how == "hang" else os._exit(9)


class SlowStarter(Motor):
    def start(self):
        time.sleep(1 if self.restarted else 0)


class BadCloser(Driver):
    async def run(self):
        try:
            await trio.sleep_forever()
        finally:
            raise OSError("the stop was not written")


class Lingerer(Driver):
    def start(self):
        threading.Thread(target=time.sleep, args=[600]).start()


class Trap(Driver):
    """Hangs once when a file appears, and finishes when another does."""

    @every(0.02)
    def look(self):
        if Path("hang").exists():
            Path("hang").unlink()
            sum(range(10**12))  # Holds the interpreter.
        if Path("finish").exists():
            self.finish(True)


class Plodder(Actor):
    @every(0.01)
    def think(self):
        time.sleep(0.3)


class Sluggard(Actor):
    def start(self):
        Path("starting").touch()
        time.sleep(600)


class Clerk(Driver):
    def start(self):
        Path("clerk").write_text(str(self.restarted))

    @on("order", operator=True)
    def take(self, order: Count):
        if order.value < 0:
            raise ValueError("negative")
        with Path("orders").open("a") as file:
            print(order.value, file=file)


class Vendor(Driver):
    """Its library calls back on two threads of its own, while its handler is busy too."""

    small = Output(Count)
    large = Output(Count)

    def start(self):
        def call_back(port, total, load):
            for number in range(total):
                port.send(Count(number, load))
                time.sleep(0.0002)
            self.after(0, lambda: port.send(Count(total)))

        for job in ((self.small, 3000, None), (self.large, 150, np.zeros(100_000, "u1"))):
            threading.Thread(target=call_back, args=job, daemon=True).start()

    @every(0.002)
    def busy(self):
        time.sleep(0.001)


class Customer(Actor):
    def start(self):
        self.got = {"small": [], "large": []}

    def note(self, name, count):
        self.got[name].append(count.value)
        if [len(values) for values in self.got.values()] == [3001, 151]:
            self.finish(all(values == sorted(set(values)) for values in self.got.values()))

    @on("/*/small")
    def small(self, count: Count):
        self.note("small", count)

    @on("/*/large")
    def large(self, count: Count):
        self.note("large", count)


class Forker(Driver):
    count = Output(Count)

    def start(self):
        self.figures = {}

    @every(0.01)
    def fork_in_a_handler(self):
        if "raw" not in self.figures:
            if not (pid := os.fork()):
                sys.exit(3)
            self.figures["raw"] = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            self.figures["handler"] = self.status(lambda: self.count.send(Count(-1)))

    def status(self, work, terminate=False):
        child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
        child.start()
        if terminate:
            child.terminate()
        child.join(5)
        return child.exitcode

    async def run(self):
        await self.until(lambda: "handler" in self.figures)
        self.figures["terminated"] = self.status(lambda: time.sleep(60), terminate=True)
        self.figures["sent"] = self.status(lambda: self.count.send(Count(-1)))
        self.figures["finished"] = self.status(lambda: self.finish(False))
        self.count.send(Count(1))
        await trio.sleep(0.05)
        self.finish(True, **self.figures)


class Counter(Actor):
    count = Output(Count)

    def start(self):
        self.next = 0

    @every(0.002)
    def tick(self):
        if self.next < 300:
            self.count.send(Count(self.next))
            self.next += 1


class Dawdler(Motor):
    """Far behind its mail in its first life."""

    @on("velocity", optional=True)
    def drive(self, velocity: Velocity): ...

    @on("/*/count")
    def read(self, count: Count):
        self.note(count.value)
        time.sleep(0 if self.restarted else 0.05)
        if count.value == 299:
            self.finish(True)

    def on_missed(self, topic, count):
        self.note(f"missed-{count}")
        self.after(0.5, self.finish)


class Spinner(Actor):
    how: str = "python"

    @every(0.1)
    def spin(self):
        Path("spinning").touch()
        while self.how != "c":
            try:
                time.sleep(0.01)
            except BaseException:
                if self.how != "stubborn":
                    raise
        sum(range(10**12))


class Fragile(Actor):
    """Passes commands on, and fails once."""

    wheels = Output(Velocity)

    @on("velocity")
    def relay(self, velocity: Velocity):
        self.wheels.send(Velocity(velocity.forward, turn=self.random.random()))

    @every(0.25)
    def fail(self):
        if not self.restarted:
            raise OSError("the bus is gone")
