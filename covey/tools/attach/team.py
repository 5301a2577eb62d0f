"""A viewer's hold on a running team, on this machine and on others."""

import contextlib
import json
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import trio

from covey.deploy.attach import protocol
from covey.deploy.hosts.ssh import Route
from covey.errors import InputError, suggest
from covey.runtime.plan import Plan
from covey.runtime.stop_numbers import new_number
from covey.tools.attach.emergency import Roll
from covey.tools.attach.machine import ANSWER_S, Machine, Update, Way, reach, ways_to

MAX_UPDATES = 5000


class Team:
    """Its methods raise InputError, with a cause that can be shown as it is."""

    def __init__(
        self,
        machines: list[Machine],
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

    @property
    def emergency(self) -> bool:
        return any(m.status.emergency for m in self._machines if m.status and not m.gone)

    async def _on_each(self, act: Callable[[Machine], Awaitable[Any]]) -> list[Any]:
        """It is enough that one answers."""
        answers: list[Any] = []
        errors: list[InputError] = []

        async def visit(machine: Machine) -> None:
            try:
                answers.append(await act(machine))
            except InputError as error:
                errors.append(error)

        async with trio.open_nursery() as nursery:
            for machine in self._machines:
                nursery.start_soon(visit, machine)
        if not answers:
            raise errors[0]
        return answers

    async def _ask_all(self, request: object) -> list[str]:
        return await self._on_each(lambda machine: machine.ask(request))

    def _machine_of(self, actor: int) -> Machine:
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

    async def send(self, topic: str, fields: Mapping[str, Any], age_s: float = 0.0) -> None:
        """To every actor that takes an operator's word on that topic. Returns when they have.

        `age_s` is how long it has been on its way already.
        """
        readers = [
            (index, number)
            for index, actor in enumerate(self.plan.actors)
            for number, reader in enumerate(actor.inputs)
            if reader.operator and fnmatchcase(reader.operator[0], topic)
        ]
        if not readers:
            hint = suggest(topic, self.operator_inputs())
            raise InputError(f"no actor takes an operator's word on {topic}.{hint}")
        refusals, taken, given_at = [], [], time.monotonic() - age_s
        for actor, number in readers:
            try:
                stamp = (machine := self._machine_of(actor)).clock.at(given_at)
                await machine.ask(protocol.SendOrder(actor, number, json.dumps(fields), stamp))
                taken.append(self.plan.actors[actor].name)
            except InputError as error:
                refusals.append(str(error))
        if refusals:
            others = [f"{', '.join(taken)} did get it"] if taken else []
            raise InputError("; ".join([*dict.fromkeys(refusals), *others]))

    async def emergency_stop(self, on: bool) -> None:
        """Returns when every robot has confirmed it. The machines pass it on."""
        await self._on_each((roll := Roll(new_number() if on else None)).call)
        if not roll.complete:
            raise InputError(f"{', '.join(roll.missing)} did not confirm it")


@contextlib.asynccontextmanager
async def attach(team: str | None = None, routes: Sequence[Route] = ()) -> AsyncIterator[Team]:
    """To the team of that name or process id, or to the only one; here, or through SSH.

    An InputError from the body comes out as it is, in no exception group.
    """
    ways, team = ways_to(team, routes)
    post, updates = trio.open_memory_channel[Update](MAX_UPDATES)
    machines: list[Machine] = []
    troubles: list[str] = []

    async def hold(way: Way, own_post: trio.MemorySendChannel[Update]) -> None:
        def show(update: Update) -> None:
            with contextlib.suppress(trio.WouldBlock):
                own_post.send_nowait(update)

        with own_post:
            try:
                async with reach(way, team, show) as machine:
                    machines.append(machine)
                    await machine.parted.wait()
            except InputError as error:
                troubles.append(str(error))

    failure: InputError | None = None
    async with trio.open_nursery() as nursery:
        with post:
            for way in ways:
                nursery.start_soon(hold, way, post.clone())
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
