"""What a viewer and the launcher of one machine say to each other."""

from covey.messages.declare import message
from covey.runtime.plan import Plan
from covey.runtime.reports import Health, Sample, Standing


@message
class Welcome:
    plan: Plan
    simulated: bool
    processes: tuple[int, ...]
    """Those on this machine."""
    hosts: tuple[str, ...]
    """Of every process."""


@message
class Status:
    """Sent twice a second, and upon each change. `changes` counts changes of parameters."""

    time: float
    stops: tuple[tuple[int, float], ...]
    """Each emergency stop that holds, and for how long this machine has known of it."""
    dead: tuple[int, ...]
    changes: int
    standings: tuple[Standing, ...]
    """Of this machine's processes, and of those whose machines it hears."""
    clock: float | None = None
    """This machine's monotonic clock, by which a viewer stamps its orders."""

    @property
    def emergency(self) -> bool:
        return bool(self.stops)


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
    """To an operator's input. `fields` is JSON. It is answered when the actor has handled it."""

    actor: int
    input: int
    fields: str
    given_at: float | None = None
    """By the `clock` of `Status`. A motion command that is too old on arrival is refused."""


@message
class Halt:
    number: int


@message
class Release:
    numbers: tuple[int, ...]


@message
class Answer:
    text: str = ""
    refused: bool = False


TYPES = (
    *(Welcome, Status, Ended, Sample, Health, Answer),
    *(Subscribe, AskSettings, SetParameter, SendOrder, Halt, Release),
)
