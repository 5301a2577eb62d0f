"""Replay a log, with the parameters that it holds or with changed ones."""

import dataclasses
import time
from collections.abc import Callable, Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from covey.deploy.deployment import apply_settings, checked_parameters, from_log
from covey.deploy.layout import lay_out
from covey.deploy.wiring import Member
from covey.errors import InputError
from covey.runtime.actor import Actor, Driver
from covey.runtime.blueprint import blueprint_of, load_actor_class
from covey.runtime.coordinator import Onlooker
from covey.runtime.logs.reader import Log
from covey.runtime.plan import Plan
from covey.runtime.replay import Comparison, Replayer

Loader = Callable[[str], type[Actor]]


def _with_settings(log: Log, settings: Mapping[str, Any], load: Loader) -> Plan:
    """The recorded plan, with the parameters that its deployment gives under these settings."""
    plan = log._plan
    document, recorded = from_log(log._deployment, plan)
    merged = {**{name: v for name, v in recorded.items() if name not in settings}, **settings}
    placed = lay_out(document.tables, merged).actors
    if [(p.name, p.table.type) for p in placed] != [(a.name, a.type) for a in plan.actors]:
        raise InputError("--set would change which actors there are, which a replay cannot do")
    members = [
        Member(place, blueprint_of(Driver if actor.driver else load(actor.type)))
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


def replay(
    log: Log,
    settings: Mapping[str, Any] | None = None,
    *,
    speed: float | None = None,
    onlooker: Onlooker | None = None,
    load: Loader = load_actor_class,
) -> Comparison:
    """At `speed` times real time, or flat out."""
    try:
        plan = _with_settings(log, settings, load) if settings else log._plan
    except InputError as error:
        raise InputError(f"{log.path}: {error}") from None
    replayer = Replayer(log, plan, load)
    began = shown = time.monotonic()

    def pace(now: float) -> None:
        nonlocal shown
        if speed and (early := began + now / speed - time.monotonic()) > 0:
            time.sleep(early)
        if onlooker and time.monotonic() - shown > 0.1:
            shown = time.monotonic()
            onlooker.time_passed(now)
            onlooker.progress(log._fraction_read(), "")

    with threadpool_limits(1):
        return replayer.run(pace)
