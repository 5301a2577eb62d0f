"""The launchers of a run tell each other how things stand, several times a second.

Each says its whole state every time, so nothing depends on a message arriving, or on any one host.
"""

import dataclasses
import random
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import trio
import zmq

from covey.deploy.hosts.fleet import Fleet, Host
from covey.deploy.hosts.name_lookup import Location
from covey.errors import MessageError
from covey.messages.codec import decode, encode
from covey.messages.declare import message
from covey.runtime.clock_sync import PING_NS, OffsetEstimate
from covey.runtime.live.sockets import Sockets
from covey.runtime.reports import Finished, Roster, Standing
from covey.runtime.stops import Stops

SILENT_S = 2.0
FIRST_SAMPLES = 5
FAILED_HANDSHAKES = 10
REFUSED = "it refused our key, which is not the one that it knows for us"


@message
class HostState:
    ready: bool = False
    epoch_ns: int | None = None
    roster: Roster = Roster()
    lives: tuple[tuple[int, int], ...] = ()
    verdict: Finished | None = None
    over: bool = False
    drained: bool = False
    stops: Stops = Stops()
    suspension: int | None = None
    """Its own launcher has been suspended, which holds every motor."""
    standings: tuple[Standing, ...] = ()
    attended: bool = False
    """It hears the operator. Another host's SSH may stall long after the network is back."""
    dismissed: bool = False
    """The operator has told it to stop, which is meant for all."""
    met: tuple[int, ...] = ()
    """The hosts that it knows to have been heard in this run."""


@message
class Gossip:
    host: int
    tag: bytes
    boot: int
    """Drawn anew each time that a launcher starts."""
    sent_ns: int
    echo: tuple[int, int, int] | None
    """The reader's boot, the `sent_ns` last heard from it, and how long ago that was."""
    earlier_lives: tuple[tuple[int, int], ...]
    """The last lives of the reader's processes under its earlier boots."""
    state: HostState


@dataclass
class Peer:
    name: str
    location: Location
    late: bool
    last: Gossip | None = None
    heard_ns: int = 0
    clock: OffsetEstimate = field(default_factory=OffsetEstimate)
    earlier_lives: dict[int, int] = field(default_factory=dict)
    failed_handshakes: int = 0
    trouble: str | None = None

    @property
    def state(self) -> HostState:
        return self.last.state if self.last else HostState()

    @property
    def silent_s(self) -> float:
        return (time.monotonic_ns() - self.heard_ns) / 1e9 if self.last else float("inf")


class Mesh:
    def __init__(self, fleet: Fleet, host: int, secret: str, changed: Callable[[], None]) -> None:
        """Raises InputError if the port is taken."""
        self.fleet, self._host, self._changed = fleet, host, changed
        self._boot = random.SystemRandom().getrandbits(62)
        self._state = HostState()
        self.peers = {
            n: Peer(other.name, Location(other.address), other.late)
            for n, other in enumerate(fleet.hosts)
            if n != host
        }
        self._secret, self.addresses = secret, self._addresses()
        self._sockets = Sockets(None, host, fleet.for_launcher(host, secret, self.addresses))

    def _addresses(self) -> dict[int, str]:
        return {index: peer.location.address for index, peer in self.peers.items()}

    def _follow_moves(self) -> None:
        for index, peer in self.peers.items():
            heard = peer.silent_s < SILENT_S
            key = self.fleet.hosts[index].key
            peer.location.reconsider(self._sockets.admitted.get(key) if heard else None)
        if (addresses := self._addresses()) != self.addresses:
            self._move(addresses)

    def _move(self, addresses: dict[int, str]) -> None:
        self.addresses = addresses
        self._sockets.move(self.fleet.for_launcher(self._host, self._secret, addresses).peers)
        self._changed()

    def hear_of(self, index: int, host: Host) -> None:
        """Where the operator has just reached a host. A latecomer's key may be new too."""
        known = self.fleet.hosts[index]
        if known.key:
            self.peers[index].location.suggest(host.address)
        elif host.key:
            hosts = tuple(host if other is known else other for other in self.fleet.hosts)
            self.fleet = dataclasses.replace(self.fleet, hosts=hosts)
            self.peers[index].location = Location(host.address)
            self._move(self._addresses())

    async def _keep_looking_up(self, index: int) -> None:
        while not self.fleet.hosts[index].key:
            await trio.sleep(PING_NS / 1e9)
        await self.peers[index].location.keep_looking_up()

    def close(self) -> None:
        self._sockets.close()

    @property
    def refused(self) -> list[str]:
        return list(self._sockets.refused)

    def say(self, state: HostState) -> None:
        """A change goes out at once, unless it is just a nudge of the clock."""
        before, self._state = self._state, state
        nudged = before.epoch_ns is not None
        if state != (dataclasses.replace(before, epoch_ns=state.epoch_ns) if nudged else before):
            for index in self.peers:
                self._send(index)

    def _send(self, index: int) -> None:
        peer, now_ns = self.peers[index], time.monotonic_ns()
        echo = (peer.last.boot, peer.last.sent_ns, now_ns - peer.heard_ns) if peer.last else None
        earlier = tuple(peer.earlier_lives.items())
        gossip = Gossip(self._host, self.fleet.tag, self._boot, now_ns, echo, earlier, self._state)
        self._sockets.send(index, encode(gossip))

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._sockets.guard)
            nursery.start_soon(self._keep_talking)
            for index in self.peers:
                nursery.start_soon(self._keep_looking_up, index)
            while True:
                await self._sockets.wait()
                self._sockets.drain(self._hear, most=100)

    async def _keep_talking(self) -> None:
        while True:
            self._follow_moves()
            for index in self.peers:
                self._look_at_handshakes(index)
                self._send(index)
            meeting = any(p.last and len(p.clock) < FIRST_SAMPLES for p in self.peers.values())
            await trio.sleep(PING_NS / 1e9 / (5 if meeting else 1))

    def _look_at_handshakes(self, index: int) -> None:
        peer, host = self.peers[index], self.fleet.hosts[index]
        for event in self._sockets.handshakes(index):
            peer.failed_handshakes += 1
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                peer.failed_handshakes = 0
            elif event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                peer.trouble = REFUSED
                self._sockets.reconnect(index)
            elif peer.failed_handshakes >= FAILED_HANDSHAKES:
                peer.trouble = (
                    f"what answers at {host.address} port {self.fleet.port + index} does not have "
                    "the key that we know for it"
                )

    def _hear(self, data: bytes | memoryview) -> None:
        now_ns = time.monotonic_ns()
        try:
            gossip = decode(Gossip, data)
            peer = self.peers[gossip.host]
        except (MessageError, KeyError):
            return
        if gossip.tag != self.fleet.tag:
            peer.trouble = "it runs another deployment, other settings or another version of Covey"
            return
        if peer.last and peer.last.boot != gossip.boot:
            peer.earlier_lives.update(peer.state.lives)
            peer.clock = OffsetEstimate()
        elif peer.last and gossip.sent_ns <= peer.last.sent_ns:
            return
        if gossip.echo and gossip.echo[0] == self._boot:
            peer.clock.add(gossip.echo[1], gossip.echo[2], gossip.sent_ns, now_ns)
            peer.trouble = None
            if gossip.echo[2] < SILENT_S * 1e9 / 2:
                peer.location.it_hears_us()
        peer.last, peer.heard_ns = gossip, now_ns
        self._changed()
