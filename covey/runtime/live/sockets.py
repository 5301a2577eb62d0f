"""ZeroMQ under Trio: one socket that all peers push to, and one to push to each peer."""

import os
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import trio
import zmq
import zmq.backend
from zmq.utils import z85

from covey.errors import InputError
from covey.runtime.delivery.frames import MAX_FRAME_BYTES
from covey.runtime.live.addresses import FarPeer, Network

# A link's window bounds the bytes in these queues. This only stops heartbeats to a dead peer
# from piling up, so it is above the number of frames that fit in a window.
_QUEUED_FRAMES = 100_000
_EVENTS, _POLLIN, _NOBLOCK = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.NOBLOCK)
_BARE: Any = zmq.backend.Socket  # Without the wrapper, which slows each call.
_send, _receive, _get = _BARE.send, _BARE.recv, _BARE.get
# A thread of its own for each, so that no handshake or cipher holds up what is local.
_LOCAL_THREAD, _NETWORK_THREAD = 1, 2
_MOST_FRAMES, _MOST_FRAMES_ON_A_NETWORK = 20_000, 500
_ZAP = "inproc://zeromq.zap.01"

# TCP backs off for many seconds in an outage, and never notices a pulled plug. So a connection
# that makes no headway is dropped, and a new one is tried at a steady rate. On a lossy network
# any one handshake may take seconds, so several connections race, and the spare ones stand by.
_STALLED_MS = 1500
_CONNECT_MS = (1500, 500, 250)
_HANDSHAKE_MS = 10_000
_HEDGED_S = 1.5
_HEDGED_BYTES = 2**14


def _endpoint(address: str, port: int) -> str:
    return f"tcp://[{address}]:{port}" if ":" in address else f"tcp://{address}:{port}"


def _waiting(socket: "zmq.Socket[bytes]") -> bool:
    return bool(socket.getsockopt(_EVENTS) & _POLLIN)  # type: ignore[operator]


def _offer(socket: "zmq.Socket[bytes]", data: bytes) -> bool:
    try:
        _send(socket, data, _NOBLOCK, len(data) < 2**16)
    except zmq.Again:
        return False
    return True


async def _readable(socket: "zmq.Socket[bytes]") -> None:
    if _waiting(socket):
        await trio.lowlevel.checkpoint()
    else:
        await trio.lowlevel.wait_readable(int(socket.getsockopt(zmq.FD)))


class Sockets:
    """ZeroMQ's descriptor signals only edges, and any call on a socket can use one up.

    So the socket that is waited on is never sent on, and its events are read before each wait.
    With a `network`, `guard` must be running, or no other machine is let in. Its addresses are
    numbers, or empty while unknown: ZeroMQ would look a name up in the thread that moves all data.
    """

    def __init__(
        self, folder: Path | None, index: int, network: Network | None = None, late: bool = False
    ) -> None:
        """A process that joins `late` may knock before its peers know its key, and knocks again."""
        self._folder, self._network, self._late = folder, network, late
        self._far = {peer.index: peer for peer in network.peers} if network else {}
        self._tag = network.tag if network else b""
        self.refused: Counter[str] = Counter()
        """Attempts with an unlisted key, by the address that they came from."""
        self.admitted: dict[str, str] = {}
        """By key, the address from which it last connected."""
        self._most = _MOST_FRAMES_ON_A_NETWORK if network else _MOST_FRAMES
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context(2 if network else 1)
        self._context.setsockopt(zmq.LINGER, 0)
        self._context.setsockopt(zmq.AFFINITY, _LOCAL_THREAD)
        self._context.set(zmq.MAX_SOCKETS, 16_384)
        self._outward: dict[int, deque[zmq.Socket[bytes]]] = {}
        self._near: dict[int, zmq.Socket[bytes]] = {}
        self._failed_at: dict[int, float] = {}
        self._monitors: dict[int, zmq.Socket[bytes]] = {}
        self._inward = self._context.socket(zmq.PULL)
        self._inward.setsockopt(zmq.MAXMSGSIZE, MAX_FRAME_BYTES)
        self._inward.setsockopt(zmq.RCVHWM, _QUEUED_FRAMES)
        self.descriptor = int(self._inward.getsockopt(zmq.FD))
        """After a `drain` that left nothing, it is readable when a frame may be there."""
        self.guard_descriptors: list[int] = []
        if folder:
            self._inward.bind(f"ipc://{folder}/{index}")
        if network:
            self._listen(network)

    def _listen(self, network: Network) -> None:
        # CURVE by itself takes any key. It asks only if this socket is there first.
        self._doorman = self._context.socket(zmq.REP)
        self._doorman.bind(_ZAP)
        self.guard_descriptors.append(int(self._doorman.getsockopt(zmq.FD)))
        inward = self._inward
        inward.setsockopt(zmq.AFFINITY, _NETWORK_THREAD)
        inward.setsockopt(zmq.CURVE_SERVER, 1)
        inward.setsockopt(zmq.CURVE_SECRETKEY, network.secret_key.encode())
        inward.setsockopt(zmq.ZAP_DOMAIN, b"covey")
        inward.setsockopt(zmq.HANDSHAKE_IVL, _HANDSHAKE_MS)
        inward.setsockopt(zmq.IPV6, ":" in network.address)
        for option, value in (
            (zmq.TCP_KEEPALIVE, 1),
            (zmq.TCP_KEEPALIVE_IDLE, 10),
            (zmq.TCP_KEEPALIVE_INTVL, 2),
        ):
            inward.setsockopt(option, value)
        try:
            inward.bind(_endpoint(network.address, network.port))
        except zmq.ZMQError as error:
            self.close()
            raise InputError(
                f"port {network.port} cannot be used: {zmq.strerror(error.errno or 0)}"
            ) from None

    async def guard(self) -> None:
        """Let in the peers' keys and no others, for ever."""
        while self._network:
            await _readable(self._doorman)
            while _waiting(self._doorman):
                version, request, _, address, _, mechanism, *keys = self._doorman.recv_multipart()
                allowed = (z85.decode(peer.key) for peer in self._far.values() if peer.key)
                welcome = mechanism == b"CURVE" and keys[0] in allowed
                if welcome:
                    self.admitted[z85.encode(keys[0]).decode()] = address.decode().removeprefix(
                        "::ffff:"
                    )
                elif len(self.refused) < 100:
                    self.refused[address.decode(errors="replace")] += 1
                status = b"200" if welcome else b"400"
                self._doorman.send_multipart([version, request, status, b"", b"", b""])

    def send(self, index: int, frame: bytes) -> bool:
        """Never blocks. Returns False if there is no connection, or no room."""
        if near := self._near.get(index):
            return _offer(near, self._tag + frame)
        if not (lanes := self._outward.get(index)):
            # ZeroMQ would try again only after a back-off, where we can when the peer greets us.
            if index not in self._far and not os.path.exists(f"{self._folder}/{index}"):
                return False
            if index in self._far and not (self._far[index].address and self._far[index].key):
                return False
            lanes = self._connect(index)
        data = self._tag + frame
        for _ in range(len(lanes)):
            if _offer(lanes[0], data):
                if index in self._failed_at:
                    self._hedge(index, data)
                return True
            lanes.rotate(-1)
        if len(lanes) > 1:
            self._failed_at[index] = time.monotonic()
        if self._late and zmq.EVENT_HANDSHAKE_FAILED_AUTH in self.handshakes(index):
            self.reconnect(index)
        return False

    def _hedge(self, index: int, data: bytes) -> None:
        """Just after an outage, small frames go every way, and the first to arrive counts."""
        if time.monotonic() - self._failed_at[index] > _HEDGED_S:
            del self._failed_at[index]
        elif len(data) <= _HEDGED_BYTES:
            for lane in list(self._outward[index])[1:]:
                _offer(lane, data)

    def _connect(self, index: int) -> "deque[zmq.Socket[bytes]]":
        if peer := self._far.get(index):
            # A launcher's gossip is in no hurry.
            timeouts = _CONNECT_MS if self._folder else _CONNECT_MS[:1]
            lanes = [self._connect_far(peer, timeout) for timeout in timeouts]
        else:
            lanes = [socket := self._context.socket(zmq.PUSH)]
            socket.setsockopt(zmq.SNDHWM, _QUEUED_FRAMES)
            socket.setsockopt(zmq.RECONNECT_IVL, 10)
            socket.setsockopt(zmq.RECONNECT_IVL_MAX, 100)
            socket.connect(f"ipc://{self._folder}/{index}")
            self._near[index] = socket
        self._outward[index] = deque(lanes)
        return self._outward[index]

    def _connect_far(self, peer: FarPeer, connect_ms: int) -> "zmq.Socket[bytes]":
        assert self._network is not None
        socket = self._context.socket(zmq.PUSH)
        socket.setsockopt(zmq.SNDHWM, _QUEUED_FRAMES)
        socket.setsockopt(zmq.AFFINITY, _NETWORK_THREAD)
        secret = self._network.secret_key.encode()
        socket.setsockopt(zmq.CURVE_SECRETKEY, secret)
        socket.setsockopt(zmq.CURVE_PUBLICKEY, zmq.curve_public(secret))
        socket.setsockopt(zmq.CURVE_SERVERKEY, peer.key.encode())
        socket.setsockopt(zmq.IPV6, ":" in peer.address)
        socket.setsockopt(zmq.IMMEDIATE, 1)  # Nothing stale queues up while there is no connection.
        socket.setsockopt(zmq.RECONNECT_IVL, 50)
        socket.setsockopt(zmq.CONNECT_TIMEOUT, connect_ms)
        socket.setsockopt(zmq.HANDSHAKE_IVL, _HANDSHAKE_MS)
        socket.setsockopt(zmq.TCP_MAXRT, _STALLED_MS)
        if sys.platform != "linux":  # Where that option does nothing.
            socket.setsockopt(zmq.HEARTBEAT_IVL, 1000)
            socket.setsockopt(zmq.HEARTBEAT_TIMEOUT, 5000)
        events = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
        if (self._folder is None or self._late) and peer.index not in self._monitors:
            events |= zmq.EVENT_HANDSHAKE_SUCCEEDED
            self._monitors[peer.index] = socket.get_monitor_socket(events)
        socket.connect(_endpoint(peer.address, peer.port))
        return socket

    def handshakes(self, index: int) -> list[int]:
        """ZeroMQ's events since the last call. Only a launcher and a latecomer keep them."""
        monitor, events = self._monitors.get(index), []
        while monitor and _waiting(monitor):
            events.append(int.from_bytes(monitor.recv_multipart()[0][:2], sys.byteorder))
        return events

    def move(self, peers: Iterable[FarPeer]) -> None:
        """Some of them may have a new address, or a key that was not known."""
        for peer in peers:
            if self._far.get(peer.index, peer) != peer:
                self._far[peer.index] = peer
                self.reconnect(peer.index)

    def reconnect(self, index: int) -> None:
        """ZeroMQ gives up for good on a peer that has refused our key."""
        for socket in self._outward.pop(index, ()):
            if monitor := self._monitors.pop(index, None):
                socket.disable_monitor()
                monitor.close()
            socket.close()

    def drain(
        self, take: Callable[[bytes | memoryview], object], most: int = 0, likely: bool = False
    ) -> bool:
        """Hand over the frames that are there now. One of another run comes as empty.

        One that is `likely` there is taken without asking. Returns whether there may be more.
        """
        inward, tag, most = self._inward, self._tag, most or self._most
        while likely or _get(inward, _EVENTS) & _POLLIN:
            likely = False
            try:
                data = _receive(inward, _NOBLOCK)
            except zmq.Again:
                continue
            take(data if not tag else memoryview(data)[len(tag) :] if data.startswith(tag) else b"")
            if not (most := most - 1):
                return True
        return False

    async def wait(self) -> None:
        """Return when a frame may be there. Cancelling loses nothing."""
        await _readable(self._inward)

    def close(self) -> None:
        for index in list(self._monitors):
            self.reconnect(index)
        self._context.destroy(linger=0)
