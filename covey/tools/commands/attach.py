"""`covey top`, `echo`, `graph`, `param` and `send`: commands for a running team."""

import json
import signal
import sys
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any

import click
import trio

from covey.deploy.document import Text, mission_names, open_target, parse_settings
from covey.deploy.hosts.ssh import Route, route_in
from covey.deploy.layout import LOCALHOST, check_host, lay_out
from covey.errors import InputError, suggest
from covey.messages.schema import plain_reader
from covey.runtime.plan import Plan
from covey.runtime.reports import Health, Sample
from covey.tools.attach.team import Team, attach
from covey.tools.attach.vitals import Vitals
from covey.tools.commands import options
from covey.tools.console import print_json, say, short
from covey.tools.graphs import graph_dot, graph_lines, graph_topics

FIRST_LOOK_S = 1.2


def locate(team: str | None, hosts: Sequence[str]) -> tuple[str | None, list[Route]]:
    """The arguments of `attach`. A deployment file says on which machines to look."""
    routes = [Route(check_host(host, "--host"), host) for host in hosts]
    if team and Path(team).is_file():
        document = open_target(team)
        layout = lay_out(document.tables, {})
        names = hosts or list(
            dict.fromkeys(layout.hosts.get(a.process, LOCALHOST) for a in layout.actors)
        )
        far = set(names) != {LOCALHOST}
        return document.name, [route_in(layout, document.folder, name) for name in names if far]
    return team, routes


def with_team(
    team: str | None,
    hosts: Sequence[str],
    act: Callable[[Team], Awaitable[None]],
    if_interrupted: int = 130,
) -> int:
    status = if_interrupted
    failure: Exception | None = None

    async def main() -> None:
        nonlocal status, failure
        with trio.open_signal_receiver(signal.SIGINT) as interrupts:
            async with attach(*locate(team, hosts)) as attached, trio.open_nursery() as nursery:
                for trouble in attached.troubles:
                    say(f"covey: {trouble}", error=True)

                async def end_on_interrupt() -> None:
                    await anext(interrupts)
                    nursery.cancel_scope.cancel()

                nursery.start_soon(end_on_interrupt)
                try:
                    await act(attached)
                    status = 0
                except (InputError, BrokenPipeError) as error:
                    failure = error
                nursery.cancel_scope.cancel()

    trio.run(main)
    if failure:
        raise failure
    return status


async def _first_look(team: Team) -> Vitals:
    vitals = Vitals(team.plan)
    await team.subscribe(dict.fromkeys(vitals.layer_outputs, 0.2))
    with trio.move_on_after(FIRST_LOOK_S):
        async for update in team.updates:
            vitals.take(update)
    return vitals


@click.command()
@click.argument("patterns", metavar="[NAME]...", nargs=-1)
@options.team_options
@click.option("--once", is_flag=True, help="Print one table, as is done when not on a terminal.")
@options.as_json
def top(
    patterns: tuple[str, ...], team: str | None, hosts: tuple[str, ...], once: bool, as_json: bool
) -> int:
    """Show a running team's actors and topics, or those whose names hold a NAME."""

    async def act(attached: Team) -> None:
        from rich.console import Console
        from rich.live import Live

        from covey.tools.attach.tables import vitals_tables

        vitals = await _first_look(attached)
        if as_json:
            actors, topics = (
                {row["name"]: row for row in rows} for rows in (vitals.actors(), vitals.topics())
            )
            figures = {"time": vitals.time, "emergency": vitals.emergency}
            print_json({"success": True, "figures": figures, "actors": actors, "topics": topics})
        elif once or not sys.stdout.isatty():
            console = Console(width=None if sys.stdout.isatty() else 160)
            console.print(vitals_tables(vitals, patterns))
        else:
            with Live(screen=True, auto_refresh=False) as live:
                drawn_at = -1.0
                async for update in attached.updates:
                    vitals.take(update)
                    if isinstance(update, Health) and trio.current_time() - drawn_at > 0.4:
                        drawn_at = trio.current_time()
                        live.update(vitals_tables(vitals, patterns), refresh=True)
            say("the run has ended")

    return with_team(team, hosts, act, if_interrupted=0)


@click.command()
@click.argument("topics", nargs=-1, required=True)
@options.team_options
@click.option("--limit", type=click.IntRange(1), metavar="N", help="Stop after N messages.")
@click.option("--hz", type=options.PositiveNumber(), help="At most so many a second of each.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object a line, arrays in full.")
def echo(
    topics: tuple[str, ...],
    team: str | None,
    hosts: tuple[str, ...],
    limit: int | None,
    hz: float | None,
    as_json: bool,
) -> int:
    """Print the messages of a running team's topics, from the last one on. A name may hold *."""

    async def act(attached: Team) -> None:
        plan, left, numbers = attached.plan, limit, dict[int, tuple[int, int]]()
        readers: dict[int, Callable[[bytes], Any]] = {}
        for topic in topics:
            if not (outputs := attached.outputs_matching(topic)):
                hint = suggest(topic, {output.topic for output in plan.outputs})
                raise InputError(f"there is no topic {topic}.{hint}")
            readers |= {n: plain_reader(plan.outputs[n].schema) for n in outputs}
        await attached.subscribe(dict.fromkeys(readers, 1 / hz if hz else 0.0))
        async for sample in attached.updates:
            if not isinstance(sample, Sample):
                continue
            output, fields = plan.outputs[sample.output], readers[sample.output](sample.data)
            life, before = numbers.get(sample.output, (-1, 0))
            numbers[sample.output] = (sample.life, sample.sequence)
            if not hz and life == sample.life and (skipped := sample.sequence - before - 1):
                say(f"covey: {skipped} of {output.topic} came too fast to show", error=True)
            if as_json:
                about = {"time": sample.time, "topic": output.topic, "type": output.type}
                print_json({**about, "sender": plan.actors[output.actor].name, "message": fields})
            else:
                say(f"{sample.time:10.4f}  {output.topic}  {short(fields)[1:-1]}")
            sys.stdout.flush()
            if left is not None and not (left := left - 1):
                break

    return with_team(team, hosts, act, if_interrupted=0)


@click.command()
@click.argument("target", required=False)
@options.team_options
@click.option("--dot", is_flag=True, help="Print it for Graphviz.")
@options.as_json
def graph(
    target: str | None, team: str | None, hosts: tuple[str, ...], dot: bool, as_json: bool
) -> int:
    """Show who talks to whom, and how often, in the running team. With TARGET nothing need run."""

    def show(plan: Plan, rates: dict[str, float]) -> None:
        if as_json:
            print_json({"success": True, "figures": {}, "topics": graph_topics(plan, rates)})
        else:
            say("\n".join((graph_dot if dot else graph_lines)(plan, rates)))

    async def act(attached: Team) -> None:
        vitals = await _first_look(attached)
        show(attached.plan, {topic["name"]: topic["rate_hz"] for topic in vitals.topics()})

    if target and (target in mission_names() or Path(target).is_file()):
        from covey.deploy.deployment import prepare

        show(prepare(open_target(target)).plan, {})
        return 0
    return with_team(target or team, hosts, act)


@click.group()
def param() -> None:
    """Read or change the parameters of a running team."""


@param.command("get")
@click.argument("name", metavar="[ROBOT[.ACTOR[.PARAMETER]]]", default="*")
@options.team_options
@options.as_json
def get_parameters(name: str, team: str | None, hosts: tuple[str, ...], as_json: bool) -> int:
    """Print parameters as they are now."""
    robot, actor, key = [*name.split(".", 2), "*", "*"][:3]

    async def act(attached: Team) -> None:
        names = [attached.plan.actors[n].name for n in attached.actors_matching(f"{robot}.{actor}")]
        settings = await attached.settings()
        known = [
            (a, k, v) for a in names if a in settings for k, v in settings[a]["parameters"].items()
        ]
        values = {f"{a}.{k}": value for a, k, value in known if key in ("*", k)}
        if not values and key != "*":
            raise InputError(
                f'{robot}.{actor} has no parameter "{key}".{suggest(key, {k for _, k, _ in known})}'
            )
        if as_json:
            print_json({"success": True, "figures": values})
        elif list(values) == [name]:
            say(json.dumps(values[name], ensure_ascii=False))
        else:
            say("\n".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in values.items()))

    return with_team(team, hosts, act)


@param.command("set", context_settings={"ignore_unknown_options": True})
@click.argument("name", metavar="ROBOT.ACTOR.PARAMETER")
@click.argument("value", required=False)
@options.team_options
@click.option(
    "--restart", is_flag=True, help="Also start the actor afresh, if it reads it in start."
)
def set_parameter(
    name: str, value: str | None, team: str | None, hosts: tuple[str, ...], restart: bool
) -> int:
    """Change a parameter. It is checked, recorded and replayed, and outlasts restarts."""
    if value is None and "=" in name:
        name, _, value = name.partition("=")
    if name.count(".") != 2 or value is None:
        raise InputError(f"{name}: expected ROBOT.ACTOR.PARAMETER and a value")
    actors, _, key = name.rpartition(".")
    text = value

    async def act(attached: Team) -> None:
        changed = await attached.set_parameter(actors, key, text, restart)
        say("\n".join(f"{actor}.{key} = {text}" for actor in changed))

    return with_team(team, hosts, act)


@click.command()
@click.argument("topic")
@click.argument("assignments", metavar="[FIELD=VALUE]...", nargs=-1)
@options.team_options
def send(topic: str, assignments: tuple[str, ...], team: str | None, hosts: tuple[str, ...]) -> int:
    """Send a message to an input that is open to an operator, such as /hovercraft/reset.

    The exit status is 0 only if every actor that reads it has handled it.
    """
    fields = {name: Text(value).parsed() for name, value in parse_settings(assignments).items()}

    async def act(attached: Team) -> None:
        await attached.send(topic, fields)

    return with_team(team, hosts, act)
