"""What the processes of a run tell its coordinator, and what it tells them."""

import dataclasses

from covey.messages.declare import message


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

    sent: tuple[tuple[str, int], ...] = ()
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


@message
class Controls:
    """What operators and viewers want. It is a state, so a process that restarts catches up."""

    emergencies: int = 0
    """How often the emergency stop has been set or released. Among machines the most counts."""
    changes: tuple[Change, ...] = ()
    orders: tuple[OperatorOrder, ...] = ()
    """The last for each input."""
    watched: tuple[tuple[int, float], ...] | None = None
    viewers: int = 0

    @property
    def emergency(self) -> bool:
        return bool(self.emergencies % 2)

    def with_emergency(self, on: bool) -> "Controls":
        return dataclasses.replace(self, emergencies=self.emergencies + (on != self.emergency))


@message
class Roster:
    """Who is missing: dead processes with the life that died, and robots stopped for good."""

    dead: tuple[tuple[int, int], ...] = ()
    stopped: tuple[str, ...] = ()
    controls: Controls = Controls()


Report = Finished | Failed | Broken | BadInput | Progress | Tally | Sample | Health
