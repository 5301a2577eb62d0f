"""Connect inputs to outputs and clients to services, and refuse what does not fit."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from covey.deploy.layout import Placed
from covey.errors import InputError, brief, suggest
from covey.messages.declare import kind_of
from covey.messages.schema import schema_text
from covey.runtime.blueprint import Blueprint, Served
from covey.runtime.handlers import DEFAULT_BUFFER_BYTES, Subscription
from covey.runtime.plan import InputPlan, OutputPlan
from covey.runtime.ports import Output
from covey.runtime.requests import TeamClient, call_key, call_type, reply_key, reply_type

MAX_CONNECTIONS = 10_000_000

_TOPIC = re.compile(r"(/[\w*-]+)+")
_Services = dict[str, tuple[int, str, Served, list[int]]]
"""By name: the server, its handler, and the outputs that carry requests to it."""


@dataclass
class Member:
    placed: Placed
    blueprint: Blueprint

    def topic(self, declared: str, pattern: bool = False) -> str:
        """The full name of a topic that the class declares."""
        name = self.placed.table.topics.get(declared, declared)
        full = name if name.startswith("/") else f"/{self.placed.robot}/{name}"
        if not _TOPIC.fullmatch(full) or ("*" in full and not pattern):
            raise self.error(
                f"{brief(name)} is no topic. Use letters, digits, _ and - between slashes, "
                "and * in inputs only"
            )
        return full

    def declines(self, wanted: Subscription) -> bool:
        """Whether the deployment says that this optional input is to stay unconnected."""
        renamed = self.placed.table.topics.get(wanted.topic)
        return renamed == "" and wanted.optional and not wanted.operator

    def declared_topics(self) -> set[str]:
        blueprint = self.blueprint
        return {
            *(port.topic for port in (*blueprint.outputs.values(), *blueprint.clients.values())),
            *(reader.subscription.topic for reader in blueprint.inputs.values()),
            *(served.name for served in blueprint.services.values()),
        }

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.placed.place}: {cause}")


def _type_names(first: type, second: type) -> tuple[str, str]:
    if first.__name__ != second.__name__:
        return first.__name__, second.__name__
    return f"{first.__module__}.{first.__name__}", f"{second.__module__}.{second.__name__}"


def _matches(topic: str, pattern: str) -> bool:
    return topic.count("/") == pattern.count("/") and fnmatchcase(topic, pattern)


class Wiring:
    """`outputs` lists those of all actors; `inputs` has a list for each actor."""

    def __init__(self, members: list[Member]) -> None:
        self._members = members
        self.outputs: list[OutputPlan] = []
        self.inputs: list[list[InputPlan]] = [[] for _ in members]
        self._topics: dict[str, tuple[type, list[int]]] = {}
        self._matching: dict[str, list[str]] = {}
        self._connections = 0
        for index, member in enumerate(members):
            declared = member.declared_topics()
            for name in member.placed.table.topics.keys() - declared:
                title = member.blueprint.cls.__name__
                raise member.error(f'{title} has no topic "{name}".{suggest(name, declared)}')
            for key, output in member.blueprint.outputs.items():
                self._add_output(index, key, member.topic(output.topic), output)
        for index in range(len(members)):
            self._connect_inputs(index)
        self._connect_services()

    def _add_output(self, actor: int, key: str, topic: str, port: Output[Any]) -> int:
        cls = port.type
        carried, publishers = self._topics.setdefault(topic, (cls, []))
        if carried is not cls:
            other = self._members[self.outputs[publishers[0]].actor].placed.name
            mine, theirs = _type_names(cls, carried)
            raise self._members[actor].error(
                f"it publishes {mine} on {topic}, where {other} publishes {theirs}"
            )
        publishers.append(len(self.outputs))
        self.outputs.append(
            OutputPlan(actor, key, topic, port.retain, cls.__name__, schema_text(cls), port.resend)
        )
        return publishers[-1]

    def _connect_inputs(self, index: int) -> None:
        member = self._members[index]
        for key, reader in member.blueprint.inputs.items():
            wanted = reader.subscription
            pattern = "" if member.declines(wanted) else member.topic(wanted.topic, pattern=True)
            topics = [pattern] if pattern in self._topics else []
            if "*" in pattern:
                if pattern not in self._matching:
                    self._matching[pattern] = [t for t in self._topics if _matches(t, pattern)]
                topics = self._matching[pattern]
            title = f"{member.blueprint.cls.__name__}.{reader.method}"
            if not topics and not wanted.optional:
                alike = [name for name, (cls, _) in self._topics.items() if cls is reader.type]
                hint = suggest(pattern, alike or self._topics)
                raise member.error(f"{title} reads {pattern}, which nobody publishes.{hint}")
            sources = []
            for topic in topics:
                carried, publishers = self._topics[topic]
                if carried is not reader.type:
                    sender = self._members[self.outputs[publishers[0]].actor].placed.name
                    mine, theirs = _type_names(reader.type, carried)
                    raise member.error(
                        f"{title} reads {topic} as {mine}, but {sender} publishes {theirs} there"
                    )
                sources += publishers
            self._connections += len(sources)
            if self._connections > MAX_CONNECTIONS:
                raise member.error(
                    f"{title} reads {pattern}, which takes the deployment past the limit of "
                    f"{MAX_CONNECTIONS:,} connections from an output to an input"
                )
            expires = kind_of(reader.type).expires
            keep_all = expires is None if wanted.keep is None else wanted.keep == "all"
            max_age = wanted.max_age or expires
            # Only a top layer has no commander, and so takes an operator's choice.
            commanded = key == "_chosen" and not member.placed.table.params.get("scenario")
            operator = (
                (pattern, schema_text(reader.type)) if wanted.operator and not commanded else None
            )
            motion, room = expires is not None, wanted.buffer_bytes
            self.inputs[index].append(
                InputPlan(key, tuple(sources), keep_all, max_age, room, operator, motion)
            )

    def _connect_services(self) -> None:
        services: _Services = {}
        for index, member in enumerate(self._members):
            for key, served in member.blueprint.services.items():
                name = member.topic(served.name)
                if name in services:
                    other = self._members[services[name][0]].placed.name
                    raise member.error(f"it serves {name}, which {other} serves too")
                services[name] = (index, key, served, [])
        for index, member in enumerate(self._members):
            for key, client in member.blueprint.clients.items():
                replies = []
                for output, name in self._services_called(member, key, services).items():
                    server, handler, served, requests = services[name]
                    for mine, theirs in (
                        (client.request_type, served.request_type),
                        (client.reply_type, served.reply_type),
                    ):
                        if mine is not theirs:
                            used, offered = _type_names(mine, theirs)
                            title = f"{member.blueprint.cls.__name__}.{key}"
                            raise member.error(f"{title} uses {used}, but {name} has {offered}")
                    if any(self.outputs[request].actor == index for request in requests):
                        raise member.error(f"it has two clients of {name}; one can make many calls")
                    call, reply = call_type(served.request_type), reply_type(served.reply_type)
                    answer = reply_key(handler, member.placed.name)
                    requests.append(
                        self._add_output(index, output, f"{name}/request", Output(call))
                    )
                    replies.append(self._add_output(server, answer, f"{name}/reply", Output(reply)))
                self._add_reliable_input(index, key, replies)
        for server, handler, _, requests in services.values():
            self._add_reliable_input(server, handler, requests)

    def _services_called(self, member: Member, key: str, services: _Services) -> dict[str, str]:
        """The name of each service that a client reaches, by the key of the output to it."""
        client, title = member.blueprint.clients[key], f"{member.blueprint.cls.__name__}.{key}"
        team = isinstance(client, TeamClient)
        pattern = member.topic(client.topic, pattern=team)
        called: dict[str, str] = {}
        for name in (name for name in services if _matches(name, pattern)):
            robot = self._members[services[name][0]].placed.robot
            other = called.setdefault(call_key(key, robot) if team else key, name)
            if other != name:
                raise member.error(f"{title} fits both {other} and {name}, which are on one robot")
        if not called:
            hint = suggest(pattern, services)
            raise member.error(f"{title} calls {pattern}, which nobody serves.{hint}")
        return called

    def _add_reliable_input(self, actor: int, key: str, sources: list[int]) -> None:
        self.inputs[actor].append(InputPlan(key, tuple(sources), True, None, DEFAULT_BUFFER_BYTES))
