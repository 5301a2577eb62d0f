"""Runs changed actors, and those downstream of them, on a recording. The world does not react.

It is a simulation in which every other actor is replaced by what it sent in the recording.
"""

import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from covey.deploy.deployment import Deployment, apply_settings, from_log, prepare
from covey.deploy.layout import Layout, Placed
from covey.deploy.pace import Pace
from covey.deploy.replays import actors_named, overlaid_settings
from covey.deploy.runs import close_recorder, open_recorder
from covey.deploy.wiring import Member
from covey.errors import InputError, MessageError
from covey.messages.codec import decode
from covey.runtime.actor import Driver
from covey.runtime.blueprint import blueprint_of, input_type, load_actor_class
from covey.runtime.coordinator import Onlooker
from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.delivery.ledger import NEXT
from covey.runtime.logs.format import Record
from covey.runtime.logs.reader import Log
from covey.runtime.plan import ActorPlan, Plan
from covey.runtime.reports import BadInput
from covey.runtime.result import Result
from covey.runtime.sim.signals import run_interruptibly
from covey.runtime.sim.simulator import Simulator
from covey.runtime.timers import MAX_SECONDS

_PLAYED = f"{Driver.__module__}:{Driver.__name__}"


@dataclass(frozen=True)
class Trial:
    deployment: Deployment
    changed: list[str]
    rerun: list[str]
    """The changed actors, and those downstream of them."""
    unmoved: list[str]
    """The world and drivers that would have been affected, but play as recorded."""


def _swapped_member(placed: Placed, kind: str | None) -> Member:
    """A new class keeps those of the old one's parameters and topics that it has."""
    try:
        member = Member(placed, blueprint_of(load_actor_class(kind or placed.table.type)))
    except InputError as error:
        raise InputError(f"{placed.name}: {error}") from None
    if kind:
        table, declared = placed.table, member.declared_topics()
        table.type = kind
        table.topics = {key: name for key, name in table.topics.items() if key in declared}
        if isinstance(table.latency, dict):
            handlers = {*member.blueprint.inputs, *member.blueprint.timers}
            table.latency = {key: s for key, s in table.latency.items() if key in handlers}
    return member


def _prepare_again(log: Log, settings: Mapping[str, Any], swaps: Mapping[str, str]) -> Deployment:
    old = log._plan
    document, recorded = from_log(log._deployment, old)
    merged = overlaid_settings(recorded, settings)
    kinds = {
        old.actors[n].name: kind for name, kind in swaps.items() for n in actors_named(old, [name])
    }
    inherited = {actor.name: json.loads(actor.parameters) for actor in old.actors}

    def cast(layout: Layout) -> list[Member]:
        members = [_swapped_member(placed, kinds.get(placed.name)) for placed in layout.actors]
        apply_settings(members, merged)
        for member in members:
            if (name := member.placed.name) in kinds:
                for key in inherited[name].keys() - member.blueprint.parameters.keys():
                    member.placed.table.params.pop(key, None)
        return members

    # Nothing is imported from a folder that a log names.
    document = dataclasses.replace(document, folder=Path.cwd())
    return prepare(document, merged, seed=old.seed, faults=[], cast=cast)


def _played(actor: ActorPlan) -> ActorPlan:
    return ActorPlan(actor.name, actor.robot, actor.process, _PLAYED, "{}", driver=True, inputs=())


def _downstream(plan: Plan, changed: set[int], fixed: set[int]) -> tuple[set[int], set[int]]:
    """Those that run again, and the fixed ones at which the change stops."""
    numbers = {actor.name: index for index, actor in enumerate(plan.actors)}
    reached, waiting = set(changed), list(changed - fixed)
    while waiting:
        for output in plan.outputs_of[waiting.pop()].values():
            for reader in {numbers[actor.name] for actor, _ in plan.readers_of[output]} - reached:
                reached.add(reader)
                waiting += {reader} - fixed
    return reached - fixed, reached & fixed


def set_up(
    log: Log, settings: Mapping[str, Any], swaps: Mapping[str, str], only: Sequence[str]
) -> Trial:
    """Raises InputError. The world is what shares a process with an essential robot."""
    try:
        deployment = _prepare_again(log, settings, swaps)
        plan, before = deployment.plan, {a.name: (a.type, a.parameters) for a in log._plan.actors}
        changed = {
            n for n, a in enumerate(plan.actors) if before.get(a.name) != (a.type, a.parameters)
        }
        changed |= set(actors_named(plan, list(swaps)))
        world = {actor.process for actor in plan.actors if actor.robot in plan.essential}
        if len(world) == len(plan.processes):  # Then nothing tells the world from the robots.
            world = set()
        fixed = {
            index
            for index, actor in enumerate(plan.actors)
            if actor.driver or (actor.process in world and plan.outputs_of[index])  # Not a judge.
        }
        rerun, unmoved = _downstream(plan, changed, fixed)
        if only:
            rerun = {index for index in actors_named(plan, only) if not plan.actors[index].driver}
        if changed and not rerun:
            names = ", ".join(plan.actors[index].name for index in sorted(changed))
            raise InputError(f"nothing would run again: {names} can only play as recorded")
    except InputError as error:
        raise InputError(f"{log.path}: {error}") from None
    actors = [a if n in rerun else _played(a) for n, a in enumerate(plan.actors)]
    network = plan.network if log._mode == "sim" else ()
    plan = dataclasses.replace(plan, actors=tuple(actors), network=network, duration=MAX_SECONDS)
    changed_names, rerun_names, unmoved_names = (
        [plan.actors[index].name for index in sorted(group)] for group in (changed, rerun, unmoved)
    )
    return Trial(
        dataclasses.replace(deployment, plan=plan), changed_names, rerun_names, unmoved_names
    )


class _Player:
    """Publishes the recorded messages of the actors that do not run, each at its time."""

    def __init__(self, log: Log, simulator: Simulator, pace: Pace | None, start: float) -> None:
        self._log, self._simulator, self._pace, self._start = log, simulator, pace, start
        plan, old = simulator.plan, log._plan
        keys = {
            (plan.actors[o.actor].name, o.key): n
            for n, o in enumerate(plan.outputs)
            if plan.actors[o.actor].driver
        }
        self._outputs = {
            index: keys[key]
            for index, output in enumerate(old.outputs)
            if (key := (old.actors[output.actor].name, output.key)) in keys
        }
        self._types = {
            output: input_type(blueprint_of(load_actor_class(actor.type)), reader.key)
            for output in self._outputs.values()
            for actor, reader in plan.readers_of[output][:1]
        }
        self._records: Iterator[Record] = log._records()
        self._last_ns = 0
        self._cue()

    def _cue(self) -> None:
        for record in self._records:
            self._last_ns = max(self._last_ns, record.time_ns)
            if record.output in self._outputs:
                self._simulator.scheduler.at(self._last_ns, self._play, record)
                return
        self._simulator.scheduler.at(
            self._last_ns + 1, self._simulator.coordinator.end, "the recording ended"
        )

    def _play(self, record: Record) -> None:
        simulator, output = self._simulator, self._outputs[record.output]
        if simulator.coordinator.over:
            return
        if self._pace and record.time_ns / 1e9 >= self._start:
            self._pace.wait_for(record.time_ns / 1e9)
        source = simulator.plan.outputs[output]
        try:
            value: object = decode(kind, record.data) if (kind := self._types.get(output)) else None
        except MessageError as error:
            place = f"{self._log.path}: {source.topic} at {record.sent_ns / 1e9:.3f} s"
            simulator.coordinator.take(BadInput(f"{place}: {error}"))
            return
        router = simulator.lives[simulator.plan.sender_of(output).process].process.node.router
        number = router.routes[output].counts[NEXT]
        router.routes[output].counts[NEXT] += 1
        envelope = Envelope(output, 0, number, record.sent_ns, value, len(record.data), record.data)
        if simulator.recorder:
            simulator.recorder.message(envelope, simulator.clock.now_ns)
        router.publish(envelope)
        self._cue()


def run_trial(
    log: Log,
    trial: Trial,
    out: Path,
    *,
    overwrite: bool = False,
    start: float | None = None,
    end: float | None = None,
    speed: float | None = None,
    onlooker: Onlooker | None = None,
) -> Result:
    """Always from the beginning, for the actors' state. `speed` holds from `start` on."""
    plan = dataclasses.replace(trial.deployment.plan, duration=MAX_SECONDS if end is None else end)
    recorder = open_recorder(
        dataclasses.replace(trial.deployment, plan=plan), out, overwrite, "replay"
    )
    simulator = Simulator(plan, recorder=recorder, onlooker=onlooker)
    try:
        _Player(log, simulator, Pace(speed) if speed else None, start or 0.0)
        with threadpool_limits(1):
            return run_interruptibly(simulator)
    finally:
        close_recorder(simulator)
