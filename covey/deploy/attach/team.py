"""A viewer's hold on a running team, on this machine and on others."""

import contextlib
import functools
import json
import math
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import trio

from covey.deploy.attach import protocol, registry
from covey.deploy.attach.protocol import Answer, Ended, Status, Welcome
from covey.deploy.hosts import protocol as hosts_protocol
from covey.deploy.hosts.ssh import Route, connect
from covey.errors import InputError, suggest
from covey.runtime.live.control import Channel
from covey.runtime.parameters import convert
from covey.runtime.plan import Plan
from covey.runtime.reports import Health, Sample

ANSWER_S = 5.0
MAX_UPDATES = 5000

Update = Sample | Health | Status | Ended


class _Machine:
    def __init__(
        self, send: Callable[[object], None], updates: trio.MemorySendChannel[Update]
    ) -> None:
        self._send, self._updates = send, updates
        self.welcome: Welcome | None = None
        self.welcomed = trio.Event()
        self.gone = False
        self._waiting: list[trio.MemorySendChannel[Answer]] = []

    def hear(self, said: object) -> None:
        if isinstance(said, Welcome):
            self.welcome = said
            self.welcomed.set()
        elif isinstance(said, Answer):
            self._waiting.pop(0).send_nowait(said)
        elif isinstance(said, Update):
            with contextlib.suppress(trio.WouldBlock):
                self._updates.send_nowait(said)

    async def ask(self, request: object) -> str:
        post, answers = trio.open_memory_channel[Answer](1)
        self._waiting.append(post)
        self._send(request)
        with trio.move_on_after(0 if self.gone else ANSWER_S):
            if (answer := await answers.receive()).refused:
                raise InputError(answer.text)
            return answer.text
        raise InputError("the team does not answer")


class Team:
    """Its methods raise InputError, with a cause that can be shown as it is."""

    def __init__(
        self,
        machines: list[_Machine],
        updates: trio.MemoryReceiveChannel[Update],
        troubles: list[str],
    ) -> None:
        assert machines[0].welcome is not None
        self._machines = machines
        self.plan: Plan = machines[0].welcome.plan
        self.simulated = machines[0].welcome.simulated
        self.troubles = troubles
        """Why some of its machines could not be reached."""
        self.updates = updates
        """It ends when every machine is gone. What is not read in time is dropped."""

    async def _ask_all(self, request: object) -> list[str]:
        """It is enough that one answers."""
        answers: list[str] = []
        errors: list[InputError] = []

        async def ask(machine: _Machine) -> None:
            try:
                answers.append(await machine.ask(request))
            except InputError as error:
                errors.append(error)

        async with trio.open_nursery() as nursery:
            for machine in self._machines:
                nursery.start_soon(ask, machine)
        if not answers:
            raise errors[0]
        return answers

    def _machine_of(self, actor: int) -> _Machine:
        for machine in self._machines:
            if machine.welcome and self.plan.actors[actor].process in machine.welcome.processes:
                return machine
        raise InputError(f"{self.plan.actors[actor].name} is on a machine that is not attached")

    def outputs_matching(self, pattern: str) -> list[int]:
        return [
            n for n, output in enumerate(self.plan.outputs) if fnmatchcase(output.topic, pattern)
        ]

    def actors_matching(self, pattern: str) -> list[int]:
        """As in `--set`, a team's name stands for all its robots."""
        names = [actor.name for actor in self.plan.actors]
        robot, _, rest = pattern.partition(".")
        for candidate in (pattern, f"{robot}[0-9]*.{rest}"):
            if found := [n for n, name in enumerate(names) if fnmatchcase(name, candidate)]:
                return found
        raise InputError(f'there is no actor "{pattern}".{suggest(pattern, names)}')

    async def subscribe(self, intervals: Mapping[int, float]) -> None:
        """By output, the least seconds between samples; 0 asks for every message.

        The last value of each comes at once, and `Health` twice a second from here on.
        """
        await self._ask_all(protocol.Subscribe(tuple(intervals.items())))

    async def settings(self) -> dict[str, dict[str, Any]]:
        """By actor: its `parameters` as they are now, and the `scenarios` that may be chosen."""
        answers = await self._ask_all(protocol.AskSettings())
        found = {name: facts for answer in answers for name, facts in json.loads(answer).items()}
        return {actor.name: found[actor.name] for actor in self.plan.actors if actor.name in found}

    async def set_parameter(
        self, actors: str, name: str, value: str, restart: bool = False
    ) -> list[str]:
        """`value` is as on the command line. Returns the names of the actors that were changed."""
        chosen = self.actors_matching(actors)
        for actor in chosen:
            await self._machine_of(actor).ask(protocol.SetParameter(actor, name, value, restart))
        return [self.plan.actors[actor].name for actor in chosen]

    def operator_inputs(self) -> dict[str, str]:
        """The topics that `send` takes, each with the schema of its type."""
        inputs = (reader for actor in self.plan.actors for reader in actor.inputs)
        return dict(reader.operator for reader in inputs if reader.operator)

    async def send(self, topic: str, fields: Mapping[str, Any]) -> None:
        """To every actor that takes an operator's word on that topic."""
        readers = [
            (index, number)
            for index, actor in enumerate(self.plan.actors)
            for number, reader in enumerate(actor.inputs)
            if reader.operator and fnmatchcase(reader.operator[0], topic)
        ]
        if not readers:
            hint = suggest(topic, self.operator_inputs())
            raise InputError(f"no actor takes an operator's word on {topic}.{hint}")
        for actor, number in readers:
            await self._machine_of(actor).ask(protocol.SendOrder(actor, number, json.dumps(fields)))

    async def emergency_stop(self, on: bool) -> None:
        """While it is on, every motion command is replaced by "stop". The machines pass it on."""
        await self._ask_all(protocol.SetEmergency(on))


@contextlib.asynccontextmanager
async def _reach(way: Route | str, team: str | None) -> AsyncIterator[tuple[Channel, Any]]:
    """The channel, and a function that passes on what is heard until it closes."""
    if isinstance(way, Route):
        async with connect(way) as connection:
            early: list[object] = []
            connection.overhear = early.append
            await connection.ask(hosts_protocol.Attach(team), hosts_protocol.Done, ANSWER_S)

            async def relay(hear: Callable[[object], None]) -> None:
                connection.overhear = hear
                for said in early:
                    hear(said)
                with contextlib.suppress(InputError):
                    await connection.ask(hosts_protocol.Heartbeat(), hosts_protocol.Done, math.inf)

            yield connection.channel, relay
        return
    try:
        channel = Channel(await trio.open_unix_socket(way), protocol.TYPES)
    except OSError as error:
        raise InputError(f"the team cannot be reached: {error.strerror}") from None

    async def listen(hear: Callable[[object], None]) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(channel.keep_sending)
            while (said := await channel.receive()) is not None:
                hear(said)
            nursery.cancel_scope.cancel()

    try:
        yield channel, listen
    finally:
        await channel.close()


def _ways(team: str | None, routes: Sequence[Route]) -> tuple[list[Route | str], str | None]:
    if routes:
        return list(routes), team
    entries = registry.find(team)
    for entry in entries:
        if "routes" in entry:
            return convert(list[Route], entry["routes"], Path()), entry["id"]
    return [entry["socket"] for entry in entries], team


@contextlib.asynccontextmanager
async def attach(team: str | None = None, routes: Sequence[Route] = ()) -> AsyncIterator[Team]:
    """To the team of that name or process id, or to the only one; here, or through SSH.

    An InputError from the body comes out as it is, in no exception group.
    """
    ways, team = _ways(team, routes)
    post, updates = trio.open_memory_channel[Update](MAX_UPDATES)
    machines: list[_Machine] = []
    troubles: list[str] = []

    async def hold(way: Route | str, own_post: trio.MemorySendChannel[Update]) -> None:
        with own_post:
            try:
                async with _reach(way, team) as (channel, listen):
                    machines.append(machine := _Machine(channel.send, own_post))
                    await listen(machine.hear)
                    machine.gone = True
                    machine.welcomed.set()
            except InputError as error:
                troubles.append(str(error))

    failure: InputError | None = None
    async with trio.open_nursery() as nursery:
        with post:
            for way in ways:
                nursery.start_soon(functools.partial(hold, way, post.clone()))
        while len(machines) + len(troubles) < len(ways):
            await trio.sleep(0.01)
        with trio.move_on_after(ANSWER_S):
            for machine in machines:
                await machine.welcomed.wait()
        try:
            if not (welcomed := [machine for machine in machines if machine.welcome]):
                raise InputError(next(iter(troubles), "the team does not answer"))
            yield Team(welcomed, updates, troubles)
        except InputError as error:
            failure = error
        nursery.cancel_scope.cancel()
    if failure:
        raise failure
