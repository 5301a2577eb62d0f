"""The decorators that say which events an actor's methods handle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

DEFAULT_BUFFER_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Delivery:
    """How a message came. A handler gets it by taking a second argument."""

    topic: str
    robot: str
    """The robot that the sender belongs to."""
    sender: str
    sent_at: float


@dataclass(frozen=True)
class Subscription:
    topic: str
    keep: Literal["latest", "all"] | None
    max_age: float | None
    buffer_bytes: int
    optional: bool
    operator: bool


@dataclass(frozen=True)
class Period:
    seconds: float | str


@dataclass(frozen=True)
class Service:
    name: str


@dataclass(frozen=True)
class Invariant:
    name: str


Mark = Subscription | Period | Service | Invariant


def marks_of(member: object) -> tuple[Mark, ...]:
    marks = getattr(member, "__covey_marks__", ()) if callable(member) else ()
    return marks if isinstance(marks, tuple) else ()


def _marker(mark: Mark) -> Callable[[F], F]:
    def add(method: F) -> F:
        method.__covey_marks__ = (mark, *marks_of(method))  # type: ignore[attr-defined]
        return method

    return add


def on(
    topic: str,
    *,
    keep: Literal["latest", "all"] | None = None,
    max_age: float | None = None,
    buffer_bytes: int = DEFAULT_BUFFER_BYTES,
    optional: bool = False,
    operator: bool = False,
) -> Callable[[F], F]:
    """Call the method with each message on `topic`. Its annotation gives the message type.

    `keep="all"` delivers each message once, in the sender's order. When more than `buffer_bytes`
    wait, the oldest are dropped and `on_missed` is told. `keep="latest"` delivers only the newest
    of each topic. The default is "latest" for motion commands and "all" for the rest.

    A message more than `max_age` seconds old is dropped; for a motion command this replaces the
    type's own lifetime. An `optional` input need not have a publisher. Nor need one that is open
    to an `operator`, who sends to it from the dashboard or with `covey send`.
    """
    if not isinstance(topic, str):
        raise TypeError('@on needs the name of a topic, as in @on("scan")')
    if keep not in (None, "latest", "all"):
        raise ValueError(f'keep must be "latest" or "all", not {keep!r}')
    if max_age is not None and not 0 < max_age < math.inf:
        raise ValueError(f"max_age must be a positive number of seconds, not {max_age!r}")
    if buffer_bytes <= 0:
        raise ValueError(f"buffer_bytes must be positive, not {buffer_bytes!r}")
    return _marker(
        Subscription(topic, keep, max_age, int(buffer_bytes), optional or operator, operator)
    )


def is_period(seconds: object) -> bool:
    return isinstance(seconds, int | float) and 1e-6 <= seconds <= 1e9


def every(seconds: float | str) -> Callable[[F], F]:
    """Call the method once each period, first one period after the start.

    Give the seconds, or the name of the parameter that holds them. The timer does not drift. Ticks
    that are missed while the actor is busy are skipped and counted, never run in a burst.
    """
    if not isinstance(seconds, str) and not is_period(seconds):
        raise ValueError(f"@every needs a period of at least a microsecond, not {seconds!r}")
    return _marker(Period(seconds))


def serve(name: str) -> Callable[[F], F]:
    """Answer the requests that a `Client` sends to `name`. The annotations give both types.

    An `async` method runs as a scenario, and is cancelled when the caller cancels, dies or runs
    out of time. Raise `RequestFailed` to refuse a request.
    """
    if not isinstance(name, str):
        raise TypeError('@serve needs the name of a service, as in @serve("plan")')
    return _marker(Service(name))


def invariant(name: str) -> Callable[[F], F]:
    """Declare that the method returns True after every event of this actor. It changes nothing.

    A run in which it once does not goes on, but fails. Under faults, only invariants decide.
    """
    if not isinstance(name, str):
        raise TypeError('@invariant needs a name, as in @invariant("no wall touched")')
    return _marker(Invariant(name))
