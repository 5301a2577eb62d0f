"""Requests and replies, carried as ordinary messages so that they are recorded and replayed."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from covey.errors import suggest
from covey.messages.declare import kind_of, message
from covey.runtime.context import ActorContext
from covey.runtime.plan import ActorPlan
from covey.runtime.ports import Client
from covey.runtime.tasks import ScenarioFailed, Task

M = TypeVar("M")
R = TypeVar("R")


class RequestError(Exception):
    """A request ended without a reply."""


class RequestTimeout(RequestError):
    """No reply came in time."""


class ServerLost(RequestError):
    """The server failed, died or was stopped. It may have done part of the work."""


class RequestFailed(RequestError):
    """The server refused the request. The text is its reason."""


_wrappers: dict[tuple[type, str], type] = {}


def _wrapper(body: type, role: str, **fields: Any) -> type:
    if (body, role) not in _wrappers:
        fields = {"id": tuple[int, int, int], "body": body | None, **fields}
        members = {"__annotations__": fields, "__module__": __name__}
        _wrappers[body, role] = message(type(f"{body.__name__}{role}", (), members))
    return _wrappers[body, role]


def call_type(body: type) -> type:
    """A request on the wire. One without a body cancels the request with the same id."""
    return _wrapper(body, "Call", deadline=float)


def reply_type(body: type) -> type:
    """A reply on the wire. One without a body gives the reason."""
    return _wrapper(body, "Reply", refused=bool, reason=str)


def reply_key(handler: str, caller: str) -> str:
    """A server has one output for each caller, so that a reply goes to nobody else."""
    return f"{handler}>{caller}"


def call_key(client: str, robot: str) -> str:
    """A team client has one output for each robot, so that a request goes to nobody else."""
    return f"{client}>{robot}"


class TeamClient(Client[M, R]):
    """A client of a service that several robots offer, such as "/*/dock".

    `await self.dock.of("rover2").call(request)` asks one of them.
    """

    _calls: "Calls"

    @functools.cached_property
    def robots(self) -> tuple[str, ...]:
        """Those that offer it, in the order of the deployment, whether or not they are up."""
        return tuple(self._calls.servers_by_robot(self.key))

    def of(self, robot: str) -> Client[M, R]:
        """Raises ValueError if that robot does not offer the service."""
        if robot not in self.robots:
            raise ValueError(f'"{robot}" does not serve {self.topic}.{suggest(robot, self.robots)}')
        client = Client(self.request_type, self.reply_type)
        client.key = call_key(self.key, robot)
        return client._bound_to(self._calls)

    async def call(self, request: M, *, timeout: float = 5.0) -> R:
        raise TypeError(f"say which robot to ask: self.{self.key}.of(robot).call(...)")


class Calls:
    """The requests that one actor is waiting on."""

    def __init__(self, context: ActorContext) -> None:
        self._context = context
        self._count = 0
        self._servers: dict[tuple[int, int, int], str] = {}
        self._outcomes: dict[tuple[int, int, int], Any] = {}

    def servers_by_robot(self, client: str) -> dict[str, str]:
        return {server.robot: server.name for server in self._servers_of(client)}

    def _servers_of(self, client: str) -> list[ActorPlan]:
        replies = next(reader for reader in self._context.spec.inputs if reader.key == client)
        return [*map(self._context.plan.sender_of, replies.sources)]

    async def call(self, key: str, request_type: type, request: object, timeout: float) -> Any:
        context = self._context
        if not timeout > 0:
            raise ValueError(f"the timeout must be positive, not {timeout!r}")
        team, _, robot = key.partition(">")
        server = self.servers_by_robot(team)[robot] if robot else self._servers_of(key)[0].name
        if server in context.lost_actors:
            raise ServerLost(f"{server} is not there")
        self._count += 1
        # With the incarnation in it, a late reply to an earlier self is never taken for ours.
        identity = (*context.incarnation, self._count)
        wrapper = call_type(request_type)
        request = kind_of(request_type).normalise(request)
        deadline = context.time_ns() / 1e9 + timeout
        context.send(key, kind_of(wrapper), wrapper(identity, request, deadline))
        self._servers[identity] = server
        timer = context.timers.after(timeout, None)
        try:
            await context.wait(lambda: identity in self._outcomes or not timer.pending)
        finally:
            timer.cancel()
            del self._servers[identity]
            outcome = self._outcomes.pop(identity, None)
            if outcome is None or isinstance(outcome, ServerLost):
                context.send(key, kind_of(wrapper), wrapper(identity, None, deadline))
        if outcome is None:
            raise RequestTimeout(f"{server} did not reply within {timeout:g} s")
        if isinstance(outcome, RequestError):
            raise outcome
        return outcome

    def replied(self, reply: Any) -> None:
        if reply.id in self._servers:
            error = RequestFailed if reply.refused else ServerLost
            outcome = error(reply.reason) if reply.body is None else reply.body
            self._outcomes.setdefault(reply.id, outcome)

    def servers_lost(self) -> None:
        for identity, server in self._servers.items():
            if server in self._context.lost_actors:
                self._outcomes.setdefault(identity, ServerLost(f"{server} was lost"))


class Jobs:
    """The requests that one actor is working on."""

    def __init__(self, context: ActorContext) -> None:
        self._context = context
        self._tasks: dict[tuple[str, str, Any], Task[None]] = {}
        self._unanswered: dict[tuple[str, str, Any], type] = {}

    def called(
        self, key: str, method: Callable[[Any], Any], returns: type, call: Any, output: int, _: int
    ) -> None:
        """A `Receiver`, once it has its first three arguments."""
        job = (key, self._context.plan.sender_of(output).name, call.id)
        if call.body is None:
            self._cancel(job)
        elif call.deadline > self._context.now_ns / 1e9:
            self._unanswered[job] = reply_type(returns)
            self._tasks[job] = self._context.engine.spawn(self._work(job, method, returns, call))

    async def _work(
        self, job: tuple[str, str, Any], method: Callable[[Any], Any], returns: type, call: Any
    ) -> None:
        left = call.deadline - self._context.now_ns / 1e9
        timer = self._context.timers.after(left, lambda: self._cancel(job))
        try:
            result = method(call.body)
            if inspect.iscoroutine(result):
                result = await result
            self._answer(job, kind_of(returns).normalise(result), False, "")
        except (RequestFailed, ScenarioFailed) as refusal:
            self._answer(job, None, True, str(refusal))
        finally:
            timer.cancel()
            self._tasks.pop(job, None)

    def _answer(self, job: tuple[str, str, Any], body: object, refused: bool, reason: str) -> None:
        if wrapper := self._unanswered.pop(job, None):
            key, caller, identity = job
            reply = wrapper(identity, body, refused, reason)
            self._context.send(reply_key(key, caller), kind_of(wrapper), reply)

    def _cancel(self, job: tuple[str, str, Any]) -> None:
        self._unanswered.pop(job, None)
        if task := self._tasks.pop(job, None):
            task.cancel()

    def callers_lost(self) -> None:
        """A caller may be alive and know of no outage. It must not wait for work that has ended."""
        for job in [job for job in self._tasks if job[1] in self._context.lost_actors]:
            self._answer(job, None, False, f"{self._context.spec.name} lost touch with its caller")
            self._cancel(job)

    def abandon(self, error: BaseException | None) -> None:
        """Tell every waiting caller that the server is going."""
        # Only the type of the error: its text may hold addresses, which would spoil a replay.
        fate = "was stopped" if error is None else f"failed with {type(error).__name__}"
        for job in list(self._unanswered):
            self._answer(job, None, False, f"{self._context.spec.name} {fate}")
