"""A task written as straight-line code."""

import dataclasses
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, dataclass_transform

from covey.runtime.abilities import Abilities
from covey.runtime.actor import Actor
from covey.runtime.tasks import ScenarioFailed

if TYPE_CHECKING:
    from covey.runtime.cell import Cell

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
        return self._covey.actor  # type: ignore[return-value]

    async def run(self) -> None:
        """Do the task. Returning is success."""
        raise NotImplementedError(f"{type(self).__name__} needs an `async def run(self)`")

    async def do(self, scenario: "Scenario[Any]") -> None:
        """Run another scenario to its end. Raises `ScenarioFailed` if it fails."""
        await scenario._perform(self._covey)

    def fail(self, reason: str) -> NoReturn:
        """Give up, and tell whoever started this scenario why."""
        raise ScenarioFailed(reason)

    async def _perform(self, cell: "Cell") -> None:
        self._covey = cell
        await self.run()
