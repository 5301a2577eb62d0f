"""The emergency stops of a simulation, in which each process stands for a machine."""

import itertools
from collections.abc import Iterable

from covey.runtime.clock_sync import PING_NS
from covey.runtime.sim.lives import Lives
from covey.runtime.sim.process import Surroundings
from covey.runtime.stops import Stops


class StopButtons:
    """Machines keep what they know through a reboot, and pass it on over the faulty network."""

    def __init__(self, around: Surroundings, machines: list[Lives]) -> None:
        self._around, self._machines = around, machines
        self._numbers = itertools.count(1)
        self._talking = False

    def _reached(self, indices: Iterable[int]) -> list[Lives]:
        return [self._machines[index] for index in indices if not self._machines[index].off]

    def halt(self, indices: tuple[int, ...]) -> None:
        stop = Stops((next(self._numbers),))
        for machine in self._reached(indices):
            self._learn(machine, stop)

    def release(self, indices: tuple[int, ...]) -> None:
        reached = self._reached(indices)
        seen = {number for machine in reached for number in machine.stops.active}
        self._around.audit.released(seen)
        for machine in reached:
            self._learn(machine, machine.stops.without(seen))

    def _learn(self, machine: Lives, news: Stops) -> None:
        if not machine.off and (merged := machine.stops.merged(news)) != machine.stops:
            machine.stops = merged
            machine.tell()
            self._pass_on(machine)
            if not self._talking:
                self._talking = True
                self._keep_talking()

    def _keep_talking(self) -> None:
        self._around.loop.after(PING_NS / 1e9, self._keep_talking)
        for machine in self._reached(range(len(self._machines))):
            self._pass_on(machine)

    def _pass_on(self, machine: Lives) -> None:
        network = self._around.network
        for other in self._machines:
            if other.stops != machine.stops:  # Otherwise it would change nothing.
                network.call_across(machine.index, other.index, self._learn, other, machine.stops)
