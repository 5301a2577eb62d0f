"""Serves the viewers of one machine's share, in a thread of its own.

A viewer that is slow gets fewer samples, and one that is frozen none. Neither holds anything up.
"""

import contextlib
import dataclasses
import functools
import itertools
import json
import queue
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import trio

from covey.deploy.attach import protocol
from covey.deploy.attach.protocol import Answer
from covey.deploy.attach.registry import registered
from covey.deploy.attach.steering import Steering
from covey.deploy.attach.stop_button import stop_button, watch_button
from covey.deploy.children import private_folder
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError, MessageError
from covey.runtime.coordinator import Coordinator
from covey.runtime.live.control import Channel
from covey.runtime.reports import Controls, Health, OperatorOrder, OrderOutcome, Sample

MAX_VIEWERS = 32
VIEWER_BYTES = 2**20
STATUS_S = 0.5
ORDER_S = 3.0
"""An order that its actor has not begun on by then is refused. A motion command has less time."""
HANDLING_S = 1.5
MAX_REQUESTS = 64
KEEPING_S = 2.0


class _Viewer:
    def __init__(self, channel: Channel) -> None:
        self.channel, self.watching = channel, False
        self.intervals: dict[int, float] = {}
        self._shown: dict[int, tuple[int, int]] = {}
        self._held: dict[object, object] = {}

    def offer(self, key: object, news: object) -> None:
        """While it is behind, only the newest under each key is kept."""
        if self.channel.backlog_bytes < VIEWER_BYTES and not self._held:
            self.channel.send(news)
        else:
            self._held[key] = news

    def offer_sample(self, sample: Sample) -> None:
        name = (sample.life, sample.sequence)
        if sample.output in self.intervals and self._shown.get(sample.output) != name:
            self._shown[sample.output] = name
            self.offer(sample.output, sample)

    async def catch_up(self) -> None:
        while True:
            await trio.sleep(0.05)
            while self._held and self.channel.backlog_bytes < VIEWER_BYTES:
                self.channel.send(self._held.pop(next(iter(self._held))))


class Hub:
    """The coordinator's own thread must call `apply` soon after `nudge` is called."""

    def __init__(
        self,
        coordinator: Coordinator,
        processes: Sequence[int],
        hosts: tuple[str, ...] | None,
        nudge: Callable[[], object],
        is_kept: Callable[[], bool] = lambda: True,
    ) -> None:
        """A simulation has no `hosts`. `is_kept` says whether the controls are on the disk."""
        self._coordinator, self._plan, self._nudge = coordinator, coordinator.plan, nudge
        places = hosts or (LOCALHOST,) * len(self._plan.processes)
        self._welcome = protocol.Welcome(self._plan, hosts is None, tuple(processes), places)
        self._is_kept = is_kept
        stops = coordinator.roster.controls.stops
        self._known_since = dict.fromkeys(stops.active, time.monotonic())
        self._serials = itertools.count(1)
        self._outcomes: dict[int, trio.MemorySendChannel[OrderOutcome]] = {}
        self._steering = Steering(self._plan, processes)
        self._viewers: list[_Viewer] = []
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._subscriptions = self._changes = 0
        self._token: trio.lowlevel.TrioToken | None = None

    @contextlib.contextmanager
    def serving(self, team: str, folder: Path | None = None) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            folder = folder or stack.enter_context(private_folder())
            button = stack.enter_context(stop_button(folder))
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(folder / "viewers"))
            listener.listen()
            started = threading.Event()
            thread = threading.Thread(
                target=trio.run, args=(self._serve, listener, button, started), daemon=True
            )
            thread.start()
            started.wait()
            self._coordinator.show = functools.partial(self._call, self._hand_out)
            ways = {"socket": listener.getsockname(), "button": button.getsockname()}
            stack.enter_context(registered(name=self._plan.name, id=team, **ways))
            try:
                yield
            finally:
                self._call(self._closing.set)
                thread.join(1.0)

    def apply(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()()

    def _call(self, function: Callable[..., object], *arguments: object) -> None:
        if self._token:
            with contextlib.suppress(trio.RunFinishedError):
                self._token.run_sync_soon(function, *arguments)

    def _hand_out(self, news: Sample | Health | OrderOutcome | None) -> None:
        if news is None:
            self._tell_status()
        elif isinstance(news, OrderOutcome):
            if waiting := self._outcomes.pop(news.serial, None):
                waiting.send_nowait(news)
        else:
            for viewer in self._viewers:
                if isinstance(news, Sample):
                    viewer.offer_sample(news)
                else:
                    viewer.offer(("health", news.process), news)

    def _status(self) -> protocol.Status:
        coordinator, now = self._coordinator, time.monotonic()
        roster, own = coordinator.roster, map(coordinator.standing, self._welcome.processes)
        self._known_since = {n: self._known_since.get(n, now) for n in roster.controls.stops.active}
        return protocol.Status(
            time=coordinator.now,
            stops=tuple((number, now - since) for number, since in self._known_since.items()),
            dead=tuple(process for process, _ in roster.dead),
            changes=self._changes,
            standings=(*own, *coordinator.standings_abroad),
            clock=now,
        )

    def _tell_status(self) -> None:
        status = self._status()
        for viewer in self._viewers:
            viewer.offer("status", status)

    async def _serve(
        self, listening: socket.socket, button: socket.socket, started: threading.Event
    ) -> None:
        self._token, self._closing = trio.lowlevel.current_trio_token(), trio.Event()
        listener = trio.SocketListener(trio.socket.from_stdlib_socket(listening))
        started.set()
        async with listener, trio.open_nursery() as nursery:
            nursery.start_soon(trio.serve_listeners, self._attend, [listener])
            nursery.start_soon(watch_button, button, lambda n: nursery.start_soon(self._halt, n))
            while not self._closing.is_set():
                with trio.move_on_after(STATUS_S):
                    await self._closing.wait()
                self._tell_status()
            ended = protocol.Ended(json.dumps(dataclasses.asdict(self._coordinator.result)))
            with trio.move_on_after(0.2):
                for viewer in list(self._viewers):
                    viewer.channel.send(ended)
                for viewer in list(self._viewers):
                    await viewer.channel.flushed()
            nursery.cancel_scope.cancel()

    async def _attend(self, stream: trio.SocketStream) -> None:
        viewer = _Viewer(Channel(stream, protocol.TYPES))
        viewer.channel.send(self._welcome)
        viewer.channel.send(self._status())
        self._viewers.append(viewer)
        post, requests = trio.open_memory_channel[object](MAX_REQUESTS)

        async def listen() -> None:
            # These errors mean that it does not speak our protocol.
            with post, contextlib.suppress(MessageError, IndexError):
                while (request := await viewer.channel.receive()) is not None:
                    if isinstance(request, protocol.Halt):  # Only its answer waits for its turn.
                        nursery.start_soon(self._halt, request.number)
                    await post.send(request)

        async with trio.open_nursery() as nursery:
            nursery.start_soon(viewer.channel.keep_sending)
            nursery.start_soon(viewer.catch_up)
            nursery.start_soon(listen)
            async for request in requests:
                viewer.channel.send(await self._answer(viewer, request))
            nursery.cancel_scope.cancel()
        self._viewers.remove(viewer)
        self._update_watched()

    async def _answer(self, viewer: _Viewer, request: object) -> Answer:
        steering = self._steering
        match request:
            case protocol.Subscribe(outputs):
                # Only watching is limited, so that nobody is ever kept from the emergency stop.
                watchers = sum(other.watching for other in self._viewers if other is not viewer)
                if watchers >= MAX_VIEWERS:
                    return Answer(f"a team takes at most {MAX_VIEWERS} viewers", refused=True)
                viewer.watching = True
                viewer.intervals = {
                    o: s for o, s in outputs if 0 <= o < len(self._plan.outputs) and s >= 0
                }
                self._subscriptions += 1
                self._update_watched()
            case protocol.AskSettings():
                return Answer(json.dumps(steering.settings(self._coordinator.roster.controls)))
            case protocol.Halt(stop):
                return await self._halt(stop)
            case protocol.Release(seen):
                return await self._steer(
                    lambda c: dataclasses.replace(c, stops=c.stops.without(seen))
                )
            case protocol.SetParameter(actor, name, value, restart):
                self._changes += 1
                return await self._steer(
                    lambda c: steering.set_parameter(c, actor, name, value, restart)
                )
            case protocol.SendOrder(actor, number, fields, given_at):
                return await self._send_order(actor, number, fields, given_at or time.monotonic())
        return Answer()

    async def _send_order(self, actor: int, number: int, fields: str, given_at: float) -> Answer:
        serial, coordinator = next(self._serials), self._coordinator
        try:
            lifetime_s = self._steering.lifetime_of(actor, number)
        except InputError as error:
            return Answer(str(error), refused=True)
        self._outcomes[serial], outcomes = trio.open_memory_channel[OrderOutcome](1)

        def add(controls: Controls) -> Controls:
            data, spec = self._steering.order_data(actor, number, fields), self._plan.actors[actor]
            if spec.process in dict(coordinator.roster.dead) or coordinator.over:
                raise InputError(f"{spec.name} is down or restarting, and did not get it")
            if (age_s := max(time.monotonic() - given_at, 0.0)) > lifetime_s:
                raise InputError(
                    f"{spec.name} did not get it: it expired, {age_s:.1f} s on its way"
                )
            deadline = coordinator.now + min(lifetime_s - age_s, ORDER_S)
            order = OperatorOrder(serial, actor, number, data, deadline)
            return dataclasses.replace(controls, orders=(*controls.orders, order))

        problem: str | None = "has not said whether it got it. It will not begin on it any more"
        try:
            with trio.move_on_after(min(lifetime_s, ORDER_S) + HANDLING_S):
                if (answer := await self._steer(add)).refused:
                    return answer
                problem = (await outcomes.receive()).problem
        finally:
            self._outcomes.pop(serial, None)
        if problem:
            return Answer(f"{self._plan.actors[actor].name} {problem}", refused=True)
        return Answer()

    def _update_watched(self) -> None:
        quickest: dict[int, float] = {}
        for viewer in self._viewers:
            for output, interval in viewer.intervals.items():
                quickest[output] = min(interval, quickest.get(output, interval))
        watched = tuple(quickest.items()) if self._viewers else None
        change = functools.partial(
            dataclasses.replace, watched=watched, viewers=self._subscriptions
        )
        self._post(change, lambda answer: None)

    def _post(
        self, change: Callable[[Controls], Controls], done: Callable[[Answer], object]
    ) -> None:
        def job() -> None:
            try:
                self._coordinator.steer(change(self._coordinator.roster.controls))
                self._call(done, Answer())
            except InputError as error:
                self._call(done, Answer(str(error), refused=True))

        self._jobs.put(job)
        self._nudge()

    async def _halt(self, stop: int) -> Answer:
        return await self._steer(lambda c: dataclasses.replace(c, stops=c.stops.with_stop(stop)))

    async def _steer(self, change: Callable[[Controls], Controls]) -> Answer:
        post, answers = trio.open_memory_channel[Answer](1)
        self._post(change, post.send_nowait)
        answer = await answers.receive()
        with trio.move_on_after(KEEPING_S):
            while not self._is_kept():
                await trio.sleep(0.005)
        self._tell_status()
        return answer
