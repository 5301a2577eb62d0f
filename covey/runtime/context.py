"""The runtime as an actor's own code sees it: time, randomness, waiting and sending."""

import hashlib
import json
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, MutableSequence
from typing import Any, TypeVar

import numpy as np
import trio

from covey.errors import MessageError
from covey.messages.codec import check_size
from covey.messages.declare import MessageKind
from covey.runtime.effects import Effects, Work
from covey.runtime.forks import HERE, Token
from covey.runtime.parameters import to_plain
from covey.runtime.plan import Plan
from covey.runtime.tasks import Engine, Task, Wait
from covey.runtime.timers import Timers, to_ns

T = TypeVar("T")


class ActorContext:
    """Lasts for one life of one actor. The actor, its scenarios and its outputs all hold it."""

    actor: Any

    def __init__(
        self, plan: Plan, index: int, incarnation: tuple[int, int], effects: Effects, mute: bool
    ) -> None:
        """`incarnation` is the life of the process, and the actor's restarts within it.

        What a `mute` actor sends and judges is lost, since it lives just to stop its motors.
        """
        self.plan, self.index, self.spec = plan, index, plan.actors[index]
        self.incarnation, self.effects, self.mute = incarnation, effects, mute
        self.now_ns = 0
        self.sent: MutableSequence[tuple[str, Any, int]] = deque(maxlen=0) if mute else []
        """Key, message and size of what was sent. Whatever runs the actor takes them away."""
        self.verdict: tuple[bool, str] | None = None
        """The call of `finish`, with its figures as JSON. It is taken away likewise."""
        self.lost_actors: frozenset[str] = frozenset()
        self.timers, self.engine = Timers(self), Engine()
        self.event_of: Token | None = None
        """During an event, the token of the thread that handles it."""
        self._works: dict[int, Work] = {}
        self._work_count = 0
        self._random: np.random.Generator | None = None
        self._closed = False
        self._parked: trio.lowlevel.ParkingLot | None = None
        """Where a driver's Trio code waits for the next event."""

    @property
    def random(self) -> "np.random.Generator":
        if self._random is None:
            name = int.from_bytes(hashlib.sha256(self.spec.name.encode()).digest()[:16])
            self._random = np.random.default_rng([name, *self.incarnation, self.plan.seed])
        return self._random

    @property
    def in_event(self) -> bool:
        """Whether the caller is a handler or a scenario, and not a driver's Trio code or thread."""
        return self.event_of is HERE.token

    def in_own_thread(self, deed: Callable[..., object], *arguments: Any) -> None:
        """Call it in the runtime's own thread, unless this life is over by then."""
        if self.event_of is HERE.token:
            deed(*arguments)
        else:
            self.effects.in_own_thread(lambda: self._closed or deed(*arguments))

    def time_ns(self) -> int:
        """The event's time; for a driver's own Trio code, the clock's."""
        return self.now_ns if self.in_event else self.effects.clock_ns()

    def send(self, key: str, kind: MessageKind, value: Any) -> None:
        if type(value) is not kind.cls:
            raise MessageError(
                f'"{key}" carries {kind.cls.__name__}, and was given {type(value).__name__}'
            )
        size = kind.size
        if size is None:
            size = kind.weigh(value)
            check_size(size, kind.cls.__name__)
        self.in_own_thread(self._add_sent, (key, value, size))

    def _add_sent(self, sent: tuple[str, Any, int]) -> None:
        self.sent.append(sent)
        if not self.in_event:
            self.effects.acted_outside_event()

    def finish(self, success: bool, figures: dict[str, Any]) -> None:
        self.in_own_thread(self._set_verdict, (bool(success), json.dumps(to_plain(figures))))

    def _set_verdict(self, verdict: tuple[bool, str]) -> None:
        if self.verdict is None and not self.mute:
            self.verdict = verdict
            if not self.in_event:
                self.effects.acted_outside_event()

    def wait(self, condition: Callable[[], object]) -> Awaitable[None]:
        """Until the condition holds after some event. A driver's own Trio code may wait too."""
        return self._wait_in_driver(condition) if self.spec.driver else Wait(condition)

    async def _wait_in_driver(self, condition: Callable[[], object]) -> None:
        if self.in_event:
            await Wait(condition)
        while not self.in_event and not condition():
            self._parked = self._parked or trio.lowlevel.ParkingLot()
            await self._parked.park()

    def spawn(self, coroutine: Coroutine[Any, Any, T]) -> Task[T]:
        task = self.engine.spawn(coroutine)
        if not self.in_event:  # Tasks are stepped only in events, so ask for one.
            self.timers.after(0, None)
        return task

    async def offload(self, function: Callable[[], T], takes: float) -> T:
        self._work_count = number = self._work_count + 1
        self._works[number] = work = Work(function)
        self.effects.start_work(number, work, to_ns(takes))
        await self.wait(lambda: number not in self._works)
        if work.error is not None:
            raise work.error
        return work.result  # type: ignore[no-any-return]
