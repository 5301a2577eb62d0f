"""Carries out a plan's faults, beneath the delivery code."""

from typing import Any

from covey.runtime.events import Event
from covey.runtime.plan import Fault
from covey.runtime.process.node import Node
from covey.runtime.sim.lives import Lives
from covey.runtime.sim.process import Surroundings
from covey.runtime.sim.stop_buttons import StopButtons
from covey.runtime.timers import to_ns

REBOOT_S = 5.0
FLOOD_NS = 1_000_000
"""What each message of a flood takes to handle."""
_ON_THE_NETWORK = ("delay", "jitter", "loss", "bandwidth", "partition")


class Faults:
    def __init__(self, around: Surroundings, lives: list[Lives]) -> None:
        self._around, self._lives, self._buttons = around, lives, StopButtons(around, lives)

    def schedule(self) -> None:
        """Before the processes start, so that a fault at time 0 meets their first frames."""
        for fault in self._around.coordinator.plan.faults:
            if fault.kind in _ON_THE_NETWORK and not fault.at_s:
                self._strike(fault)
            elif fault.kind != "skew":
                self._around.loop.scheduler.at(to_ns(fault.at_s), self._strike, fault)

    def _strike(self, fault: Fault) -> None:
        def at_its_end(*call: Any) -> None:
            if fault.for_s is not None:
                self._around.loop.after(fault.for_s, *call)

        if self._around.coordinator.over:
            return
        if fault.kind in _ON_THE_NETWORK:
            self._around.network.set_fault(fault, True)
            at_its_end(self._around.network.set_fault, fault, False)
        elif fault.kind == "halt":
            self._buttons.halt(fault.processes)
        elif fault.kind == "release":
            self._buttons.release(fault.processes)
        else:
            for lives in (self._lives[process] for process in fault.processes):
                if fault.kind == "crash":
                    lives.kill()
                elif fault.kind == "reboot":
                    lives.reboot(fault.for_s or REBOOT_S)
                elif fault.kind in ("freeze", "hang"):
                    at_its_end(lives.thaw, lives.freeze())
                else:
                    lives.process.call(_trouble_actors, (lives.process.node, fault))


def _trouble_actors(node: Node, fault: Fault) -> None:
    for runner in (actor.runner for actor in node.actors):
        if runner.stopped or fault.actor not in (None, runner.spec.name):
            continue
        if fault.kind == "raise":
            runner.post(Event.FAULT, None)
        for _ in range(fault.messages):
            runner.post(None, FLOOD_NS)
