"""What the operator's machine and the agent on a host say to each other, over SSH.

The agent begins with one line, `GREETING` and then JSON, which every version can read. Only if the
versions agree do these messages follow.
"""

from covey.deploy.attach import protocol as viewing
from covey.deploy.bundle import Bundle
from covey.deploy.hosts.fleet import Fleet
from covey.messages.declare import message
from covey.runtime.plan import Plan
from covey.runtime.reports import Progress, Tally

GREETING = b"covey-agent "
HEARTBEAT_S = 0.25


@message
class Inspect:
    """Unpack the bundle, and see whether this host could run its share. Answered by `Findings`."""

    token: str
    plan: Plan
    fleet: Fleet
    host: int
    bundle: Bundle


@message
class Findings:
    key: str
    problems: tuple[tuple[str, str], ...]
    """Each with its kind: "port", "code" or "disk"."""
    free_bytes: int


@message
class Start:
    """Answered by `Outcome` when the run is over."""

    fleet: Fleet
    header: tuple[tuple[str, str], ...] | None
    """Of the log, if one is to be recorded."""
    plays_on: bool
    silence_s: float
    environment: tuple[tuple[str, str], ...]
    elapsed_s: float | None = None
    """For a host that rejoins: the run's time, and the last known life of each process."""
    lives: tuple[tuple[int, int], ...] = ()


@message
class Introduce:
    """A host that joins later has been reached, and this has its key and its address."""

    fleet: Fleet


@message
class TooLate:
    """The run is over, so a share that has yet to join it gives up."""


@message
class Rejoin:
    """Answered by `Done`, with text if the share still runs or has left its `Outcome`. Then this
    connection leads to it, and `Start` just brings it up to date."""

    token: str
    host: str


@message
class Suspend:
    """Sent back when it has been done."""

    on: bool


@message
class Farewell:
    """The `Outcome` has arrived."""


@message
class Install:
    """Keep the bundle, the keys and a systemd unit. Answered by `Done`."""

    fleet: Fleet
    unit_name: str
    unit: str


@message
class Fetch:
    """Answered by a `Chunk` for each piece of the log's parts, then `Done`."""

    token: str
    host: str


@message
class Discard:
    """What was fetched is safe, and may go. Answered by `Done`."""


@message
class StopTeam:
    name: str


@message
class Attach:
    """Answered by `Done`. From then on the agent stands between a viewer and that running team,
    and says `Done` again when the team has gone."""

    team: str | None


@message
class AskKey:
    host: str


@message
class AskTime:
    pass


@message
class Heartbeat:
    now: float = 0.0
    lives: tuple[tuple[int, int], ...] = ()


@message
class Interrupt:
    pass


@message
class Said:
    """A line that an actor printed, or with `notice` the launcher's own."""

    text: str
    notice: bool = False


@message
class Outcome:
    result: str
    tallies: tuple[Tally, ...]
    left: bool
    """The run is not over: the host is going down, or had lost the operator."""


@message
class Chunk:
    part: str
    data: bytes


@message
class Done:
    text: str = ""


@message
class Refusal:
    cause: str


TYPES = (
    *(Inspect, Start, Install, Fetch, Discard, StopTeam, AskKey, AskTime, Heartbeat, Interrupt),
    *(Findings, Said, Progress, Outcome, Chunk, Done, Refusal, Attach, Rejoin, Suspend, Farewell),
    *(Introduce, TooLate),
    *viewing.TYPES,
)
