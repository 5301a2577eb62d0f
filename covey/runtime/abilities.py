"""What both an actor and its scenarios can ask of the runtime."""

from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeVar, overload

import numpy as np

from covey.runtime.context import ActorContext
from covey.runtime.tasks import Task

T = TypeVar("T")


class ScenarioLike(Protocol):
    """Any `Scenario`."""

    async def _perform(self, context: ActorContext) -> None: ...


class Abilities:
    """Time, randomness and waiting, all of which the runtime owns."""

    _covey: ActorContext

    @property
    def now(self) -> float:
        """Seconds since the run began. It stands still while a handler runs."""
        return self._covey.now_ns / 1e9

    @property
    def random(self) -> "np.random.Generator":
        """The actor's generator, seeded from the run's seed and the actor's name."""
        return self._covey.random

    @overload
    def spawn(self, work: ScenarioLike) -> Task[None]: ...
    @overload
    def spawn(self, work: Coroutine[Any, Any, T]) -> Task[T]: ...
    def spawn(self, work: Any) -> Task[Any]:
        """Start a scenario or a coroutine. It first runs when the caller next waits or returns.

        An exception that nobody awaits fails the actor, except for `ScenarioFailed`.
        """
        if not (isinstance(work, Coroutine) or hasattr(work, "_perform")) or isinstance(work, type):
            raise TypeError("spawn takes a scenario or a coroutine, as in self.spawn(self.go())")
        coroutine = work if isinstance(work, Coroutine) else work._perform(self._covey)
        return self._covey.spawn(coroutine)

    async def sleep(self, seconds: float) -> None:
        """Wait, while the actor goes on handling its events."""
        await self.until(lambda: False, timeout=seconds)

    async def until(self, condition: Callable[[], object], timeout: float | None = None) -> bool:
        """Wait until `condition()`, which is looked at after each event. False on a time-out."""
        context = self._covey
        if timeout is None:
            await context.wait(condition)
            return True
        timer = context.timers.after(timeout, None)
        key, pending = timer._key, context.timers.pending
        try:
            await context.wait(lambda: key not in pending or condition())
        finally:
            in_time = timer.pending
            timer.cancel()
        return in_time or bool(condition())

    def uninterrupted(self) -> AbstractContextManager[None]:
        """A `with` block that cancellation waits for, such as a step that must not be cut."""
        return self._covey.engine.uninterrupted()

    async def offload(self, work: Callable[..., T], *arguments: Any, takes: float = 0.0) -> T:
        """Run slow work in a thread, while the actor goes on handling its events.

        The work must depend on its arguments alone, because replay runs it again. In a simulation
        the result comes after `takes` seconds. Cancelling abandons the result.
        """
        return await self._covey.offload(lambda: work(*arguments), takes)
