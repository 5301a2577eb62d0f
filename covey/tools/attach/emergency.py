"""Gives or releases an emergency stop, and keeps the roll of those that have confirmed it."""

import time
from collections.abc import Callable

import trio

from covey.deploy.attach import protocol
from covey.runtime.plan import Plan
from covey.tools.attach.machine import Machine

CONFIRM_S = 4.0
"""Time enough to replace a process that has hung."""
_LOOK_S = 0.01


class Roll:
    """For the stop `number`, or with None for a release.

    `confirmed` is called once for each robot, as soon as all its processes have said so.
    """

    def __init__(
        self, number: int | None, confirmed: Callable[[str], object] = lambda robot: None
    ) -> None:
        self.number = number
        self._tell, self._began = confirmed, time.monotonic()
        self._seen: set[int] = set()
        self._machines: list[Machine] = []
        self._processes: set[int] = set()
        self._robots: set[str] = set()
        self.plan: Plan | None = None
        self._hosts: tuple[str, ...] = ()

    def hosts_of(self, robot: str) -> list[str]:
        actors = self.plan.actors if self.plan else ()
        return list(dict.fromkeys(self._hosts[a.process] for a in actors if a.robot == robot))

    @property
    def missing(self) -> list[str]:
        robots = dict.fromkeys(actor.robot for actor in self.plan.actors) if self.plan else ()
        return [robot for robot in robots if robot not in self._robots]

    @property
    def complete(self) -> bool:
        """Machines speak for each other too, so it may be before all of them have been reached."""
        for machine in self._machines:
            for standing in machine.status.standings if machine.status else ():
                if not standing.stops if self.number is None else self.number in standing.confirmed:
                    self._processes.add(standing.process)
        actors = self.plan.actors if self.plan else ()
        waiting = {actor.robot for actor in actors if actor.process not in self._processes}
        for robot in self.missing:
            if robot not in waiting:
                self._robots.add(robot)
                self._tell(robot)
        return self.plan is not None and not waiting

    async def call(self, machine: Machine) -> None:
        """Tell that machine at once, and wait for the others. Raises InputError."""
        if self.number is not None:
            await machine.ask(protocol.Halt(self.number))
        else:
            await machine.ask(protocol.Release(await self._stops_seen(machine)))
        if machine.welcome:
            self.plan, self._hosts = machine.welcome.plan, machine.welcome.hosts
            self._machines.append(machine)
        with trio.move_on_after(CONFIRM_S):
            while not self.complete and not machine.gone:
                await trio.sleep(_LOOK_S)

    async def _stops_seen(self, machine: Machine) -> tuple[int, ...]:
        """Not one that was given after we set out, while this machine was out of reach."""
        with trio.move_on_after(CONFIRM_S):
            while machine.status is None and not machine.gone:
                await trio.sleep(_LOOK_S)
        for number, age_s in machine.status.stops if machine.status else ():
            if machine.status_at - age_s <= self._began:
                self._seen.add(number)
        return tuple(self._seen)
