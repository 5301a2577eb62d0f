"""What the processes of a run tell its coordinator, and what it tells them."""

from covey.messages.declare import message
from covey.runtime.stops import Stops


@message
class Finished:
    actor: str
    success: bool
    figures: str


@message
class Failed:
    actor: str
    time: float
    cause: str
    traceback: str
    restart_in: float | None
    bad_message: bool
    injected: bool = False
    aside: str = ""
    """When it happened, if that was outside an ordinary life. Then nothing follows from it."""


@message
class AtRest:
    """The actor has been handed "stop" under these holds, or `for_good`."""

    actor: int
    holds: tuple[int, ...]
    for_good: bool


@message
class OrderOutcome:
    serial: int
    problem: str | None


@message
class Broken:
    invariant: str
    actor: str
    time: float


@message
class BadInput:
    cause: str


@message
class Progress:
    fraction: float
    note: str


@message
class Tally:
    """One process's counts at its end."""

    sent: tuple[tuple[int, int], ...] = ()
    """By output."""
    came: tuple[tuple[str, int], ...] = ()
    """By topic, what its inputs have had, or know that they have lost."""
    dropped: tuple[tuple[str, str, int], ...] = ()
    """Topic, cause and count."""
    skipped_ticks: tuple[tuple[str, int], ...] = ()
    unrecorded: tuple[tuple[str, int], ...] = ()
    recorder_error: str | None = None


@message
class Sample:
    """A message of a watched output."""

    output: int
    life: int
    sequence: int
    time: float
    data: bytes


@message
class ActorHealth:
    """Events and times are since the last report."""

    actor: int
    state: str
    restarts: int
    events: int
    busy_s: float
    longest_s: float
    oldest_input_s: float
    waiting: int


@message
class Health:
    process: int
    pid: int
    time: float
    span_s: float
    peak_mb: float
    actors: tuple[ActorHealth, ...]
    sent: tuple[tuple[int, int, float], ...]
    """Each output, how many it has sent, and when the last."""
    dropped: tuple[tuple[str, str, int], ...]


@message
class Change:
    """The parameters that an operator has given an actor, as JSON, and the restarts asked for."""

    actor: int
    parameters: str
    restarts: int


@message
class OperatorOrder:
    serial: int
    actor: int
    input: int
    data: bytes
    deadline: float = 0.0
    """After this it is refused, since its sender no longer waits to hear of it."""


@message
class Controls:
    """What operators and viewers want. It is a state, so a process that restarts catches up."""

    stops: Stops = Stops()
    suspension: int | None = None
    """While the run is suspended, a number that names this time."""
    changes: tuple[Change, ...] = ()
    orders: tuple[OperatorOrder, ...] = ()
    """Those whose outcome is not yet known."""
    choices: tuple[OperatorOrder, ...] = ()
    """The last that each `keep="latest"` input has taken."""
    watched: tuple[tuple[int, float], ...] | None = None
    viewers: int = 0

    @property
    def emergency(self) -> bool:
        return bool(self.stops.active)

    @property
    def holds(self) -> tuple[int, ...]:
        """All that keeps motors still."""
        return self.stops.active + (() if self.suspension is None else (self.suspension,))


@message
class Standing:
    """The stops on one process, and the holds under which all its motors are known to rest."""

    process: int
    stops: tuple[int, ...]
    confirmed: tuple[int, ...]
    absent: bool = False
    """It has yet to join, and will be told of every hold before it handles anything."""


NO_LIFE = -1
"""A process that has yet to join counts as dead, with this for its life."""


@message
class Roster:
    """Who is missing: dead processes with the life that died, and robots stopped for good."""

    dead: tuple[tuple[int, int], ...] = ()
    stopped: tuple[str, ...] = ()
    controls: Controls = Controls()

    @property
    def absent(self) -> list[int]:
        """The processes that have yet to join."""
        return [process for process, life in self.dead if life == NO_LIFE]


Report = (
    Finished
    | Failed
    | Broken
    | BadInput
    | Progress
    | Tally
    | Sample
    | Health
    | AtRest
    | OrderOutcome
)
