"""Starts each machine's share through SSH, follows the run, and collects what it leaves."""

import dataclasses
import json
import math
import os
import signal
from pathlib import Path

import trio

from covey.deploy.attach.registry import registered
from covey.deploy.bundle import pack_bundle
from covey.deploy.deployment import Deployment
from covey.deploy.hosts import protocol
from covey.deploy.hosts.collection import Pending
from covey.deploy.hosts.fleet import Fleet, Host, outline_fleet
from covey.deploy.hosts.ssh import Connection, HostError, connect, route_to
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError
from covey.runtime.coordinator import Onlooker
from covey.runtime.parameters import to_plain
from covey.runtime.reports import Progress
from covey.runtime.result import Result, combine

KERNELS = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "NPY_DISABLE_CPU_FEATURES")
"""Passed on if set, so that the hosts round as a replay on this machine will."""
LAST_WORD_S = 6.0
HURRIED_LAST_WORD_S = 3.0
"""Once the run is over elsewhere, a host that is silent for this long is left behind."""


def fleet_as_seen(
    outline: Fleet, hellos: list[dict[str, str]], keys: list[str], host: int
) -> Fleet:
    """Unless the deployment says otherwise, a host's address is the one that SSH arrived at, and
    the operator's is the one that SSH came from.
    """
    clients = [hello["client"] for hello in (hellos[host], *hellos) if hello["client"]]
    hosts = []
    for known, hello, key in zip(outline.hosts, hellos, keys, strict=True):
        found = hello["address"] or known.name.rpartition("@")[2]
        if known.name == LOCALHOST:
            found = next(iter(clients), "127.0.0.1")
        hosts.append(Host(known.name, known.address or found, key))
    return dataclasses.replace(outline, hosts=tuple(hosts))


class Operator:
    """No process starts anywhere until every host has been found in order."""

    def __init__(
        self,
        deployment: Deployment,
        onlooker: Onlooker,
        token: str,
        log: Path | None,
        header: dict[str, str],
    ) -> None:
        self._deployment, self._onlooker, self._log, self._header = (
            deployment,
            onlooker,
            log,
            header,
        )
        self._outline, self._bundle = outline_fleet(deployment, token), pack_bundle(deployment)
        self._routes = [route_to(deployment, host.name) for host in self._outline.hosts]
        self._pending = Pending(token)
        self._inspected: dict[int, tuple[Connection, str]] = {}
        self._all_in_order = trio.Event()
        self._results: list[Result] = []
        self._failure: InputError | None = None
        self._ending = self._interrupted = False

    @property
    def started(self) -> bool:
        return self._all_in_order.is_set()

    @property
    def uncollected(self) -> list[str]:
        return [route.name for route in self._pending.routes]

    async def run(self) -> Result:
        """Raises InputError if the run could not be started."""
        name, routes = self._deployment.plan.name, to_plain(self._routes)
        with (
            registered(name=name, id=self._pending.token, routes=routes),
            trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals,
        ):
            async with trio.open_nursery() as outer:

                async def end_on_signal() -> None:
                    async for _ in signals:
                        self._interrupt()

                outer.start_soon(end_on_signal)
                async with trio.open_nursery() as self._visits:
                    for host in range(len(self._routes)):
                        self._visits.start_soon(self._visit, host)
                outer.cancel_scope.cancel()
        if self._failure and not self.started:
            raise self._failure
        result = (
            combine(self._results) if self._results else Result(seed=self._deployment.plan.seed)
        )
        result.ended = result.ended or (
            "it was interrupted" if self._interrupted else "no host answers"
        )
        for route in self._routes:
            result.hosts.setdefault(route.name, {"reached": False})
        if self._failure:
            result.bad_input, result.success = str(self._failure), False
        return result

    def _interrupt(self) -> None:
        self._ending = self._interrupted = True
        if not self.started:
            self._visits.cancel_scope.cancel()
        for connection, _ in self._inspected.values():
            connection.channel.send(protocol.Interrupt())

    async def _visit(self, host: int) -> None:
        try:
            async with connect(self._routes[host]) as connection:
                connection.overhear = lambda said: self._overhear(connection.name, said)
                await self._inspect(host, connection)
                await self._all_in_order.wait()
                await self._follow(host, connection)
                if self._log:
                    await self._pending.fetch(connection, self._log, self._patience)
        except InputError as error:
            if self.started and getattr(error, "kind", None) != "refused":
                self._onlooker.notice(str(error))
            elif not self._failure:
                self._failure = error
                self._interrupt()

    async def _inspect(self, host: int, connection: Connection) -> None:
        plan, token = self._deployment.plan, self._pending.token
        request = protocol.Inspect(token, plan, self._outline, host, self._bundle)
        findings = await connection.ask(request, protocol.Findings)
        for kind, problem in findings.problems:
            if kind != "disk":
                raise HostError(connection.name, kind, problem)
            self._onlooker.notice(f"host {connection.name}: {problem}")
        self._inspected[host] = (connection, findings.key)
        if len(self._inspected) == len(self._routes) and not self._interrupted:
            if self._log:
                self._pending.routes = list(self._routes)
                self._pending.save()
            self._all_in_order.set()

    def _patience(self) -> float:
        """While the run goes on, a host that is cut off is waited for."""
        if not self._ending:
            return math.inf
        return HURRIED_LAST_WORD_S if self._interrupted else LAST_WORD_S

    async def _follow(self, host: int, connection: Connection) -> None:
        inspected = [self._inspected[index] for index in range(len(self._routes))]
        hellos, keys = [known.hello for known, _ in inspected], [key for _, key in inspected]
        machines = self._deployment.layout.machines
        start = protocol.Start(
            fleet_as_seen(self._outline, hellos, keys, host),
            tuple(self._header.items()) if self._log else None,
            plays_on=machines.on_operator_loss == "continue",
            silence_s=machines.operator_silence_s,
            environment=tuple((name, os.environ[name]) for name in KERNELS if name in os.environ),
        )

        outcome = await connection.ask(start, protocol.Outcome, self._patience)
        self._take_result(connection.name, Result(**json.loads(outcome.result)))

    def _take_result(self, name: str, result: Result) -> None:
        facts = result.hosts.setdefault(name, {"reached": True})
        self._results.append(result)
        if result.bad_input:
            result.bad_input = f"host {name}: {result.bad_input}"
        if result.ended == "it was interrupted" and not self._interrupted:
            self._onlooker.notice(f"host {name} was stopped")
        elif (result.bad_input or not facts.get("began", True)) and not self._interrupted:
            self._interrupt()
        else:
            self._ending = True

    def _overhear(self, name: str, said: object) -> None:
        match said:
            case protocol.Said(text, notice):
                self._onlooker.output(name, f"covey: {text}" if notice else text)
            case protocol.Heartbeat(now):
                self._onlooker.time_passed(now)
            case Progress(fraction, note):
                self._onlooker.progress(fraction, note)
