"""Starts each machine's share through SSH, follows the run, and collects what it leaves."""

import contextlib
import dataclasses
import math
import os
import time
from pathlib import Path

import trio

from covey.deploy.attach.protocol import Halt
from covey.deploy.attach.registry import registered
from covey.deploy.attach.stop_button import stop_button, watch_button
from covey.deploy.bundle import pack_bundle
from covey.deploy.children import private_folder
from covey.deploy.deployment import Deployment
from covey.deploy.hosts import protocol
from covey.deploy.hosts.collection import Pending
from covey.deploy.hosts.fleet import Fleet, Host, outline_fleet
from covey.deploy.hosts.ssh import Connection, route_to
from covey.deploy.hosts.visit import Visit
from covey.deploy.launcher import SUSPENDING_S
from covey.deploy.layout import LOCALHOST
from covey.deploy.signals import following_signals
from covey.errors import InputError
from covey.runtime.coordinator import Onlooker
from covey.runtime.delivery.ledger import undelivered
from covey.runtime.parameters import to_plain
from covey.runtime.reports import Tally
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
        self._deployment, self.onlooker, self.token = deployment, onlooker, token
        self._log, self._header = log, header
        self._outline, self._bundle = outline_fleet(deployment, token), pack_bundle(deployment)
        self._visits = [
            Visit(self, index, route_to(deployment, host.name))
            for index, host in enumerate(self._outline.hosts)
        ]
        self._pending = Pending(token)
        self._all_in_order = trio.Event()
        self._results: list[Result] = []
        self._tallies: list[Tally] = []
        self._failure: InputError | None = None
        self._epoch: float | None = None
        self.ending = self._interrupted = False

    @property
    def started(self) -> bool:
        return self._all_in_order.is_set()

    @property
    def uncollected(self) -> list[str]:
        return [route.name for route in self._pending.routes]

    async def run(self) -> Result:
        """Raises InputError if the run could not be started."""
        routes = to_plain([visit.route for visit in self._visits])
        async with contextlib.AsyncExitStack() as stack:
            entry = {"name": self._deployment.plan.name, "id": self.token, "routes": routes}
            entry["folder"] = self._deployment.plan.folder  # The dashboard finds its drawing there.
            button = stack.enter_context(stop_button(stack.enter_context(private_folder())))
            stack.enter_context(registered(**entry, button=button.getsockname()))
            watcher = await stack.enter_async_context(trio.open_nursery())
            watcher.start_soon(watch_button, button, self._halt)
            stack.callback(watcher.cancel_scope.cancel)
            await stack.enter_async_context(following_signals(self._interrupt, self._suspend))
            async with trio.open_nursery() as self._nursery:
                self._nursery.start_soon(self._give_up_if_alone)
                for visit in self._visits:
                    self._nursery.start_soon(visit.run)
        if self._failure and not self.started:
            raise self._failure
        return self._conclude()

    async def _give_up_if_alone(self) -> None:
        plan, alone_s = self._deployment.plan, 0.0
        while not self.ending:
            await trio.sleep(0.05)
            alone = self.started and not any(visit.connection for visit in self._visits)
            alone_s = alone_s + 0.05 if alone else 0.0
            overdue = self._elapsed_s() > (plan.duration or math.inf)
            if alone and (overdue or alone_s > max(self._deployment.layout.machines.wait_s, 5.0)):
                self.ending = True
            self.ending |= all(visit.done for visit in self._visits)

    def _conclude(self) -> Result:
        plan = self._deployment.plan
        result = combine(self._results) if self._results else Result(seed=plan.seed)
        result.ended = result.ended or (
            "it was interrupted" if self._interrupted else "no host answers"
        )
        whole = True
        for visit in self._visits:
            name = visit.route.name
            causes = [(time, "it went down, and rejoined") for time in visit.outages]
            if not visit.done:
                result.hosts[name] = {**result.hosts.get(name, {}), "reached": False}
                causes.append((result.time, "it was out of reach at the end"))
            result.failures += [{"who": f"host {name}", "time": t, "cause": c} for t, c in causes]
            whole = whole and not causes
        if whole:
            result._add_undelivered(undelivered(plan, self._tallies))
        elif not result.finished_by:
            result.success = False
        if self._failure:
            result.bad_input, result.success = str(self._failure), False
        return result

    def _interrupt(self, by_hand: bool = False) -> None:
        if self._interrupted and not by_hand:  # Only a second Ctrl-C cuts the orderly stop short.
            return
        self.ending = self._interrupted = True
        if not self.started:
            self._nursery.cancel_scope.cancel()
        for visit in self._visits:
            visit.send(protocol.Interrupt())

    def _halt(self, stop: int) -> None:
        for visit in self._visits:
            visit.send(Halt(stop))

    async def _suspend(self, on: bool) -> None:
        if not self.started:
            return
        for visit in self._visits:
            visit.send(protocol.Suspend(on))
        with trio.move_on_after(SUSPENDING_S + 1 if on else 0):
            while not all(visit.suspended or visit.done for visit in self._visits):
                await trio.sleep(0.01)
        if on and (deaf := [v.route.name for v in self._visits if not (v.suspended or v.done)]):
            self.onlooker.notice(f"suspended, but NOT CONFIRMED by host {', '.join(deaf)}")

    def fail(self, error: InputError) -> None:
        if not self._failure:
            self._failure = error
            self._interrupt()

    def inspection(self, host: int) -> protocol.Inspect:
        return protocol.Inspect(
            self.token, self._deployment.plan, self._outline, host, self._bundle
        )

    async def all_in_order(self) -> None:
        if all(visit.key for visit in self._visits) and not self._interrupted:
            self._all_in_order.set()
        await self._all_in_order.wait()

    def patience(self) -> float:
        """While the run goes on, a host that is cut off is waited for."""
        if not self.ending:
            return math.inf
        return HURRIED_LAST_WORD_S if self._interrupted else LAST_WORD_S

    def time_passed(self, now: float) -> None:
        if now > self._elapsed_s():
            self._epoch = time.monotonic() - now
        self.onlooker.time_passed(now)

    def _elapsed_s(self) -> float:
        return 0.0 if self._epoch is None else time.monotonic() - self._epoch

    def start_of(self, visit: Visit, lives: dict[int, int] | None) -> protocol.Start:
        """With `lives`, for a host that rejoins."""
        if self._log and visit.route not in self._pending.routes:
            self._pending.routes.append(visit.route)
            self._pending.save()
        hellos, keys = [v.hello for v in self._visits], [v.key or "" for v in self._visits]
        machines = self._deployment.layout.machines
        return protocol.Start(
            fleet_as_seen(self._outline, hellos, keys, visit.host),
            tuple(self._header.items()) if self._log else None,
            plays_on=machines.on_operator_loss == "continue",
            silence_s=machines.operator_silence_s,
            environment=tuple((name, os.environ[name]) for name in KERNELS if name in os.environ),
            elapsed_s=None if lives is None else self._elapsed_s(),
            lives=tuple((lives or {}).items()),
        )

    async def fetch_log(self, connection: Connection) -> None:
        if self._log:
            await self._pending.fetch(connection, self._log, self.patience)

    def take_result(self, visit: Visit, result: Result, outcome: protocol.Outcome) -> None:
        name = visit.route.name
        facts = result.hosts.setdefault(name, {"reached": True})
        self._results.append(result)
        self._tallies += outcome.tallies
        if result.bad_input:
            result.bad_input = f"host {name}: {result.bad_input}"
        if outcome.left:
            self.onlooker.notice(f"host {name} has left, and is started again when it is back")
        elif result.ended == "it was interrupted" and not self._interrupted:
            self.onlooker.notice(f"host {name} was stopped")
        elif (result.bad_input or not facts.get("began", True)) and not self._interrupted:
            self._interrupt()
        else:
            self.ending = True
