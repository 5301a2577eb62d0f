"""The other processes as one of them sees them: a link to each, and which are out of reach."""

from collections.abc import Callable

from covey.errors import MessageError
from covey.runtime.delivery.arrivals import Arrivals
from covey.runtime.delivery.frames import SENDER, Frame, unpack_frame
from covey.runtime.delivery.ledger import UNREADABLE
from covey.runtime.delivery.link import TICK_NS, Link
from covey.runtime.delivery.router import Router


class Peers:
    def __init__(self, router: Router, changed: Callable[[], None]) -> None:
        """`changed` is called when one falls silent, or is heard again."""
        self._router, self._transport, self._changed = router, router.transport, changed
        self.links: dict[int, Link] = {}
        self._silent: set[int] = set()
        self._dead: set[int] = set()
        self._unheeded: Frame | None = None

    def link(self, peer: int) -> Link:
        if peer not in self.links:
            router, arrived = self._router, Arrivals(self._router, peer).arrived
            transmit, far = self._transport.transmitter(peer), self._transport.is_far(peer)
            self.links[peer] = Link(router.process, router.life, arrived, transmit, far)
        return self.links[peer]

    def receive(self, data: bytes | memoryview) -> None:
        """Take in a packed frame, ahead of `heed`. One that is malformed is counted and dropped."""
        if self._unheeded:
            self.heed()
        try:
            frame = unpack_frame(data)
            link = self.links[frame[SENDER]]
        except (MessageError, KeyError):
            self._router.ledger.own[UNREADABLE] += 1
        else:
            if link.receive(frame):
                self._unheeded = frame

    def take_frame(self, frame: Frame) -> None:
        """Take in a frame of a simulation, which was never packed."""
        if self.links[frame[SENDER]].receive(frame):
            self._unheeded = frame
            self.heed()

    def heed(self) -> None:
        """Finish with the last frame. That can wait until its messages have been answered."""
        frame, self._unheeded = self._unheeded, None
        if frame is None:
            return
        link, halted = self.links[sender := frame[SENDER]], self._router.halted
        if link.heed(frame, self._transport.clock_ns()) or halted:
            if halted:
                link.acknowledge_soon()
            self._router.unflushed[link] = None
            self._transport.wake()
        if sender in self._silent:
            self._silent.discard(sender)
            self._changed()

    def greet(self) -> None:
        """Before the clock starts there are no heartbeats, and first frames may be lost."""
        for link in self.links.values():
            link.beat(0)

    def acknowledge_soon(self) -> None:
        for link in self.links.values():
            link.acknowledge_soon()
            self._router.unflushed[link] = None

    def tick(self, now_ns: int) -> None:
        """Call it each `TICK_NS`."""
        patience = self._router.plan.supervision.silence_s * 1e9 / TICK_NS
        for peer, link in self.links.items():
            link.tick(now_ns)
            if link.silent_ticks > patience and peer not in self._silent:
                self._silent.add(peer)
                self._changed()

    def set_dead(self, dead: tuple[tuple[int, int], ...]) -> None:
        """All that are dead now, each with the life that died.

        Word that one lives again can outrun its frames, so it stays gone until the next comes.
        """
        before, self._dead = self._dead, {process for process, _ in dead} - {self._router.process}
        self._silent |= (before - self._dead) & self.links.keys()
        for process, life in dead:
            if process in self.links:
                self.links[process].peer_died(life)

    @property
    def gone(self) -> set[int]:
        return self._silent | self._dead

    @property
    def connected(self) -> bool:
        """To all that the start waits for."""
        late = self._router.plan.latecomers
        return all(link.connected or peer in late for peer, link in self.links.items())

    @property
    def settled(self) -> bool:
        """Whether all that was sent to living peers has arrived."""
        gone = self.gone
        return all(link.settled or peer in gone for peer, link in self.links.items())
