"""Serves the viewers of one machine's share, in a thread of its own.

A viewer that is slow gets fewer samples, and one that is frozen none. Neither holds anything up.
"""

import contextlib
import dataclasses
import functools
import json
import queue
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import trio

from covey.deploy.attach import protocol
from covey.deploy.attach.protocol import Answer
from covey.deploy.attach.registry import registered
from covey.deploy.attach.steering import Steering
from covey.deploy.children import private_folder
from covey.errors import InputError, MessageError
from covey.runtime.coordinator import Coordinator
from covey.runtime.live.control import Channel
from covey.runtime.reports import Controls, Health, Sample

MAX_VIEWERS = 32
VIEWER_BYTES = 2**20
STATUS_S = 0.5


class _Viewer:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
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
        simulated: bool,
        nudge: Callable[[], object],
    ) -> None:
        self._coordinator, self._plan, self._nudge = coordinator, coordinator.plan, nudge
        self._welcome = protocol.Welcome(self._plan, simulated, tuple(processes))
        self._steering = Steering(self._plan, processes)
        self._viewers: list[_Viewer] = []
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._subscriptions = self._changes = 0
        self._token: trio.lowlevel.TrioToken | None = None

    @contextlib.contextmanager
    def serving(self, team: str, folder: Path | None = None) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            path = (folder or stack.enter_context(private_folder())) / "viewers"
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(path))
            listener.listen()
            started = threading.Event()
            thread = threading.Thread(
                target=trio.run, args=(self._serve, listener, started), daemon=True
            )
            thread.start()
            started.wait()
            self._coordinator.show = self._show
            stack.enter_context(registered(name=self._plan.name, id=team, socket=str(path)))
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

    def _show(self, report: Sample | Health) -> None:
        self._call(self._hand_out, report)

    def _hand_out(self, report: Sample | Health) -> None:
        for viewer in self._viewers:
            if isinstance(report, Sample):
                viewer.offer_sample(report)
            else:
                viewer.offer(("health", report.process), report)

    def _status(self) -> protocol.Status:
        roster = self._coordinator.roster
        dead = tuple(process for process, _ in roster.dead)
        return protocol.Status(
            self._coordinator.now, roster.controls.emergency, dead, self._changes
        )

    def _tell_status(self) -> None:
        for viewer in self._viewers:
            viewer.offer("status", self._status())

    async def _serve(self, listening: socket.socket, started: threading.Event) -> None:
        self._token, self._closing = trio.lowlevel.current_trio_token(), trio.Event()
        listener = trio.SocketListener(trio.socket.from_stdlib_socket(listening))
        started.set()
        async with listener, trio.open_nursery() as nursery:
            nursery.start_soon(trio.serve_listeners, self._attend, [listener])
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
        if len(self._viewers) >= MAX_VIEWERS:
            return
        viewer = _Viewer(Channel(stream, protocol.TYPES))
        viewer.channel.send(self._welcome)
        viewer.channel.send(self._status())
        self._viewers.append(viewer)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(viewer.channel.keep_sending)
            nursery.start_soon(viewer.catch_up)
            with contextlib.suppress(MessageError, IndexError):  # It does not speak our protocol.
                while (request := await viewer.channel.receive()) is not None:
                    viewer.channel.send(await self._answer(viewer, request))
            nursery.cancel_scope.cancel()
        self._viewers.remove(viewer)
        self._update_watched()

    async def _answer(self, viewer: _Viewer, request: object) -> Answer:
        steering = self._steering
        match request:
            case protocol.Subscribe(outputs):
                viewer.intervals = {
                    o: s for o, s in outputs if 0 <= o < len(self._plan.outputs) and s >= 0
                }
                self._subscriptions += 1
                self._update_watched()
            case protocol.AskSettings():
                return Answer(json.dumps(steering.settings(self._coordinator.roster.controls)))
            case protocol.SetEmergency(on):
                return await self._steer(lambda controls: controls.with_emergency(on))
            case protocol.SetParameter(actor, name, value, restart):
                self._changes += 1
                return await self._steer(
                    lambda c: steering.set_parameter(c, actor, name, value, restart)
                )
            case protocol.SendOrder(actor, number, fields):
                return await self._steer(lambda c: steering.send_order(c, actor, number, fields))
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

    async def _steer(self, change: Callable[[Controls], Controls]) -> Answer:
        post, answers = trio.open_memory_channel[Answer](1)
        self._post(change, post.send_nowait)
        answer = await answers.receive()
        self._tell_status()
        return answer
