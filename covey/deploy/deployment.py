"""Check a deployment throughout, and make the plan that a run starts from."""

import json
import math
import sys
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from covey.deploy.document import Document, Text
from covey.deploy.faults import FaultTable, draw_faults, draw_mishaps
from covey.deploy.layout import Layout, NetworkTable, Placed, lay_out
from covey.deploy.loose_ends import loose_ends
from covey.deploy.wiring import Member, Wiring
from covey.errors import InputError, suggest
from covey.folders import expand_home
from covey.runtime.actor import Actor, Driver
from covey.runtime.blueprint import Blueprint, blueprint_of, load_actor_class
from covey.runtime.dead_code import dead_code
from covey.runtime.parameters import to_plain
from covey.runtime.plan import ActorPlan, Fault, InputPlan, LinkQuality, Plan, Supervision

FAULT_SPAN_S = 60.0


@dataclass(frozen=True)
class Deployment:
    document: Document
    settings: Mapping[str, Any]
    layout: Layout
    plan: Plan
    warnings: tuple[str, ...] = ()
    """Of what is allowed but likely a mistake, such as code that can never run."""

    def as_logged(self) -> dict[str, Any]:
        """What a log keeps, from which `from_log` makes the document and settings again."""
        tables = json.loads(json.dumps(self.document.tables, default=str))
        typed = {n: to_plain(v) for n, v in self.settings.items() if not isinstance(v, Text)}
        texts = {name: value for name, value in self.settings.items() if isinstance(value, Text)}
        return {"label": self.document.label, "tables": tables, "set": texts, "set_typed": typed}


def from_log(logged: dict[str, Any], plan: Plan) -> tuple[Document, dict[str, Any]]:
    match logged:
        case {
            "label": str(label),
            "tables": dict(tables),
            "set": dict(texts),
            "set_typed": dict(typed),
        }:
            settings = {**typed, **{name: Text(value) for name, value in texts.items()}}
            return Document(label, plan.name, Path(plan.folder), tables), settings
    raise InputError("the log holds no deployment that could be changed")


def import_from(folder: Path) -> None:
    """Let modules in that folder be imported. They never hide installed ones."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def prepare(
    document: Document,
    settings: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    duration: float | None = None,
    faults: Sequence[Mapping[str, Any]] | None = None,
    random_faults: bool = False,
    load: Callable[[str], type[Actor]] = load_actor_class,
    cast: Callable[[Layout], list[Member]] | None = None,
) -> Deployment:
    """Raises InputError, with the file and the place in it. Nothing is started.

    `faults` take the place of the document's own, and with `random_faults` more are drawn.
    `cast` chooses the classes and applies the settings, in the place of the usual way.
    """
    if faults is not None:
        tables = {**document.tables, "faults": [dict(fault) for fault in faults]}
        document = replace(document, tables=tables)
    settings = dict(settings or {})
    import_from(document.folder)
    import_from(Path.cwd())
    try:
        layout = lay_out(document.tables, settings)
        if cast:
            members = cast(layout)
        else:
            members = [Member(placed, _blueprint(placed, load)) for placed in layout.actors]
            apply_settings(members, settings)
        numbers = {name: index for index, name in enumerate(layout.processes)}
        parameters = [checked_parameters(member, document.folder) for member in members]
        wiring = Wiring(members)
        seed = layout.run.seed if seed is None else seed
        duration = layout.run.duration if duration is None else duration
        if random_faults:
            layout.faults += _random_faults(layout, wiring, seed, duration)
        plan = Plan(
            name=document.name,
            seed=seed,
            duration=duration,
            folder=str(document.folder),
            processes=tuple(layout.processes),
            actors=tuple(
                _actor_plan(member, numbers[member.placed.process], given, inputs)
                for member, given, inputs in zip(members, parameters, wiring.inputs, strict=True)
            ),
            outputs=tuple(wiring.outputs),
            essential=tuple(layout.essential),
            supervision=Supervision(**asdict(layout.supervision)),
            network=tuple(_link_quality(rule, layout) for rule in layout.network),
            faults=tuple(_fault(table, layout) for table in layout.faults),
            dashboard=layout.run.dashboard or "",
            late=tuple((numbers[name], at_s) for name, at_s in _latecomers(layout).items()),
        )
    except InputError as error:
        raise InputError(f"{document.label}: {error}") from None
    classes = dict.fromkeys(member.blueprint.cls for member in members)
    warnings = (
        *(f"{document.label}: {line}" for line in (*layout.warnings, *loose_ends(members, wiring))),
        *(line for cls in classes for line in dead_code(cls)),
    )
    return Deployment(document, settings, layout, plan, warnings)


def _latecomers(layout: Layout) -> dict[str, float]:
    """The processes that join later, and when they do so in a simulation.

    One that is shared begins with its first robot, as a simulated body does with its world.
    """
    times: dict[str, float] = {}
    for actor in layout.actors:
        at_s = layout.late.get(actor.robot, -math.inf)
        times[actor.process] = min(at_s, times.get(actor.process, at_s))
    on_time = {a.robot for a in layout.actors if layout.late.get(a.robot) == times[a.process]}
    for actor in layout.actors:
        if actor.robot in layout.late and actor.robot not in on_time:
            raise InputError(
                f"{actor.place}: {actor.robot} joins later, so it needs a process of its own. "
                f'"{actor.process}" begins earlier, with another robot'
            )
    late = {process: at_s for process, at_s in times.items() if at_s >= 0}
    if len(late) == len(times):
        raise InputError("robots: all of them join later. At least one must be there to begin")
    return late


def _random_faults(
    layout: Layout, wiring: Wiring, seed: int, duration: float | None
) -> list[FaultTable]:
    spared = {actor.process for actor in layout.actors if actor.robot in layout.essential}
    span_s = min(layout.run.fault_span_s or duration or FAULT_SPAN_S, duration or 1e9)
    moving = {
        placed.process
        for placed, inputs in zip(layout.actors, wiring.inputs, strict=True)
        if any(reader.motion for reader in inputs)
    }
    watched = moving if layout.supervision.watchdog else set()
    homes = {actor.name: actor.process for actor in layout.actors}
    drawn = draw_faults(seed, layout.processes, spared, span_s)
    drawn += draw_mishaps(seed, homes, spared, watched, bool(moving), span_s)
    return sorted(drawn, key=lambda fault: fault.at_s)


def _blueprint(placed: Placed, load: Callable[[str], type[Actor]]) -> Blueprint:
    try:
        return blueprint_of(load(placed.table.type))
    except InputError as error:
        raise InputError(f"{placed.place}.type: {error}") from None


def _wants(hint: Any, kind: type) -> bool:
    """Whether the annotation is that type, or an optional or annotated one."""
    if typing.get_origin(hint) in (list, tuple, dict):
        return False
    return hint is kind or any(_wants(inner, kind) for inner in typing.get_args(hint))


def apply_settings(members: list[Member], settings: Mapping[str, Any]) -> None:
    """Carry out each `robot.actor.parameter` setting. A team's name stands for all its robots."""
    for name, value in settings.items():
        if "." not in name:
            continue
        if name.count(".") != 2:
            whole, _, part = name.rpartition(".")
            advice = f". For a part of one, write {whole}={{{part}=VALUE}}" * (name.count(".") == 3)
            raise InputError(f"--set {name}: expected VARIABLE or ROBOT.ACTOR.PARAMETER{advice}")
        actor, _, key = name.rpartition(".")
        chosen = [member for member in members if actor in _names(member.placed)]
        if not chosen:
            known = {name for member in members for name in _names(member.placed)}
            raise InputError(f'--set {name}: there is no actor "{actor}".{suggest(actor, known)}')
        # A member of a team may run another class under the same name.
        for member in [one for one in chosen if key in one.blueprint.parameters] or chosen:
            hint = member.blueprint.parameters.get(key)
            member.placed.table.params[key] = read_setting(hint, value)
            member.placed.set_outside.discard(key)


def read_setting(hint: Any, value: Any) -> Any:
    """What was typed, as the parameter needs it. Any other value is left as it is."""
    if not isinstance(value, Text):
        return value
    if _wants(hint, Path) and value.as_text():  # A typed path is relative to its shell.
        return str(expand_home(value.as_text()).absolute())
    return value.as_text() if _wants(hint, str) or _wants(hint, Path) else value.parsed()


def _names(placed: Placed) -> tuple[str, str]:
    return placed.name, f"{placed.group}.{placed.name.partition('.')[2]}"


def _from_working_directory(path: Path, folder: Path) -> Path:
    """A file within the deployment's folder stays relative, so that it is sent to other hosts."""
    if (path := expand_home(path)).is_absolute():
        return path
    whole = path.absolute()
    return whole.relative_to(folder) if whole.is_relative_to(folder) else whole


def checked_parameters(member: Member, folder: Path) -> str:
    """The parameters that the deployment gives, as the plan holds them."""
    given = dict(member.placed.table.params)
    for key, value in given.items():
        hint = member.blueprint.parameters.get(key)
        if isinstance(value, str | Path) and _wants(hint, Path):
            if value == "" and _wants(hint, type(None)):  # TOML has no other way to say None.
                given[key] = None
            elif key in member.placed.set_outside:
                given[key] = _from_working_directory(Path(value), folder)
    try:
        member.blueprint.build(member.placed.name, given, folder)
        return json.dumps(to_plain(given))
    except (InputError, TypeError) as error:
        raise member.error(str(error)) from None


def _actor_plan(member: Member, process: int, given: str, inputs: list[InputPlan]) -> ActorPlan:
    placed, blueprint = member.placed, member.blueprint
    latency = placed.table.latency
    latencies = latency if isinstance(latency, dict) else {"*": latency}
    handlers = {*blueprint.inputs, *blueprint.timers, *blueprint.services}
    for name in latencies.keys() - handlers - {"*"}:
        raise member.error(f'latency: there is no handler "{name}".{suggest(name, handlers)}')
    return ActorPlan(
        name=placed.name,
        robot=placed.robot,
        process=process,
        type=placed.table.type,
        parameters=given,
        driver=issubclass(blueprint.cls, Driver),
        inputs=tuple(inputs),
        latencies=tuple(item for item in latencies.items() if any(latencies.values())),
    )


def processes_named(pattern: str, layout: Layout) -> set[str]:
    """The processes that a name stands for: its own, or those of a robot or a team."""
    found = {process for process in layout.processes if fnmatchcase(process, pattern)}
    found = found or {a.process for a in layout.actors if pattern in (a.robot, a.group)}
    if not found:
        hint = suggest(pattern, layout.processes)
        raise InputError(f'there is no process or robot "{pattern}".{hint}')
    return found


def _indices(patterns: list[str], layout: Layout, place: str) -> tuple[int, ...]:
    try:
        names = {name for pattern in patterns for name in processes_named(pattern, layout)}
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return tuple(index for index, name in enumerate(layout.processes) if name in names)


def _link_quality(rule: NetworkTable, layout: Layout) -> LinkQuality:
    chosen = _indices(rule.between or ["*"], layout, "network.between")
    return LinkQuality(chosen, rule.delay_s, rule.jitter_s, rule.loss)


def _fault(table: FaultTable, layout: Layout) -> Fault:
    if table.actor is not None:
        there = [table.process] if table.process in layout.processes else layout.processes
        names = [actor.name for actor in layout.actors if actor.process in there]
        if table.actor not in names:
            hint = suggest(table.actor, names)
            raise InputError(f'faults: there is no actor "{table.actor}".{hint}')
    return table.resolve(lambda pattern: _indices([pattern], layout, "faults"))
