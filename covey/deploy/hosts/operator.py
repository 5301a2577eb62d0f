"""Starts each machine's share through SSH, follows the run, and collects what it leaves."""

import contextlib
import json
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
from covey.deploy.hosts.fleet import Fleet, fleet_as_seen, outline_fleet
from covey.deploy.hosts.ssh import Connection, HostError, Route, connect, route_to
from covey.deploy.launcher import SUSPENDING_S
from covey.deploy.signals import following_signals
from covey.errors import InputError
from covey.runtime.coordinator import Onlooker
from covey.runtime.delivery.ledger import undelivered
from covey.runtime.parameters import to_plain
from covey.runtime.reports import Progress, Tally
from covey.runtime.result import Result, combine

KERNELS = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "NPY_DISABLE_CPU_FEATURES")
"""Passed on if set, so that the hosts round as a replay on this machine will."""
LAST_WORD_S = 6.0
HURRIED_LAST_WORD_S = 3.0
"""Once the run is over elsewhere, a host that is silent for this long is left behind."""
SILENT_S = 2.0
"""After this a second connection is tried. The first stays, since its end would end the share."""
RETRY_S = 1.0
UNFIT_RETRY_S = 5.0
"""For a latecomer that answers, but cannot run its share."""


class Operator:
    """No process starts anywhere until every host is found in order, but those that join later."""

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
            Visit(self, index, route_to(deployment, host.name), host.late)
            for index, host in enumerate(self._outline.hosts)
        ]
        self._pending = Pending(token)
        self._listing = contextlib.ExitStack()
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
        async with contextlib.AsyncExitStack() as stack:
            button = stack.enter_context(stop_button(stack.enter_context(private_folder())))
            self._button = button.getsockname()
            stack.enter_context(self._listing)
            self._register()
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

    def _register(self) -> None:
        """Anew for each latecomer, so that no viewer waits for a machine that is still off."""
        plan = self._deployment.plan
        routes = to_plain([v.route for v in self._visits if v.key or not v.late])
        entry = {"name": plan.name, "id": self.token, "routes": routes, "button": self._button}
        with self._listing.pop_all():
            # The dashboard finds its drawing in the folder.
            self._listing.enter_context(registered(**entry, folder=plan.folder))

    async def _give_up_if_alone(self) -> None:
        plan, alone_s = self._deployment.plan, 0.0
        while not self.ending:
            await trio.sleep(0.05)
            team = [visit for visit in self._visits if not visit.absent]
            alone = self.started and not any(visit.connection for visit in team)
            alone_s = alone_s + 0.05 if alone else 0.0
            overdue = self._elapsed_s() > (plan.duration or math.inf)
            if alone and (overdue or alone_s > max(self._deployment.layout.machines.wait_s, 5.0)):
                self.ending = True
            self.ending |= all(visit.done for visit in team)
        for visit in self._visits:
            if visit.absent:
                visit.send(protocol.TooLate())

    def _conclude(self) -> Result:
        plan = self._deployment.plan
        result = combine(self._results) if self._results else Result(seed=plan.seed)
        if not result.ended:
            result.ended = "it was interrupted" if self._interrupted else "no host answers"
        whole = True
        for visit in self._visits:
            name = visit.route.name
            causes = [(time, "it went down, and rejoined") for time in visit.outages]
            if visit.absent:
                result.hosts[name] = {"joined": False}
            elif not visit.done:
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
        team = [visit for visit in self._visits if visit.connection or not visit.absent]
        with trio.move_on_after(SUSPENDING_S + 1 if on else 0):
            while not all(visit.suspended or visit.done for visit in team):
                await trio.sleep(0.01)
        if on and (deaf := [v.route.name for v in team if not (v.suspended or v.done)]):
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
        if all(visit.key or visit.late for visit in self._visits) and not self._interrupted:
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

    def _fleet_for(self, visit: "Visit") -> Fleet:
        hellos, keys = [v.hello for v in self._visits], [v.key or "" for v in self._visits]
        return fleet_as_seen(self._outline, hellos, keys, visit.host)

    def introduce(self, latecomer: "Visit") -> None:
        """A host that is out of reach just now learns of it from its next `Start`."""
        self._register()
        for visit in self._visits:
            if visit is not latecomer and not visit.done:
                visit.send(protocol.Introduce(self._fleet_for(visit)))

    def start_of(self, visit: "Visit", lives: dict[int, int] | None) -> protocol.Start:
        """With `lives`, for a host that rejoins."""
        if self._log and visit.route not in self._pending.routes:
            self._pending.routes.append(visit.route)
            self._pending.save()
        machines = self._deployment.layout.machines
        return protocol.Start(
            self._fleet_for(visit),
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

    def take_result(self, visit: "Visit", result: Result, outcome: protocol.Outcome) -> None:
        name = visit.route.name
        facts = result.hosts.setdefault(name, {"reached": True})
        visit.absent = visit.absent and not facts.get("began")
        if visit.absent:  # It has had no part in the run.
            if result.bad_input:
                self.onlooker.notice(f"host {name} cannot join: {result.bad_input}")
            return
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


class Visit:
    """The operator's dealings with one host through a run, over as many connections as it takes."""

    def __init__(self, operator: Operator, host: int, route: Route, late: bool) -> None:
        self._operator, self._onlooker = operator, operator.onlooker
        self.host, self.route = host, route
        self.connection: Connection | None = None
        self.late = self.absent = late
        """That it joins later, and that it has yet to."""
        self.hello = {"address": route.hostname(), "client": ""} if late else {}
        self.key: str | None = None
        """Known once the host has been found in order."""
        self.suspended = self.done = self._started = False
        self.outages: list[float] = []
        """When it was last heard, each time before its share was started again."""
        self._lives: dict[int, int] = {}
        self._heard_s = 0.0
        self._scope = trio.CancelScope()
        self._complaint = ""

    def send(self, word: object) -> None:
        if self.connection:
            self.connection.channel.send(word)

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            if not self.late:
                await nursery.start(self._attend, True)
            async with trio.open_nursery() as retries:
                retries.start_soon(self._keep_in_touch, nursery)
                while not (self.done or self._operator.ending):
                    await trio.sleep(0.05)
                retries.cancel_scope.cancel()

    async def _keep_in_touch(self, nursery: trio.Nursery) -> None:
        await self._operator.all_in_order()  # An agent says nothing until its share is started.
        if self.late:
            await nursery.start(self._attend, False)
        while True:
            await trio.sleep(RETRY_S)
            await trio.sleep(0.1)  # If it was we who stood still, what has come is read first.
            if not self.connection or trio.current_time() - self.connection.heard_at > SILENT_S:
                await nursery.start(self._attend, False)

    async def _attend(
        self, first: bool, task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED
    ) -> None:
        """It has started when its connection has become the one in use, or has failed."""
        operator, connection, in_use, unfit = self._operator, None, False, False
        try:
            with trio.CancelScope() as scope:
                async with connect(self.route) as connection:
                    connection.overhear = self._overhear
                    running = self._started and await self._take_over(connection)
                    if not running:
                        await self._inspect(connection)
                    self._scope.cancel()
                    self.connection, self.hello, self._scope = connection, connection.hello, scope
                    in_use = True
                    task_status.started()
                    await self._follow(connection, running)
        except InputError as error:
            if first and not (operator.started and getattr(error, "kind", None) != "refused"):
                operator.fail(error)
            elif in_use or not self.connection:
                unfit = self.absent and getattr(error, "kind", None) != "unreachable"
                self._complain(error, unfit)
        finally:
            if self.connection is connection:
                self.connection = None
        if not in_use:
            await trio.sleep(UNFIT_RETRY_S if unfit else 0)
            task_status.started()

    def _complain(self, error: InputError, unfit: bool) -> None:
        """Once for each cause. Of a machine that is off, SSH gives now one and now another."""
        gist = "not there yet" if self.absent and not unfit else str(error)
        if gist != self._complaint:
            sequel = ". The team goes on, and it may join later" if self.absent else ""
            self._onlooker.notice(f"{str(error).removesuffix('.') if sequel else error}{sequel}")
        self._complaint = gist

    async def _take_over(self, connection: Connection) -> bool:
        """Returns whether the share is still there, or has left word of its end."""
        request = protocol.Rejoin(self._operator.token, self.route.name)
        return bool((await connection.ask(request, protocol.Done, SILENT_S * 3)).text)

    async def _inspect(self, connection: Connection) -> None:
        findings = await connection.ask(self._operator.inspection(self.host), protocol.Findings)
        for kind, problem in findings.problems:
            if kind != "disk":
                raise HostError(connection.name, kind, problem)
            self._onlooker.notice(f"host {connection.name}: {problem}")
        self.key = findings.key

    async def _follow(self, connection: Connection, running: bool) -> None:
        operator, name = self._operator, self.route.name
        await operator.all_in_order()
        first, self._started = not self._started, True
        if self.absent:
            if operator.ending:
                return
            operator.introduce(self)
        elif not first:
            self._onlooker.notice(f"host {name} {'is reached again' if running else 'rejoins'}")
            self._complaint, self.suspended = "", False
            self.outages += [] if running else [self._heard_s]
        start = operator.start_of(self, None if first or self.absent else self._lives)
        outcome = await connection.ask(start, protocol.Outcome, operator.patience)
        connection.channel.send(protocol.Farewell())
        self.done = not outcome.left
        operator.take_result(self, Result(**json.loads(outcome.result)), outcome)
        await operator.fetch_log(connection)
        with trio.move_on_after(0.5):
            await connection.channel.flushed()

    def _overhear(self, said: object) -> None:
        match said:
            case protocol.Said(text, notice):
                self._onlooker.output(self.route.name, f"covey: {text}" if notice else text)
            case protocol.Heartbeat(now, lives):
                self._heard_s, self._lives = now, dict(lives)
                self.absent = self.absent and not now
                if not self.absent:
                    self._operator.time_passed(now)
            case protocol.Suspend(on):
                self.suspended = on
            case Progress(fraction, note):
                self._onlooker.progress(fraction, note)
