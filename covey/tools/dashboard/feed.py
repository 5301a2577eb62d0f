"""What one browser is sent.

A browser asks for each frame, and gets what differs from its last. So nothing queues for one that
is slow or frozen, and it holds up no other.
"""

import json
import math
import time
from typing import Any

import trio
from starlette.websockets import WebSocket

from covey.messages.geometry import Pose
from covey.tools.console import as_strict_json
from covey.tools.dashboard.board import Entry
from covey.tools.dashboard.show import Show

FRAME_S = 0.05
SLOW_S = 0.4
"""How often the timeline, the health and the plots are sent."""
MAX_PLOTS = 8
GOING_AWAY = 1001
"""Tells a page not to try again."""


class Feed:
    def __init__(self, show: Show, socket: WebSocket) -> None:
        self._show, self._socket = show, socket
        self._ready = False
        self._hidden: frozenset[str] = frozenset()
        self._plots: tuple[str, ...] = ()
        self._span_s = 30.0
        self._drawn: dict[str, tuple[Entry, Pose]] = {}
        self._sent: dict[str, Any] = {}
        self._version = self._slow_version = self._upheavals = -1
        self._slow_at = -math.inf

    async def run(self, may_control: bool) -> None:
        """Until the browser leaves, or says something that no page of ours would."""
        show = self._show
        show.watched = True
        hello = {**show.catalogue.outline(), "mode": show.mode, "may_control": may_control}
        hello["handles"] = {robot: list(uses) for robot, uses in show.handles.items()}
        await self._socket.send_text(json.dumps({"hello": hello}))
        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._keep_sending)
                while self._hear((await self._socket.receive()).get("text")):
                    pass
                nursery.cancel_scope.cancel()
        finally:
            show.plot_for(self, ())

    def _hear(self, text: str | None) -> bool:
        try:
            said = json.loads(text or "")
        except (ValueError, RecursionError):
            return False
        match said:
            case "next":
                self._ready = True
            case {"hidden": list(hidden), "plots": list(plots), "span": int(span_s)}:
                self._hidden = frozenset(map(str, hidden))
                self._plots = tuple(map(str, plots[:MAX_PLOTS]))
                self._span_s = min(max(span_s, 1), 3600)
                self._show.plot_for(self, self._plots)
                self._version = self._upheavals = -1
            case _:
                return False
        return True

    async def _keep_sending(self) -> None:
        """The last frame goes unasked, since the server may be gone when a hidden tab wakes."""
        show = self._show
        while not (show.over.is_set() or show.closing.is_set()):
            slow = self._upheavals != show.upheavals or (
                self._slow_version != show.version and trio.current_time() > self._slow_at + SLOW_S
            )
            began = trio.current_time()
            if self._ready and (slow or self._version != show.version):
                self._ready = False
                await self._send(slow)
            with trio.move_on_at(began + FRAME_S):
                await show.over.wait()
        await self._send(slow=True)
        await show.closing.wait()
        await self._socket.close(GOING_AWAY)

    async def _send(self, slow: bool) -> None:
        show, board = self._show, self._show.board
        self._version = show.version
        parts: dict[str, Any] = {"state": as_strict_json(show.state())}
        parts["goals"] = as_strict_json(board.goals())
        if slow:
            self._slow_version, self._upheavals = show.version, show.upheavals
            self._slow_at = trio.current_time()
            parts["lanes"] = [show.time, show.history.lanes(show.time - self._span_s, show.time)]
            lines = [(n, board.curves[n].lines()) for n in self._plots if n in board.curves]
            parts["curves"] = [show.time, lines]
            parts["health"] = as_strict_json(show.health())
            parts["settings"], parts["orders"] = show.settings, show.orders
            hidden = "paths" in self._hidden
            parts["paths"] = [] if hidden else show.history.paths(show.time, self._hidden)
        frame = {name: part for name, part in parts.items() if self._sent.get(name) != part}
        self._sent |= frame
        if "settings" in frame:
            frame["settings"] = _as_typed(frame["settings"])
        drawn = board.drawn(self._hidden)
        fresh = {key: value for key, value in drawn.items() if self._drawn.get(key) != value}
        frame |= {"time": show.time, "gone": list(self._drawn.keys() - drawn.keys())}
        self._drawn = drawn

        def write() -> str:
            drawings = {key: entry.drawing(place) for key, (entry, place) in fresh.items()}
            whole = {**frame, "drawings": drawings, "clock": time.monotonic()}
            return json.dumps(whole, separators=(",", ":"))

        # Packing a picture takes long, and an emergency stop must not wait for it.
        await self._socket.send_text(await trio.to_thread.run_sync(write))


def _as_typed(settings: dict[str, Any]) -> dict[str, list[tuple[str, str]]]:
    """By actor, each parameter as text, so that a browser rounds no large integer."""
    return {
        actor: [
            (name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
            for name, value in facts["parameters"].items()
        ]
        for actor, facts in settings.items()
    }
