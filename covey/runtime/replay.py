"""Runs actors again on the events in a log's journal, and compares what they send."""

import json
from collections import OrderedDict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from covey.errors import InputError, MessageError, describe_exception
from covey.messages import codec
from covey.messages.schema import first_difference, plain_reader, schema_text
from covey.runtime.actor import Actor
from covey.runtime.blueprint import Blueprint, blueprint_of, input_type
from covey.runtime.delivery.envelopes import OVERHEAD_BYTES
from covey.runtime.delivery.window import WINDOW_BYTES
from covey.runtime.dispatch.instance import Instance
from covey.runtime.effects import Effects
from covey.runtime.events import Event
from covey.runtime.logs.format import JOURNAL_OUTPUT, JournalEntry, Record
from covey.runtime.logs.reader import Log
from covey.runtime.plan import Plan
from covey.runtime.timers import to_ns

Differ = Callable[[Any, Any], tuple[str, str, str] | None]


@dataclass(frozen=True)
class Difference:
    """Where an actor first parts from its recording."""

    actor: str
    time: float
    topic: str | None
    field: str
    recorded: str
    replayed: str

    def __str__(self) -> str:
        where = f"{self.topic}, field {self.field}" if self.topic else self.field
        return (
            f"{self.actor} at {self.time:.6f} s: {where}: "
            f"recorded {self.recorded}, replayed {self.replayed}"
        )


@dataclass
class Comparison:
    actors: int = 0
    events: int = 0
    messages: int = 0
    time: float = 0.0
    differences: list[Difference] = field(default_factory=list)
    """The first of each actor, earliest first."""
    unchecked: list[str] = field(default_factory=list)
    """Stretches that could not be run again, because the log has a gap or lacks its end."""
    verdicts: dict[str, tuple[bool, dict[str, Any]]] = field(default_factory=dict)
    """Each actor's first call of `finish`."""


class _Shelf:
    """One output's recorded messages, kept until every reader has gone past them."""

    def __init__(self, plan: Plan, output: int, replayed: set[str]) -> None:
        readers = [(a, reader) for a, reader in plan.readers_of[output] if a.name in replayed]
        self.positions = {(actor.name, reader.key): (-1, -1) for actor, reader in readers}
        sender = plan.sender_of(output).name
        self.made_again = sender in replayed
        if self.made_again:
            # With clocks a little apart, a reader may be logged before the sender that it read.
            self.positions[sender, ""] = (-1, -1)
        self.records: OrderedDict[tuple[int, int], Record] = OrderedDict()
        # No more than this can have waited at both ends of a link, even for a dead reader.
        waiting = max((reader.buffer_bytes for _, reader in readers), default=0)
        self._capacity, self._size = 2 * waiting + 4 * WINDOW_BYTES, 0

    def put(self, record: Record) -> None:
        self.records[record.life, record.sequence] = record
        self._size += len(record.data) + OVERHEAD_BYTES

    def trim(self) -> None:
        passed = min(self.positions.values(), default=None)
        while len(self.records) > 2:
            oldest = next(iter(self.records))
            if passed is not None and oldest >= passed and self._size <= self._capacity:
                return
            self._size -= len(self.records.pop(oldest).data) + OVERHEAD_BYTES


class _Parted(Exception):
    """Topic, field, recorded and replayed value."""


class _Gap(Exception):
    pass


class Replayer:
    """Every actor gets its recorded inputs, so one actor's change does not spread to the others."""

    def __init__(
        self,
        log: Log,
        plan: Plan,
        load: Callable[[str], type[Actor]],
        only: Collection[int] | None = None,
        differ: Differ = first_difference,
    ) -> None:
        """`differ` is asked whenever bytes differ, and None from it means near enough."""
        self._log, self._plan, self._differ = log, plan, differ
        self._start_ns = self._events_compared = 0
        self._blueprints: dict[int, Blueprint] = {}
        for index, actor in enumerate(plan.actors):
            if not actor.driver and (only is None or index in only):
                self._blueprints[index] = self._load(index, load)
        names = {plan.actors[index].name for index in self._blueprints}
        self._shelves = [_Shelf(plan, output, names) for output in range(len(plan.outputs))]
        self._instances: dict[int, Instance] = {}
        self._numbers: dict[int, int] = {}
        self._parted: set[int] = set()
        self._stopped: set[int] = set()
        """Those whose latest event was their orderly end."""
        self.comparison = Comparison(actors=len(self._blueprints))

    def _load(self, index: int, load: Callable[[str], type[Actor]]) -> Blueprint:
        actor = self._plan.actors[index]
        try:
            blueprint = blueprint_of(load(actor.type))
            for reader in actor.inputs:
                if input_type(blueprint, reader.key) is None:
                    raise InputError(f'{actor.type} no longer has the handler "{reader.key}"')
            Instance(self._plan, index, blueprint, (0, 0), Effects())
        except InputError as error:
            missing = isinstance(error.__cause__, ModuleNotFoundError)
            hint = ". Replay from the folder that holds it, or give --path" if missing else ""
            raise InputError(f"{self._log.path}: {actor.name}: {error}{hint}") from None
        return blueprint

    def run(
        self,
        pace: Callable[[float], object] = lambda time: None,
        start: float = 0.0,
        end: float | None = None,
    ) -> Comparison:
        """`pace` is called with each event's time before the event, and may wait.

        Actors always run from the beginning, for their state, but are compared only from `start`.
        """
        self._start_ns, reached, last_ns = to_ns(start), False, 0
        for record in self._log._records():
            last_ns = max(last_ns, record.time_ns)
            reached = end is not None and last_ns >= to_ns(end)
            if end is not None and record.time_ns > to_ns(end):
                break
            if record.output != JOURNAL_OUTPUT:
                shelf = self._shelves[record.output]
                if not shelf.made_again or not record.sequence % 1024:
                    shelf.trim()
                shelf.put(record)
                continue
            self.comparison.time = record.time_ns / 1e9
            pace(self.comparison.time)
            if (entry := self._entry(record)).actor in self._blueprints:
                self._follow(record, entry)
        for instance in self._instances.values():
            instance.close()
        absent = self._log.result.never_joined if self._log.result else []
        self.comparison.unchecked += [
            f"{self._plan.actors[index].name}, of which the log holds nothing"
            for index in self._blueprints
            if index not in self._numbers and self._plan.actors[index].robot not in absent
        ]
        if not self._blueprints:
            self.comparison.unchecked.append("anything, since the log has only drivers")
        elif not (self.comparison.differences or self.comparison.unchecked):
            self._note_if_empty(stretch=bool(start) or end is not None)
        if not reached and (lack := self._log._lacks_end(self._stopped >= set(self._numbers))):
            self.comparison.unchecked.append(f"the run after {last_ns / 1e9:.3f} s, since {lack}")
        return self.comparison

    def _note_if_empty(self, stretch: bool) -> None:
        """In a stretch that was asked for, to have sent nothing is a result too."""
        found = self.comparison
        if stretch and not self._events_compared:
            found.unchecked.append(
                "these actors had no event in that time, so nothing was compared"
            )
        elif not (stretch or found.messages or found.verdicts):
            found.unchecked.append("these actors sent nothing, so nothing was compared")

    def _entry(self, record: Record) -> JournalEntry:
        try:
            entry = JournalEntry.parse(codec.unpack(record.data), self._plan)
            if not self._plan.actors[entry.actor].driver:
                return entry
        except MessageError:
            pass
        raise InputError(
            f"{self._log.path}: the journal is damaged at {record.time_ns / 1e9:.3f} s"
        )

    def _follow(self, record: Record, entry: JournalEntry) -> None:
        name, time = self._plan.actors[entry.actor].name, record.time_ns / 1e9
        ended = entry.kind in (Event.STOP, Event.GONE)
        (self._stopped.add if ended else self._stopped.discard)(entry.actor)
        if entry.kind == Event.GONE:
            return
        if entry.kind == Event.START and entry.actor not in self._parted:
            self._drop(entry.actor)
            blueprint = self._blueprints[entry.actor]
            self._instances[entry.actor] = Instance(
                self._plan, entry.actor, blueprint, entry.detail[:2], Effects(), *entry.detail[2:]
            )
            self._numbers[entry.actor] = 0
        try:
            if entry.actor in self._instances:
                self._run_event(self._instances[entry.actor], record, entry)
            elif entry.actor not in self._parted and self._numbers.get(entry.actor) != -1:
                raise _Gap
        except _Gap:
            self.comparison.unchecked.append(f"{name} from {time:.3f} s")
            self._drop(entry.actor)
            self._numbers[entry.actor] = -1
        except _Parted as parted:
            self.comparison.differences.append(Difference(name, time, *parted.args))
            self._parted.add(entry.actor)
            self._drop(entry.actor)
        for output, sequence in entry.sent:
            self._shelves[output].positions[name, ""] = (record.life, sequence)
            self._shelves[output].trim()

    def _drop(self, actor: int) -> None:
        if instance := self._instances.pop(actor, None):
            instance.close()

    def _run_event(self, instance: Instance, record: Record, entry: JournalEntry) -> None:
        if entry.number != self._numbers[entry.actor] or record.life != instance.incarnation[0]:
            raise _Gap
        self._numbers[entry.actor] += 1
        error = instance.handle(
            record.time_ns, Event(entry.kind), self._detail(instance, record, entry)
        )
        self.comparison.events += 1
        sent = list(instance.sent)
        instance.sent.clear()
        verdict, instance.verdict = instance.verdict, None
        if verdict:
            figures = json.loads(verdict[1])
            self.comparison.verdicts.setdefault(instance.spec.name, (verdict[0], figures))
        if (error and type(error).__name__) != entry.error:
            replayed = describe_exception(error) if error else "none"
            raise _Parted(None, "the exception", entry.error or "none", replayed)
        if record.time_ns >= self._start_ns:
            self._events_compared += 1
            self._compare_sent(record.life, entry, sent)
        if verdict != entry.verdict:
            old, new = (
                v and {"success": v[0], **json.loads(v[1])} for v in (entry.verdict, verdict)
            )
            if found := self._differ({"finish": old}, {"finish": new}):
                raise _Parted(None, *found)

    def _detail(self, instance: Instance, record: Record, entry: JournalEntry) -> Any:
        if entry.kind == Event.TIMER and not instance.timers.is_due(entry.detail, record.time_ns):
            raise _Parted(None, f"timer {entry.detail}", "as firing", "as not due")
        if entry.kind != Event.MESSAGE:
            return entry.detail
        number, output, life, sequence = entry.detail
        shelf, key = self._shelves[output], instance.spec.inputs[number].key
        found = shelf.records.get((life, sequence & 0xFFFFFFFF))
        if found is None:
            raise _Gap
        shelf.positions[instance.spec.name, key] = (life, found.sequence)
        kind = input_type(instance.blueprint, key)
        assert kind is not None
        try:
            return number, codec.decode(kind, found.data), output, found.sent_ns
        except MessageError as error:
            raise self._bad_message(found, error) from None

    def _bad_message(self, record: Record, error: MessageError) -> InputError:
        topic = self._plan.outputs[record.output].topic
        return InputError(f"{self._log.path}: {topic} at {record.sent_ns / 1e9:.3f} s: {error}")

    def _compare_sent(
        self, life: int, entry: JournalEntry, sent: list[tuple[str, Any, int]]
    ) -> None:
        outputs = self._plan.outputs
        for (output, sequence), (key, value, _) in zip(entry.sent, sent, strict=False):
            if outputs[output].key != key:
                raise _Parted(None, "the output sent", outputs[output].key, key)
            recorded = self._shelves[output].records.get((life, sequence & 0xFFFFFFFF))
            if recorded is None:
                raise _Gap
            data = codec.encode(value)
            if data != recorded.data:
                try:
                    old = plain_reader(outputs[output].schema)(recorded.data)
                except MessageError as error:
                    raise self._bad_message(recorded, error) from None
                new = plain_reader(schema_text(type(value)))(data)
                if found := self._differ(old, new):
                    raise _Parted(outputs[output].topic, *found)
            self.comparison.messages += 1
        if len(sent) < len(entry.sent):
            raise _Parted(outputs[entry.sent[len(sent)][0]].topic, "(all)", "a message", "none")
        if len(sent) > len(entry.sent):
            key = sent[len(entry.sent)][0]
            known = self._plan.outputs_of[entry.actor].get(key)
            raise _Parted(
                key if known is None else outputs[known].topic, "(all)", "none", "a message"
            )
