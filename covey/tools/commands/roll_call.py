"""How `covey halt` reaches each machine, and lists who has confirmed."""

import contextlib
import sys

import trio

from covey.deploy.attach import registry
from covey.deploy.attach.press import press
from covey.deploy.hosts.ssh import HostError, Route
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError
from covey.runtime.stdio import output_forgiven
from covey.tools.attach.emergency import Roll
from covey.tools.attach.machine import Machine, Way, reach, ways_to
from covey.tools.commands.attach import locate
from covey.tools.console import say


def _press_and_find_ways(
    stop: int | None, team: str | None, hosts: tuple[str, ...]
) -> tuple[list[Way], str | None]:
    """What runs right here is told at once, whatever SSH makes of this machine's name."""
    ways, team = ways_to(*locate(team, hosts))
    entries = []
    with contextlib.suppress(InputError):
        entries = [] if hosts else registry.find(team)
    if stop is not None and not hosts:
        press(team, stop)  # Only now is the team of a file known.
    if near := [entry["socket"] for entry in entries if "socket" in entry]:
        ways = [*near, *(way for way in ways if isinstance(way, Route) and way.name != LOCALHOST)]
    return ways, team


async def _call_all(
    roll: Roll, ways: list[Way], team: str | None, reached: list[Machine]
) -> list[str]:
    """Each machine as soon as it is `reached`. Returns why some were not."""
    troubles: list[str] = []

    async def call(way: Way) -> None:
        try:
            async with reach(way, team, stop=roll.number) as machine:
                reached.append(machine)
                await roll.call(machine)
                if roll.complete:
                    nursery.cancel_scope.cancel()
        except InputError as error:
            if isinstance(way, Route) and not isinstance(error, HostError):
                troubles.append(f"host {way.name}: {error}")
            else:
                troubles.append(str(error))

    async with trio.open_nursery() as nursery:
        for way in ways:
            nursery.start_soon(call, way)
    return troubles


class _Call:
    """To one team."""

    def __init__(self, team: str | None, hosts: tuple[str, ...], stop: int | None) -> None:
        self.roll = Roll(stop, self._show)
        self._ways, self._team = _press_and_find_ways(stop, team, hosts)
        self._reached: list[Machine] = []

    def _is_awaited(self, robot: str) -> bool:
        """Whether it joins later, and no machine knows of it running."""
        plan = self.roll.plan
        own = {actor.process for actor in plan.actors if actor.robot == robot} if plan else set()
        statuses = [machine.status for machine in self._reached if machine.status]
        standings = [s for status in statuses for s in status.standings if s.process in own]
        return bool(standings) and all(standing.absent for standing in standings)

    def _show(self, robot: str, news: str = "") -> None:
        places = self.roll.hosts_of(robot)
        where = "" if places == [LOCALHOST] else f" on {', '.join(places)}"
        if not news and self._is_awaited(robot):
            news = "has not joined" + ("" if self.roll.number is None else ", and will be held too")
        say(f"{robot}{where}: {news or ('released' if self.roll.number is None else 'stopped')}")
        sys.stdout.flush()

    async def make(self) -> None:
        roll = self.roll
        troubles = await _call_all(roll, self._ways, self._team, self._reached)
        name = roll.plan.name if roll.plan else "covey"
        if roll.complete:
            say(f"{name}: the emergency stop is {'released' if roll.number is None else 'ON'}")
            return
        for trouble in troubles:
            say(f"covey: {trouble}", error=True)
        for robot in roll.missing:
            self._show(robot, "NOT CONFIRMED")
        what, who = "release" if roll.number is None else "emergency stop", ", ".join(roll.missing)
        say(f"{name}: the {what} is NOT CONFIRMED by {who or 'anybody'}")


def call_teams(teams: list[str | None], hosts: tuple[str, ...], stop: int | None) -> bool:
    """Give that stop, or with None a release. Returns whether every robot has confirmed."""
    calls = [_Call(team, hosts, stop) for team in teams]

    async def make_calls() -> None:
        async with trio.open_nursery() as nursery:
            for call in calls:
                nursery.start_soon(call.make)

    with output_forgiven(hurried=True):
        trio.run(make_calls)
    return all(call.roll.complete for call in calls)
