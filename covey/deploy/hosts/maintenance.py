"""Things that the operator does on every host at once, apart from running the team."""

import secrets
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

import trio

from covey.deploy.bundle import pack_bundle
from covey.deploy.deployment import Deployment
from covey.deploy.hosts import protocol
from covey.deploy.hosts.fleet import fleet_as_seen, outline_fleet
from covey.deploy.hosts.ssh import Connection, HostError, connect, route_to

WRONG_CLOCK_S = 2.0


@dataclass
class HostReport:
    problems: list[tuple[str, str]] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


Errand = Callable[[int, Connection, HostReport], Awaitable[None]]


def _on_every_host(
    deployment: Deployment, errand: Errand, failed: Callable[[], object] = lambda: None
) -> dict[str, HostReport]:
    reports = {host.name: HostReport() for host in outline_fleet(deployment).hosts}

    async def visit(index: int, name: str) -> None:
        try:
            async with connect(route_to(deployment, name)) as connection:
                await errand(index, connection, reports[name])
        except HostError as error:
            reports[name].problems.append((error.kind, error.cause))
            failed()

    async def visit_all() -> None:
        async with trio.open_nursery() as nursery:
            for index, name in enumerate(reports):
                nursery.start_soon(visit, index, name)

    trio.run(visit_all)
    return reports


def _inspector(deployment: Deployment) -> Callable[[int, Connection], Awaitable[protocol.Findings]]:
    token, fleet, bundle = secrets.token_hex(8), outline_fleet(deployment), pack_bundle(deployment)
    return lambda host, connection: connection.ask(
        protocol.Inspect(token, deployment.plan, fleet, host, bundle), protocol.Findings
    )


def examine(deployment: Deployment) -> dict[str, HostReport]:
    inspect = _inspector(deployment)

    async def errand(host: int, connection: Connection, report: HostReport) -> None:
        samples = []
        for _ in range(5):
            asked, began = time.time(), time.monotonic()
            theirs = float((await connection.ask(protocol.AskTime(), protocol.Done)).text)
            round_trip = time.monotonic() - began
            samples.append((round_trip, theirs - asked - round_trip / 2))
        round_trip, offset = min(samples)
        findings = await inspect(host, connection)
        report.problems += findings.problems
        if abs(offset) > WRONG_CLOCK_S + round_trip:
            way = "ahead of" if offset > 0 else "behind"
            cause = f"its clock is {abs(offset):.0f} s {way} ours. Only file dates suffer"
            report.problems.append(("clock", cause))
        report.facts = {key: connection.hello[key] for key in ("version", "python")}
        report.facts |= {"round_trip_s": round_trip, "wall_clock_offset_s": offset}
        report.facts["free_bytes"] = findings.free_bytes

    reports = _on_every_host(deployment, errand)
    for host in outline_fleet(deployment).hosts:
        match reports[host.name].problems:
            case [("unreachable", cause)] if host.late:
                reports[host.name] = HostReport(facts={"outcome": f"joins later; {cause}"})
    return reports


def stop_team(deployment: Deployment) -> dict[str, HostReport]:
    async def errand(host: int, connection: Connection, report: HostReport) -> None:
        answer = await connection.ask(protocol.StopTeam(deployment.plan.name), protocol.Done)
        report.facts["outcome"] = answer.text

    return _on_every_host(deployment, errand)


def install(
    deployment: Deployment, unit_name: str, unit_for: Callable[[str, str], str]
) -> dict[str, HostReport]:
    """`unit_for` takes a host's name and its Python. No host is changed unless all are in order."""
    inspect, outline = _inspector(deployment), outline_fleet(deployment)
    found: dict[int, tuple[dict[str, str], str]] = {}
    decided = trio.Event()

    async def errand(host: int, connection: Connection, report: HostReport) -> None:
        findings = await inspect(host, connection)
        for kind, problem in findings.problems:
            if kind == "code":  # The ports may well be in use, by the team that is installed now.
                raise HostError(connection.name, kind, problem)
        found[host] = (connection.hello, findings.key)
        if len(found) == len(outline.hosts):
            decided.set()
        await decided.wait()
        if len(found) == len(outline.hosts):
            hellos, keys = zip(*(found[index] for index in sorted(found)), strict=True)
            fleet = fleet_as_seen(outline, list(hellos), list(keys), host)
            unit = unit_for(connection.name, connection.hello["executable"])
            answer = await connection.ask(protocol.Install(fleet, unit_name, unit), protocol.Done)
            report.facts["outcome"] = f"installed {answer.text}"

    return _on_every_host(deployment, errand, failed=decided.set)
