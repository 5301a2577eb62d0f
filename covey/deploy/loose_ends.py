"""Find optional inputs that were probably meant to be connected, such as `odometry` to `odom`."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import partial
from itertools import islice

from covey.deploy.wiring import Member, Wiring
from covey.messages.layers import Order

ALIKE = 0.6
"""How much two names must have in common to be taken for each other. `odom` has 0.67."""
MOST_CANDIDATES = 20

_Senders = dict[str, Member]
"""By topic."""
_Slip = tuple[str, type, str]
"""An input as its class names it, its type, and the unread topic as its robot would name it."""


class _Unread:
    """The topics that nobody reads."""

    def __init__(self, members: list[Member], wiring: Wiring) -> None:
        read = {wiring.outputs[n].topic for own in wiring.inputs for i in own for n in i.sources}
        self._senders: dict[type, dict[str, _Senders]] = defaultdict(dict)
        """By type, and by the first part of the topic."""
        self._classes: dict[str, set[type]] = defaultdict(set)
        self._groups = {member.placed.robot: member.placed.group for member in members}
        self._abroad: dict[tuple[str, type, type, bool], _Senders] = {}
        for member in members:
            self._classes[member.placed.robot].add(member.blueprint.cls)
            for output in member.blueprint.outputs.values():
                if (topic := member.topic(output.topic)) not in read:
                    self._senders[output.type].setdefault(topic.split("/")[1], {})[topic] = member

    def within_reach(self, reader: Member, kind: type, pattern: str) -> Iterator[_Senders]:
        """Its own robot's, and then those of robots of another kind, such as a base."""
        robot, group, cls = reader.placed.robot, reader.placed.group, reader.blueprint.cls
        spaces = self._senders[kind]
        yield spaces.get(robot, {})
        if (key := (group, cls, kind, everywhere := "*" in pattern)) not in self._abroad:
            found = (
                entry
                for space, senders in spaces.items()
                if everywhere
                or (self._groups.get(space) != group and cls not in self._classes.get(space, ()))
                for entry in senders.items()
            )
            self._abroad[key] = dict(islice(found, MOST_CANDIDATES))
        yield self._abroad[key]


def _likeness(first: str, second: str) -> float:
    return SequenceMatcher(None, first.rpartition("/")[2], second.rpartition("/")[2]).ratio()


def _is_as_shipped(member: Member, topic: str) -> bool:
    """Whether Covey itself gave this actor's topic its name."""
    renames = member.placed.table.topics
    renamed = (member.topic(name, pattern=True) for name in renames if renames[name])
    return member.blueprint.cls.__module__.startswith("covey.") and topic not in renamed


def _could_feed(sender: Member, topic: str, reader: Member, pattern: str) -> bool:
    """Covey's own actors give one meaning one name, so theirs differ by design."""
    by_design = _is_as_shipped(sender, topic) and _is_as_shipped(reader, pattern)
    return sender is not reader and not (by_design and _likeness(topic, pattern) < ALIKE)


def _slips(member: Member, connected: set[str], unread: _Unread) -> Iterator[_Slip]:
    for key, reader in member.blueprint.inputs.items():
        wanted = reader.subscription
        # A top layer has no commander, so its input for orders is always open.
        if key in connected or wanted.operator or reader.type is Order or member.declines(wanted):
            continue
        pattern = member.topic(wanted.topic, pattern=True)
        for senders in unread.within_reach(member, reader.type, pattern):
            if topics := [t for t, by in senders.items() if _could_feed(by, t, member, pattern)]:
                topic = max(topics, key=partial(_likeness, pattern))
                if pattern.startswith("/*/") and topic.count("/") > 1:
                    topic = "/*/" + topic.split("/", 2)[2]
                yield wanted.topic, reader.type, topic.removeprefix(f"/{member.placed.robot}/")
                break


def loose_ends(members: list[Member], wiring: Wiring) -> Iterator[str]:
    """A warning for each, which the members of a team share."""
    unread = _Unread(members, wiring)
    sizes: Counter[tuple[str, str]] = Counter()
    found: dict[tuple[str, str, _Slip], list[str]] = defaultdict(list)
    for member, inputs in zip(members, wiring.inputs, strict=True):
        group, actor = member.placed.group, member.placed.name.partition(".")[2]
        sizes[group, actor] += 1
        connected = {reader.key for reader in inputs if reader.sources}
        for slip in dict.fromkeys(_slips(member, connected, unread)):
            found[group, actor, slip].append(member.placed.robot)
    for (group, actor, (name, kind, topic)), robots in found.items():
        owner = robots[0] if len(robots) == 1 < sizes[group, actor] else group
        some = f" on {len(robots)} robots" if 1 < len(robots) < sizes[group, actor] else ""
        key = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name)
        yield (
            f'robots.{owner}.actors.{actor}: its optional input "{name}" is unconnected{some}, '
            f'while nobody reads the {kind.__name__} on "{topic}". '
            f'Add topics.{key} = "{topic}", or = "" if that is meant'
        )
