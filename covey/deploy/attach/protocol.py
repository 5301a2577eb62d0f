"""What a viewer and the launcher of one machine say to each other."""

from covey.messages.declare import message
from covey.runtime.plan import Plan
from covey.runtime.reports import Health, Sample


@message
class Welcome:
    plan: Plan
    simulated: bool
    processes: tuple[int, ...]
    """Those on this machine."""


@message
class Status:
    """Sent twice a second, and upon each change. `changes` counts changes of parameters."""

    time: float
    emergency: bool
    dead: tuple[int, ...]
    changes: int


@message
class Ended:
    result: str


@message
class Subscribe:
    """Outputs, each with the least seconds between samples. It replaces the last subscription."""

    outputs: tuple[tuple[int, float], ...]


@message
class AskSettings:
    """Answered with JSON of this machine's actors' parameters, and of the scenarios on offer."""


@message
class SetParameter:
    """`value` is as on the command line."""

    actor: int
    name: str
    value: str
    restart: bool


@message
class SendOrder:
    """To an operator's input. `fields` is JSON."""

    actor: int
    input: int
    fields: str


@message
class SetEmergency:
    on: bool


@message
class Answer:
    text: str = ""
    refused: bool = False


TYPES = (
    *(Welcome, Status, Ended, Sample, Health, Answer),
    *(Subscribe, AskSettings, SetParameter, SendOrder, SetEmergency),
)
