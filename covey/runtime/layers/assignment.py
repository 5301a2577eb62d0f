"""A scenario that was given to the layer below, as seen from above."""

import dataclasses
import json
from collections.abc import Callable, Generator
from typing import Any

from covey.messages.layers import LayerStatus, Order, OrderId, ScenarioState
from covey.runtime.parameters import field_hints, to_plain
from covey.runtime.scenario import Scenario
from covey.runtime.tasks import ScenarioFailed, Wait

_RUNNING = ScenarioState.RUNNING
_ENCODER = json.JSONEncoder(default=to_plain)


def _parameters(scenario: Scenario[Any]) -> str:
    return _ENCODER.encode({name: getattr(scenario, name) for name in field_hints(type(scenario))})


class Assignment:
    """What `switch` returns. Awaiting it raises `ScenarioFailed` unless the scenario succeeds."""

    def __init__(
        self, level: str, identity: OrderId, scenario: Scenario[Any], send: Callable[[Order], None]
    ) -> None:
        self._scenario, self._send = scenario, send
        self._order = Order(identity, type(scenario).__name__, _parameters(scenario))
        self._status = LayerStatus(level, identity, state=ScenarioState.RUNNING)
        send(self._order)

    @property
    def running(self) -> bool:
        """True from the order on, also while the layer below is still ending its last scenario."""
        return self._status.state is _RUNNING

    @property
    def failure(self) -> str | None:
        """The reason, once it has failed. "cancelled" if it was cancelled or replaced."""
        return self._status.reason if self._status.state is ScenarioState.FAILED else None

    @property
    def progress(self) -> float:
        """From 0 to 1, as last reported."""
        return self._status.progress

    @property
    def facts(self) -> dict[str, Any]:
        """The abstractions that it has reported, such as `owns_ball`."""
        return json.loads(self._status.facts)  # type: ignore[no-any-return]

    def update(self, **parameters: Any) -> None:
        """Change parameters of the scenario while it runs."""
        self._become(dataclasses.replace(self._scenario, **parameters))  # type: ignore[type-var]

    def cancel(self) -> None:
        """Leave the layer below with nothing to do."""
        if self.running:
            self._end()
            self._send(Order())

    def _end(self) -> None:
        self._status = dataclasses.replace(
            self._status, state=ScenarioState.FAILED, reason="cancelled"
        )

    def _become(self, scenario: Scenario[Any]) -> None:
        if vars(scenario) == vars(self._scenario) == {}:
            return
        self._scenario, parameters = scenario, _parameters(scenario)
        if self.running and parameters != self._order.parameters:
            self._order = Order(self._order.id, self._order.scenario, parameters)
            self._send(self._order)

    def _hear(self, status: LayerStatus) -> None:
        if self.running and status.order == self._order.id:
            self._status = status

    def __await__(self) -> Generator[Wait, None, None]:
        yield Wait(lambda: not self.running)
        if self.failure is not None:
            raise ScenarioFailed(self.failure)
