"""`covey check` and `covey missions`."""

import click

from covey.deploy.deployment import Deployment, prepare
from covey.deploy.document import mission_names, open_target, parse_settings
from covey.errors import InputError
from covey.runtime.blueprint import blueprint_of, load_actor_class
from covey.tools.commands import options
from covey.tools.console import output_reserved, print_json, say, warn
from covey.tools.drawing_lookup import check_drawing
from covey.tools.graphs import graph_topics


def _check_dashboard(deployment: Deployment) -> None:
    if reference := deployment.plan.dashboard:
        from covey.tools.dashboard.catalogue import apply_drawing
        from covey.tools.dashboard.scene import Scene

        try:
            apply_drawing(reference, Scene(deployment.plan))
        except InputError as error:
            raise InputError(f"{deployment.document.label}: {error}") from None


@click.command()
@click.argument("target")
@options.settings
@options.as_json
def check(target: str, assignments: tuple[str, ...], as_json: bool) -> int:
    """Check a deployment throughout, and show its processes, topics and invariants."""
    with output_reserved(as_json):
        deployment = prepare(open_target(target), parse_settings(assignments))
        check_drawing(deployment, "plot")
        _check_dashboard(deployment)
    plan = deployment.plan
    warn(deployment.warnings)
    processes = {
        name: {plan.actors[index].name: plan.actors[index].type for index in actors}
        for name, actors in zip(plan.processes, plan.actors_in, strict=True)
    }
    graph = graph_topics(plan, {})
    counts = {"processes": len(processes), "actors": len(plan.actors), "topics": len(graph)}
    invariants = [
        {"invariant": name, "actor": actor.name}
        for actor in plan.actors
        for name in blueprint_of(load_actor_class(actor.type)).invariants
    ]
    faults = [str(fault) for fault in deployment.layout.faults]
    late = {plan.processes[process]: at_s for process, at_s in plan.late}
    if as_json:
        topics = {output.topic: graph[output.topic] for output in plan.outputs}
        found = {"processes": processes, "topics": topics, "invariants": invariants, "late": late}
        remarks = {"warnings": list(deployment.warnings), "faults": faults}
        print_json({"success": True, "figures": counts, **found, **remarks})
        return 0
    width = max(len(name) for name in (*graph, *(actor.name for actor in plan.actors)))
    for name, actors in processes.items():
        sequel = (
            f", which joins later (at {late[name]:g} s in a simulation)" if name in late else ""
        )
        say(f"process {name}{sequel}")
        for actor, kind in actors.items():
            say(f"  {actor:{width}}  {kind}")
    say("topics")
    for name, topic in graph.items():
        route = f"{', '.join(topic['from'])} -> {', '.join(topic['to']) or '(nobody)'}"
        say(f"  {name:{width}}  {topic['type']}: {route}")
    if invariants:
        say("invariants")
        for declared in invariants:
            say(f"  {declared['actor']:{width}}  {declared['invariant']}")
    if faults:
        say("\n  ".join(["faults, in a simulation", *faults]))
    if deployment.layout.variables:
        say("variables")
        for name, value in deployment.layout.variables.items():
            say(f"  {name:{width}}  {str(value).lower() if isinstance(value, bool) else value}")
    say(f"{target} is in order: {', '.join(f'{name} {n}' for name, n in counts.items())}")
    return 0


@click.command()
@options.as_json
def missions(as_json: bool) -> int:
    """List the bundled missions. `covey check NAME` shows a mission's variables."""
    found = {name: open_target(name).tables.get("description", "") for name in mission_names()}
    if as_json:
        print_json({"success": True, "figures": {}, "missions": found})
    else:
        width = max(map(len, found), default=0)
        say("\n".join(f"{name:{width}}  {text}" for name, text in found.items()))
    return 0
