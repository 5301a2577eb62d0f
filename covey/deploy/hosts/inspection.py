"""Finds, on a host, what would keep it from running its share."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from covey.deploy.hosts.fleet import Fleet
from covey.deploy.state import state_folder
from covey.errors import InputError
from covey.messages.schema import first_difference, schema_text
from covey.runtime.blueprint import blueprint_of, input_type, load_actor_class
from covey.runtime.plan import Plan

LOW_DISK_BYTES = 200 * 10**6


def find_problems(plan: Plan, fleet: Fleet, host: int, folder: Path) -> Iterator[tuple[str, str]]:
    for problem in fleet.port_problems(host):
        yield "port", problem
    if (free := shutil.disk_usage(state_folder()).free) < LOW_DISK_BYTES:
        yield "disk", f"only {free / 1e6:.0f} MB are free in {state_folder()}"
    for index in (index for process in fleet.share(host) for index in plan.actors_in[process]):
        try:
            _check_actor(plan, index, folder)
        except InputError as error:
            yield "code", f"{plan.actors[index].name}: {error}"


def _check_actor(plan: Plan, index: int, folder: Path) -> None:
    """Its class must load here, and have the message types that the operator's machine has."""
    actor = plan.actors[index]
    blueprint = blueprint_of(load_actor_class(actor.type))
    blueprint.build(actor.name, json.loads(actor.parameters), folder)
    types: list[tuple[int, type | None]] = [
        (source, input_type(blueprint, reader.key))
        for reader in actor.inputs
        for source in reader.sources
    ]
    for key, port in blueprint.outputs.items():
        if key not in plan.outputs_of[index]:
            raise InputError(
                f'{actor.type} has an output "{key}" here that it lacks at the operator'
            )
        types.append((plan.outputs_of[index][key], port.type))
    for source, kind in types:
        output = plan.outputs[source]
        if kind is None:
            raise InputError(f"{actor.type} has no handler for {output.topic} here")
        if found := first_difference(json.loads(output.schema), json.loads(schema_text(kind))):
            place, there, here = found
            raise InputError(
                f"the message type {output.type} of {output.topic} differs in {place}: "
                f"{here} here, and {there} at the operator"
            )
