"""What an actor declares in order to send: outputs, and clients of other actors' services."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, Self, TypeVar

from covey.messages.codec import SMALL_BYTES
from covey.messages.declare import kind_of
from covey.runtime.context import ActorContext
from covey.runtime.forks import HERE

M = TypeVar("M")
R = TypeVar("R")


class Port:
    """Declared on the class. Each running actor gets its own copy, bound to it."""

    def __init__(self, topic: str | None) -> None:
        self.topic = topic or ""
        self.key = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.key = name
        self.topic = self.topic or name

    def _copy(self) -> Self:
        bound = object.__new__(type(self))
        for name, value in vars(self).items():  # Unlike `copy`, this leaves attributes fast.
            setattr(bound, name, value)
        return bound


class Output(Port, Generic[M]):
    """A topic that the actor publishes, named after the attribute unless `topic` is given.

    With `retain`, the last value is handed to any reader that joins or restarts. Without
    `resend`, what is lost on its way to `keep="latest"` readers stays lost, as on a radio.
    """

    _context: ActorContext
    _weigh: Callable[[M], int]

    def __init__(
        self, kind: type[M], *, topic: str | None = None, retain: bool = False, resend: bool = True
    ) -> None:
        super().__init__(topic)
        self._kind = kind_of(kind)
        self.type = kind
        self.retain, self.resend = retain, resend

    def _bound_to(self, context: ActorContext) -> Self:
        bound = self._copy()
        bound._context, bound._weigh = context, self._kind.weigh
        return bound

    def send(self, value: M) -> None:
        """Publish a message. It leaves when the handler ends; this never blocks.

        A driver may call it from any thread. In a forked child it raises RuntimeError.
        """
        context, weigh = self._context, self._weigh
        if (
            context.event_of is HERE.token
            and type(value) is self.type
            and (size := weigh(value)) <= SMALL_BYTES
        ):
            context.sent.append((self.key, value, size))
        else:
            context.send(self.key, self._kind, value)


class _Calls(Protocol):
    async def call(self, key: str, request_type: type, request: object, timeout: float) -> Any: ...


class Client(Port, Generic[M, R]):
    """The caller's end of a service, named after the attribute unless `topic` is given."""

    _calls: _Calls

    def __init__(self, request: type[M], reply: type[R], *, topic: str | None = None) -> None:
        super().__init__(topic)
        kind_of(request), kind_of(reply)
        self.request_type = request
        self.reply_type = reply

    def _bound_to(self, calls: _Calls) -> Self:
        bound = self._copy()
        bound._calls = calls
        return bound

    async def call(self, request: M, *, timeout: float = 5.0) -> R:
        """Send a request from a scenario, and wait for the reply.

        Raises `RequestTimeout`, `ServerLost` or `RequestFailed`. Cancelling the scenario cancels
        the work at the other end.
        """
        reply = await self._calls.call(self.key, self.request_type, request, timeout)
        return reply  # type: ignore[no-any-return]
