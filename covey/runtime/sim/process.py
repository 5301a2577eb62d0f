"""One life of one process in a simulation."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from covey.runtime.actor import Actor
from covey.runtime.coordinator import Coordinator
from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.delivery.frames import Frame
from covey.runtime.delivery.ledger import Ledger
from covey.runtime.dispatch.instance import Instance
from covey.runtime.dispatch.receivers import Receiver
from covey.runtime.effects import Work
from covey.runtime.events import InjectedFault
from covey.runtime.forks import HERE, refuse_child
from covey.runtime.process.backend import Backend, Fail
from covey.runtime.process.node import Node
from covey.runtime.reports import Report
from covey.runtime.scheduler import Entry
from covey.runtime.sim.audit import Audit
from covey.runtime.sim.loop import VirtualLoop
from covey.runtime.sim.network import Network
from covey.runtime.sim.skew import SkewedClock

if TYPE_CHECKING:
    from covey.runtime.logs.recorder import Recorder


@dataclass(frozen=True)
class Surroundings:
    """What all the processes of a simulation share."""

    loop: VirtualLoop
    network: Network
    coordinator: Coordinator
    audit: Audit
    load: Callable[[str], type[Actor]]
    recorder: "Recorder | None"
    tap: Callable[[Envelope], None] | None
    on_error: Callable[[BaseException], None] | None


class SimulatedProcess(Backend):
    simulated = True

    def __init__(
        self,
        around: Surroundings,
        index: int,
        life: int,
        ledger: Ledger,
        skewed: SkewedClock | None,
    ) -> None:
        super().__init__()
        self._around, self._plan, self._loop = around, around.coordinator.plan, around.loop
        self._clock, self._skewed = around.loop.clock, skewed
        self.index, self.life = index, life
        self.dead = False
        self.held: list[tuple[Callable[..., object], tuple[Any, ...]]] | None = None
        """While it is frozen: the calls that wait for it to thaw."""
        self.freezes = 0
        self.node = Node(self._plan, index, life, self, around.load, around.recorder, ledger)
        self.node.router.tap = around.tap
        self._ready = self.node.ready

    def take_turn(self) -> bool:
        """Handle one event. Returns whether more wait.

        What was sent is no later for leaving after the last of them, and then shares frames.
        """
        if self.dead or self.held is not None:
            return False
        if self._ready:
            self._ready.popleft().step(self.clock_ns())
            if self._ready:
                return True
        if self.node.router.unflushed:
            self.node.router.flush()
        self.awake = False
        return False

    def take_frame(self, frame: Frame) -> None:
        if self.held is None and not self.dead:
            self.node.peers.take_frame(frame)
        else:
            self.call(self.node.peers.take_frame, (frame,))

    def thaw(self) -> None:
        held, self.held = self.held or [], None
        for callback, arguments in held:
            callback(*arguments)
        self.wake()

    def clock_ns(self) -> int:
        return self._skewed.now_ns() if self._skewed else self._clock.now_ns

    def call_at(self, due_ns: int, callback: Callable[..., object], *arguments: Any) -> Entry:
        if self._skewed:
            true_ns = self._skewed.true_ns(due_ns)
            return self._loop.scheduler.at(true_ns, self._call_if_due, due_ns, callback, arguments)
        return self._loop.scheduler.at(due_ns, self.call, callback, arguments)

    def _call_if_due(
        self, due_ns: int, callback: Callable[..., object], arguments: tuple[Any, ...]
    ) -> None:
        if self.clock_ns() >= due_ns:
            self.call(callback, arguments)
        elif self._skewed:  # The clock was held back meanwhile.
            true_ns = self._skewed.true_ns(due_ns) + 1
            self._loop.scheduler.at(true_ns, self._call_if_due, due_ns, callback, arguments)

    def call(self, callback: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        """Call now, unless the process is dead or frozen."""
        if self.held is not None:
            self.held.append((callback, arguments))
        elif not self.dead:
            callback(*arguments)

    def cancel_call(self, entry: Entry) -> None:
        self._loop.scheduler.cancel(entry)

    def transmitter(self, process: int) -> Callable[[Frame], bool]:
        return functools.partial(self._around.network.transmit, self.index, process)

    def is_far(self, process: int) -> bool:
        return bool(self._plan.network or self._plan.faults)

    def report(self, report: Report) -> None:
        self._around.coordinator.take(report)

    def wake(self) -> None:
        self.awake = True
        self._loop.awake[self] = None

    def run_work(self, work: Work, takes_ns: int, done: Callable[[], None]) -> None:
        work.run()
        self.call_at(self.clock_ns() + takes_ns, done)

    def spawn(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._loop.spawn(function, *arguments)

    def driver_acted(self, actor: int, pass_on: Callable[[], None]) -> None:
        self._loop.note_driver(actor, self.call, pass_on, ())

    def driver_failed(self, instance: Instance, error: BaseException, fail: Fail) -> None:
        self._loop.note_driver(instance.index, self.call, fail, (instance, error))

    def driver_stirred(self) -> None:
        self._loop.stirred = True

    def in_own_thread(self, actor: int, deed: Callable[[], object]) -> None:
        if HERE.token is self._loop.home:
            deed()
        else:
            refuse_child(self._loop.pid)
            self._loop.note_driver(actor, self.call, deed, ())

    def witnessed(self, instance: Instance, number: int, handler: Receiver) -> Receiver:
        return self._around.audit.witnessed(instance, number, handler)

    def actor_raised(self, instance: Instance, error: BaseException) -> None:
        if not instance.stopping:
            self._around.audit.actor_failed(instance.index)
        if self._around.on_error and not (instance.mute or isinstance(error, InjectedFault)):
            self._around.on_error(error)

    def kill(self) -> None:
        self.dead, self.held = True, None
        for instance in self.node.instances:
            self.stop_driver(instance.index)
            instance.close()
