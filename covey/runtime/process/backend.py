"""What a process stands on: the real world, or a simulation of it."""

import contextlib
import enum
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import trio

from covey.runtime.actor import Driver
from covey.runtime.delivery.transport import Transport
from covey.runtime.dispatch.instance import Instance
from covey.runtime.dispatch.receivers import Receiver
from covey.runtime.effects import Work
from covey.runtime.forks import HERE, end_child
from covey.runtime.reports import Report
from covey.runtime.scheduler import Entry

Fail = Callable[[Instance, BaseException], None]


class Pause(enum.IntEnum):
    STARTING = 1
    STOPPING = 2


class Backend(Transport):
    """Actors are named by their indices in the plan."""

    simulated: bool

    def __init__(self) -> None:
        self.awake = False
        self.drivers: dict[int, trio.CancelScope] = {}

    @abstractmethod
    def call_at(self, due_ns: int, callback: Callable[..., object], *arguments: Any) -> Entry: ...

    @abstractmethod
    def cancel_call(self, entry: Entry) -> None: ...

    @abstractmethod
    def report(self, report: Report) -> None: ...

    @abstractmethod
    def run_work(self, work: Work, takes_ns: int, done: Callable[[], None]) -> None: ...

    @abstractmethod
    def spawn(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a Trio task that lasts at most as long as the process."""

    @abstractmethod
    def driver_acted(self, actor: int, pass_on: Callable[[], None]) -> None:
        """A driver's Trio code has sent something, or called `finish`. Call `pass_on` soon."""

    @abstractmethod
    def in_own_thread(self, actor: int, deed: Callable[[], object]) -> None:
        """Do it in the runtime's own thread: now, if this is it. Raises in a forked child."""

    @abstractmethod
    def witnessed(self, instance: Instance, number: int, handler: Receiver) -> Receiver:
        """The handler of that motion input, with whoever checks the contract in front of it."""

    def driver_failed(self, instance: Instance, error: BaseException, fail: Fail) -> None:
        fail(instance, error)

    @contextlib.contextmanager
    def pausing(self, pause: Pause, actor: int) -> Iterator[None]:
        """Around an actor's `start` or `on_stop`, which may take longer than a handler."""
        yield

    def driver_stirred(self) -> None:
        """A driver's handler has run, which may have woken its Trio code."""

    def actor_raised(self, instance: Instance, error: BaseException) -> None:
        """Sees the exception itself, where a report has only its text."""

    def start_driver(self, instance: Instance, fail: Fail) -> None:
        self.drivers[instance.index] = scope = trio.CancelScope()
        self.spawn(self._drive, instance, scope, fail)

    def stop_driver(self, actor: int) -> None:
        if scope := self.drivers.pop(actor, None):
            scope.cancel()
            self.driver_stirred()

    async def _drive(self, instance: Instance, scope: trio.CancelScope, fail: Fail) -> None:
        assert isinstance(instance.actor, Driver)
        token = HERE.token
        try:
            with scope:
                await instance.actor.run()
        except (Exception, SystemExit) as error:
            if token.forked:
                end_child(error)
            self.driver_failed(instance, error, fail)
        finally:
            if token.forked:
                end_child(None)
            if self.drivers.get(instance.index) is scope:
                del self.drivers[instance.index]
