"""A task written as straight-line code."""

import dataclasses
from collections.abc import Callable, Coroutine
from typing import Any, Generic, NoReturn, TypeVar, dataclass_transform

from covey.runtime.abilities import Abilities
from covey.runtime.actor import Actor
from covey.runtime.context import ActorContext
from covey.runtime.requests import RequestError
from covey.runtime.tasks import Cancelled, ScenarioFailed, Task, Wait

A = TypeVar("A", bound=Actor)


@dataclass_transform(eq_default=False, field_specifiers=(dataclasses.field,))
class Scenario(Abilities, Generic[A]):
    """Begins with its task, and ends when it has succeeded or failed.

    Annotated class attributes are its parameters, as in a dataclass. It runs inside an actor, and
    awaits only the runtime's own operations.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        dataclasses.dataclass(eq=False)(cls)

    @property
    def actor(self) -> A:
        """The actor that it runs in, with the state that its handlers keep up to date."""
        return self._covey.actor  # type: ignore[no-any-return]

    async def run(self) -> None:
        """Do the task. Returning is success."""
        raise NotImplementedError(f"{type(self).__name__} needs an `async def run(self)`")

    async def do(self, scenario: "Scenario[Any]") -> None:
        """Run another scenario to its end. Raises `ScenarioFailed` if it fails."""
        await scenario._perform(self._covey)

    async def together(self, *works: "Scenario[Any] | Coroutine[Any, Any, Any]") -> list[Any]:
        """Run scenarios or coroutines side by side, and return their results in order.

        The first error cancels the others, and is raised once they have wholly ended.
        """
        return await self._branch(works, lambda: False)

    async def within(self, seconds: float, work: "Scenario[Any] | Coroutine[Any, Any, Any]") -> Any:
        """Return its result; or cancel it when the time is up, let it end, and fail."""
        timer = self._covey.timers.after(seconds, None)
        try:
            results = await self._branch((work,), lambda: not timer.pending)
        finally:
            timer.cancel()
        return results[0] if results else self.fail(f"not done within {seconds:g} s")

    async def _branch(self, works: tuple[Any, ...], give_up: Callable[[], bool]) -> list[Any]:
        """Returns the results of those that came to their end."""
        results: dict[int, Any] = {}
        errors: list[Exception] = []
        branches = [w if isinstance(w, Coroutine) else w._perform(self._covey) for w in works]

        async def follow(index: int) -> None:
            try:
                results[index] = await branches[index]
            except Exception as error:
                errors.append(error)

        tasks = [self.spawn(follow(index)) for index in range(len(branches))]
        try:
            await self.until(lambda: errors or give_up() or all(task.done for task in tasks))
        except Cancelled as cancelled:
            await self._wind_up(tasks, branches)
            raise _worst(errors, cancelled) from None
        await self._wind_up(tasks, branches)
        if errors:
            raise _worst(errors, errors[0])
        return [results[index] for index in sorted(results)]

    async def _wind_up(
        self, tasks: list[Task[None]], branches: list[Coroutine[Any, Any, Any]]
    ) -> None:
        for task in tasks:
            task.cancel()
        with self.uninterrupted():
            await self.until(lambda: all(task.done for task in tasks))
            for branch in branches:  # One that was cancelled before it began was never awaited.
                branch.close()

    def fail(self, reason: str) -> NoReturn:
        """Give up, and tell whoever started this scenario why."""
        raise ScenarioFailed(reason)

    async def _perform(self, context: ActorContext) -> None:
        self._covey = context
        await self.run()


def _worst(errors: list[Exception], otherwise: BaseException) -> BaseException:
    """A bug in one branch must not hide behind the failure or the cancellation of another."""
    return next((e for e in errors if not isinstance(e, ScenarioFailed | RequestError)), otherwise)


class Rendezvous:
    """Where so many scenarios of one actor wait for each other. It can be used again."""

    def __init__(self, parties: int) -> None:
        if parties < 1:
            raise ValueError(f"a rendezvous needs at least one party, not {parties!r}")
        self.parties, self.waiting, self._meetings = parties, 0, 0

    async def meet(self) -> None:
        """Wait until all are here. One that is cancelled meanwhile no longer counts."""
        meeting = self._meetings
        self.waiting += 1
        if self.waiting == self.parties:
            self.waiting, self._meetings = 0, meeting + 1
        try:
            await Wait(lambda: self._meetings > meeting)
        finally:
            if self._meetings == meeting:
                self.waiting -= 1
