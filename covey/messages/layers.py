"""What the layers of a planner say to each other."""

import enum

from covey.messages.declare import message

__all__ = ["LayerStatus", "Order", "ScenarioChoice", "ScenarioState"]

OrderId = tuple[int, int, int]
"""The commander's incarnation, and its count of orders."""


@message(expires=0.6)
class Order:
    """The scenario that a layer is to run. It is repeated, so it ends when its giver does."""

    id: OrderId = (0, 0, 0)
    """The giver's incarnation, and its count of orders. The same `id` with other `parameters`
    changes the scenario as it runs."""
    scenario: str = ""
    """The name of its class, or "" for none."""
    parameters: str = "{}"
    """A JSON object."""


@message
class ScenarioChoice:
    """An operator's choice of scenario for a top layer. It holds until the next."""

    scenario: str
    """The name of its class."""
    parameters: str = "{}"
    """A JSON object."""


class ScenarioState(enum.Enum):
    """Whether a layer's scenario runs, or how it ended."""

    IDLE = enum.auto()
    RUNNING = enum.auto()
    SUCCEEDED = enum.auto()
    FAILED = enum.auto()


@message
class LayerStatus:
    """How a layer's scenario is getting on."""

    level: str
    """That of the family which the layer runs, such as "role"."""
    order: OrderId = (0, 0, 0)
    """The `id` of the order that it answers."""
    scenario: str = ""
    state: ScenarioState = ScenarioState.IDLE
    progress: float = 0.0
    """From 0 to 1."""
    reason: str = ""
    """Why the scenario failed, or why an operator's choice was refused."""
    facts: str = "{}"
    """What the scenario has reported, as a JSON object."""
