"""ZeroMQ under Trio: one socket that all peers push to, and one to push to each peer."""

from collections.abc import Callable
from pathlib import Path

import trio
import zmq

from covey.runtime.delivery.frames import MAX_FRAME_BYTES

# A link's window bounds the bytes in these queues. This only stops heartbeats to a dead peer
# from piling up, so it is above the number of frames that fit in a window.
_QUEUED_FRAMES = 50_000
_EVENTS, _POLLIN, _NOBLOCK = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.NOBLOCK)


def address(folder: Path, process: int) -> str:
    return f"ipc://{folder}/{process}"


class Sockets:
    """ZeroMQ's descriptor signals only edges, and any call on a socket can use one up.

    So the socket that is waited on is never sent on, and its events are read before each wait.
    """

    def __init__(self, folder: Path, process: int) -> None:
        self._folder = folder
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._context.setsockopt(zmq.LINGER, 0)
        self._inward = self._context.socket(zmq.PULL)
        self._inward.setsockopt(zmq.MAXMSGSIZE, MAX_FRAME_BYTES)
        self._inward.setsockopt(zmq.RCVHWM, _QUEUED_FRAMES)
        self._inward.bind(address(folder, process))
        self._descriptor = int(self._inward.getsockopt(zmq.FD))
        self._outward: dict[int, zmq.Socket[bytes]] = {}

    def send(self, process: int, frame: bytes) -> None:
        """Never blocks. A frame that finds no room is lost, which the link makes good."""
        socket = self._outward.get(process) or self._connect(process)
        try:
            socket.send(frame, _NOBLOCK, copy=len(frame) < 2**16)
        except zmq.Again:
            return

    def _connect(self, process: int) -> "zmq.Socket[bytes]":
        socket = self._outward[process] = self._context.socket(zmq.PUSH)
        socket.setsockopt(zmq.SNDHWM, _QUEUED_FRAMES)
        socket.setsockopt(zmq.RECONNECT_IVL, 10)
        socket.setsockopt(zmq.RECONNECT_IVL_MAX, 100)
        socket.connect(address(self._folder, process))
        return socket

    def _waiting(self) -> bool:
        return bool(self._inward.getsockopt(_EVENTS) & _POLLIN)  # type: ignore[operator]

    def drain(self, take: Callable[[bytes], object], most: int = 20_000) -> None:
        """Hand over the frames that are there now."""
        while most and self._waiting():
            take(self._inward.recv(_NOBLOCK))
            most -= 1

    async def wait(self) -> None:
        """Return when a frame may be there. Cancelling loses nothing."""
        if self._waiting():
            await trio.lowlevel.checkpoint()
        else:
            await trio.lowlevel.wait_readable(self._descriptor)

    def close(self) -> None:
        self._context.destroy(linger=0)
