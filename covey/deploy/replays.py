"""Replay a log, with the parameters that it holds or with changed ones."""

import dataclasses
import time
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from threadpoolctl import threadpool_limits

from covey.deploy.deployment import apply_settings, checked_parameters, from_log
from covey.deploy.layout import lay_out
from covey.deploy.pace import Pace
from covey.deploy.wiring import Member
from covey.errors import InputError, suggest
from covey.messages.schema import first_difference
from covey.runtime.actor import Driver
from covey.runtime.blueprint import blueprint_of, load_actor_class
from covey.runtime.coordinator import Onlooker
from covey.runtime.logs.reader import Log
from covey.runtime.logs.writer import current_versions
from covey.runtime.plan import Plan
from covey.runtime.replay import Comparison, Differ, Replayer


def overlaid_settings(recorded: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The new ones come last, since a later setting for a team overrides one for its robot."""
    return {**{name: value for name, value in recorded.items() if name not in new}, **new}


def _with_settings(log: Log, settings: Mapping[str, Any]) -> Plan:
    """The recorded plan, with the parameters that its deployment gives under these settings."""
    plan = log._plan
    document, recorded = from_log(log._deployment, plan)
    merged = overlaid_settings(recorded, settings)
    placed = lay_out(document.tables, merged).actors
    if [(p.name, p.table.type) for p in placed] != [(a.name, a.type) for a in plan.actors]:
        raise InputError("--set would change which actors there are, which a replay cannot do")
    members = [
        Member(place, blueprint_of(Driver if actor.driver else load_actor_class(actor.type)))
        for place, actor in zip(placed, plan.actors, strict=True)
    ]
    for actor in plan.actors:
        if actor.driver and any(name.startswith(f"{actor.name}.") for name in settings):
            raise InputError(f"--set: {actor.name} is a driver, and a replay does not run drivers")
    apply_settings(members, merged)
    actors = [
        actor
        if actor.driver
        else dataclasses.replace(actor, parameters=checked_parameters(member, document.folder))
        for actor, member in zip(plan.actors, members, strict=True)
    ]
    return dataclasses.replace(plan, actors=tuple(actors))


def version_notes(log: Log) -> list[str]:
    """What else may explain a difference."""
    return [
        f"note: recorded with {name} {log.versions[name]}, replayed with {version}"
        for name, version in current_versions().items()
        if log.versions.get(name, version) != version
    ]


def actors_named(plan: Plan, patterns: Sequence[str]) -> list[int]:
    """A pattern may hold *, and a robot's name stands for all its actors."""
    names, found = [actor.name for actor in plan.actors], []
    for pattern in patterns:
        matches = [
            n
            for n, name in enumerate(names)
            if fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}.*")
        ]
        if not matches:
            raise InputError(f'there is no actor "{pattern}".{suggest(pattern, names)}')
        found += matches
    return found


def replay(
    log: Log,
    settings: Mapping[str, Any] | None = None,
    *,
    swaps: Mapping[str, str] | None = None,
    only: Sequence[str] | None = None,
    start: float | None = None,
    end: float | None = None,
    differ: Differ = first_difference,
    speed: float | None = None,
    onlooker: Onlooker | None = None,
) -> Comparison:
    """Each actor on its recorded events, at `speed` times real time from `start`, or flat out."""
    try:
        plan = _with_settings(log, settings) if settings else log._plan
        types = {
            n: kind for name, kind in (swaps or {}).items() for n in actors_named(plan, [name])
        }
        actors = [
            dataclasses.replace(a, type=types.get(n, a.type)) for n, a in enumerate(plan.actors)
        ]
        plan = dataclasses.replace(plan, actors=tuple(actors))
        chosen = actors_named(plan, only) if only else None
        if chosen and all(plan.actors[index].driver for index in chosen):
            raise InputError("--only names nothing but drivers, and a replay does not run drivers")
    except InputError as error:
        raise InputError(f"{log.path}: {error}") from None
    replayer = Replayer(log, plan, load_actor_class, chosen, differ)
    shown, pace = time.monotonic(), Pace(speed) if speed else None

    def keep_pace(now: float) -> None:
        nonlocal shown
        if pace and now >= (start or 0.0):
            pace.wait_for(now)
        if onlooker and time.monotonic() - shown > 0.1:
            shown = time.monotonic()
            onlooker.time_passed(now)
            onlooker.progress(log._fraction_read(), "")

    with threadpool_limits(1):
        return replayer.run(keep_pace, start or 0.0, end)
