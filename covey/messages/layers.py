"""What the layers of a planner say to each other."""

import enum

from covey.messages.declare import message

__all__ = ["LayerStatus", "Order", "ScenarioChoice", "ScenarioState"]

OrderId = tuple[int, int, int]
"""The commander's incarnation, and its count of orders."""


@message(expires=0.6)
class Order:
    """Which scenario a layer is to run. It is repeated while it holds, so it ends with its giver.

    The same `id` with other `parameters` (JSON) changes the scenario as it runs.
    """

    id: OrderId = (0, 0, 0)
    scenario: str = ""
    parameters: str = "{}"


@message
class ScenarioChoice:
    """An operator's choice of scenario for a top layer. It holds until the next."""

    scenario: str
    parameters: str = "{}"


class ScenarioState(enum.Enum):
    IDLE = enum.auto()
    RUNNING = enum.auto()
    SUCCEEDED = enum.auto()
    FAILED = enum.auto()


@message
class LayerStatus:
    """How a layer's scenario is getting on. `facts` is JSON of the abstractions that it reports."""

    level: str
    order: OrderId = (0, 0, 0)
    scenario: str = ""
    state: ScenarioState = ScenarioState.IDLE
    progress: float = 0.0
    reason: str = ""
    facts: str = "{}"
