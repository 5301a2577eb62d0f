"""What the processes of a run tell its coordinator, and what it tells them."""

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
class Roster:
    """Who is missing: dead processes with the life that died, and robots stopped for good."""

    dead: tuple[tuple[int, int], ...] = ()
    stopped: tuple[str, ...] = ()


Report = Finished | Failed | Broken | BadInput | Progress | Tally
