"""One process of a live run, from its start to its end, as its launcher orders."""

import contextlib
import dataclasses
import gc
import os
import time
from pathlib import Path

import trio

from covey.errors import InputError
from covey.runtime.live.control import (
    Addresses,
    Admitted,
    Begin,
    Channel,
    Draining,
    Go,
    Halt,
    Ready,
    Stop,
)
from covey.runtime.live.loop import LiveLoop
from covey.runtime.live.pulse import LAUNCHER, PAUSE, PULSE_S
from covey.runtime.process.backend import Pause
from covey.runtime.reports import BadInput, Roster
from covey.runtime.stop_numbers import new_number
from covey.runtime.timers import to_ns

DRAINING_REPORT_NS = 100_000_000
YOUNG_OBJECTS = 10_000
"""More than a few bundles hold, so that messages are gone before the collector looks."""
GREET_NS = 50_000_000


class LiveProcess:
    def __init__(self, begin: Begin, channel: Channel) -> None:
        self._begin, self._channel = begin, channel
        self._loop = LiveLoop(begin, channel)
        self._node = self._loop.node
        self._admitted = self._drained = self._asked_again = False
        self._roster = begin.roster
        self._resumed_from = 0
        self._unwatched: int | None = None
        """The number of the hold that lasts while the launcher is silent."""

    async def run(self) -> None:
        """Until `Stop`. Then the actors are stopped, and the last reports are sent."""
        loop = self._loop
        try:
            async with trio.open_nursery() as loop.nursery:
                loop.nursery.start_soon(loop.sockets.guard)
                try:
                    await self._live()
                except InputError as error:  # An actor cannot be loaded or made.
                    loop.report(BadInput(str(error)))
                await self._end()
                loop.nursery.cancel_scope.cancel()
        finally:
            loop.sockets.close()
            loop.report(self._node.tally())
            if loop.recorder:
                loop.report(loop.recorder.close(patience_s=1.0))

    async def _live(self) -> None:
        begin = self._begin
        self._node.put_last(begin.suspects)
        if begin.just_to_stop:
            self._node.start_just_to_stop(begin.roster)
            return
        self._node.start(begin.roster, begin.after_crash)
        # What start-up made lives for good, and need not be searched in mid-run.
        gc.freeze()
        gc.set_threshold(YOUNG_OBJECTS)
        await self._get_ready()
        if begin.plan.watched(begin.process):
            self._feel_pulse(self._loop.pulse[LAUNCHER], 0)
        await self._loop.serve()

    async def _get_ready(self) -> None:
        """A process that rejoins a run does not wait for its peers, which may be gone for good.

        It does wait for its launcher, so that a stop given as it loaded comes before any command.
        """
        loop, peers = self._loop, self._node.peers
        told, greeted_ns = False, time.monotonic_ns()
        while not loop.stopping and not (self._admitted and loop.epoch_ns is not None):
            loop.sockets.drain(peers.receive)
            peers.heed()
            if time.monotonic_ns() - greeted_ns >= GREET_NS:
                greeted_ns = time.monotonic_ns()
                peers.greet()
            self._node.router.flush()
            if not told and (peers.connected or loop.epoch_ns is not None):
                told = True
                self._channel.send(Ready())
            else:
                await loop.rest(loop.clock_ns() + GREET_NS)
        loop.going.set()

    async def _end(self) -> None:
        loop = self._loop
        if loop.epoch_ns is None:
            loop.epoch_ns = time.monotonic_ns()
        loop.going.set()
        with contextlib.suppress(InputError):  # It has been reported.
            self._node.brake()
        # For the guardian, in case the launcher is dead.
        note = Path(self._begin.sockets, f"stopping-{os.getpid()}")
        with contextlib.suppress(OSError):
            note.touch()
        loop.pulse[PAUSE] = Pause.STOPPING
        with trio.move_on_after(0.1):  # So that it is known that the motors rest.
            await self._channel.flushed()
        while any(instance.mute for instance in self._node.instances):
            await trio.sleep(0.01)
            loop.make_due_calls()
        self._node.stop()
        note.unlink(missing_ok=True)

    def obey(self, order: object) -> None:
        match order:
            case Admitted():
                self._admitted = True
            case Go(epoch_ns):
                self._loop.epoch_ns = epoch_ns
            case Roster():
                self._take_roster(order)
            case Addresses(peers):
                self._loop.sockets.move(peers)
            case Halt(again=True):
                self._asked_again = True
                self._report_draining()
            case Halt():
                self._loop.after_work = self._report_if_changed
                self._node.halt()
                self._keep_reporting()
            case Stop():
                self._loop.stopping = True
        self._loop.wake()

    def _keep_reporting(self) -> None:
        self._report_draining()
        self._loop.call_at(self._loop.clock_ns() + DRAINING_REPORT_NS, self._keep_reporting)

    def _report_if_changed(self) -> None:
        if self._node.drained != self._drained:
            self._report_draining()

    def _report_draining(self) -> None:
        self._drained = self._node.drained
        self._loop.report(Draining(self._drained, self._asked_again))

    def _feel_pulse(self, last: int, missed: int) -> None:
        """A launcher that is frozen can neither halt nor replace us, so nothing may move."""
        beat = self._loop.pulse[LAUNCHER]
        missed = missed + 1 if beat == last else 0
        self._loop.call_at(self._loop.clock_ns() + to_ns(PULSE_S), self._feel_pulse, beat, missed)
        silent = missed * PULSE_S > self._begin.plan.supervision.hang_s
        if silent == (self._unwatched is None) and (silent or beat - self._resumed_from > 2):
            self._unwatched = new_number() if silent else None
            self._take_roster(self._roster)
        if silent:  # Motion resumes a few beats later, after any stop that was given meanwhile.
            self._resumed_from = beat

    def _take_roster(self, roster: Roster) -> None:
        self._roster = roster
        if self._unwatched is not None and roster.controls.suspension is None:
            controls = dataclasses.replace(roster.controls, suspension=self._unwatched)
            roster = dataclasses.replace(roster, controls=controls)
        self._node.set_roster(roster)
