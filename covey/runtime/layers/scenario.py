"""Scenarios that belong to a layer, and can command the layers below it."""

from typing import Any, ClassVar, Protocol, TypeVar

from covey.runtime.actor import Actor
from covey.runtime.layers.assignment import Assignment
from covey.runtime.scenario import Scenario

L = TypeVar("L", bound=Actor)


class _Layer(Protocol):
    """What a scenario asks of the `Layer` that it runs in."""

    def _assign(self, scenario: "LayerScenario[Any]") -> Assignment: ...
    def _report(self, progress: float | None, facts: dict[str, Any]) -> None: ...


class LayerScenario(Scenario[L]):
    """Declare a family with `class Role(LayerScenario, level="role")`, then subclass that.

    Its parameters travel as JSON, so they have the types that an actor's parameters may have. The
    layer above may change them at any time, so read them afresh after each `await`.
    """

    level: ClassVar[str]
    """The name of its family, with which the topics of that family's layer begin."""

    def __init_subclass__(cls, level: str | None = None, **options: Any) -> None:
        super().__init_subclass__(**options)
        if level is not None:
            cls.level = level

    def switch(self, scenario: "LayerScenario[Any]") -> Assignment:
        """Have a layer below run this scenario, and go on without waiting.

        If one of the same class is running there, it just takes these parameters. Anything else is
        cancelled first. The assignment ends at the latest with the scenario of this layer.
        """
        layer: _Layer = self._covey.actor
        return layer._assign(scenario)

    async def do(self, scenario: Scenario[Any]) -> None:
        """Run a scenario to its end: here if it is of this layer, or else in the one below."""
        if not isinstance(scenario, LayerScenario) or scenario.level == self.level:
            await super().do(scenario)
            return
        assignment = self.switch(scenario)
        try:
            await assignment
        finally:
            assignment.cancel()

    def report(self, progress: float | None = None, **facts: Any) -> None:
        """Tell the layer above how far this is, and what holds. Only changes are sent."""
        layer: _Layer = self._covey.actor
        layer._report(progress, facts)
