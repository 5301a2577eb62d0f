"""Drives one robot of a running team from a terminal."""

import contextlib
import dataclasses
import glob
import math
import signal
from collections.abc import AsyncIterator

import trio

from covey.deploy.attach.protocol import Ended
from covey.errors import InputError, MessageError, brief, suggest
from covey.messages.codec import decode
from covey.messages.motion import Velocity
from covey.messages.navigation import GuardStatus
from covey.runtime.reports import Sample
from covey.tools.attach.handles import handles_in, use_of
from covey.tools.attach.keys import HeldKey, KeyReader
from covey.tools.attach.team import Team
from covey.tools.attach.terminal import Terminal
from covey.tools.console import say

PERIOD_S = 0.1
PARTING_S = 0.5
QUIT = ("q", "Q", "\x04")
HELP = """\
Hold a key to drive {topic}.
  W S, or up and down      ahead and back       7 9 1 3   in a curve
  A D, or left and right   turn                 + -       faster, slower
  the same with Shift      sideways             space     stop{cancels}
  Q quits."""
_ENDINGS = (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


def _inputs_of(team: Team, robot: str) -> tuple[str, str | None]:
    """The topics to drive on and to cancel a goal on. `robot` may be the first of these itself."""
    plan, handles = team.plan, handles_in(team.plan)
    robots = dict.fromkeys(actor.robot for actor in plan.actors)
    for reader in (reader for actor in plan.actors for reader in actor.inputs):
        if reader.operator and reader.operator[0] == robot and use_of(reader) == "drive":
            return robot, handles.get(robot.split("/")[1], {}).get("cancel")
    if "drive" in (own := handles.get(robot, {})):
        return own["drive"], own.get("cancel")
    drivable = [name for name, uses in handles.items() if "drive" in uses]
    others = f" These can be driven: {', '.join(drivable)}" if drivable else ""
    if robot not in robots:
        hint = suggest(robot, robots)
        raise InputError(f"{plan.name} has no robot {brief(robot)}.{hint or others}")
    raise InputError(
        f"{robot} has no input to drive it by. It needs a handler of Velocity that is declared "
        f'as @on("manual_velocity", operator=True).{others}'
    )


class Driving:
    """Raises InputError if that robot cannot be driven now.

    One order is on its way at a time, so none piles up behind a slow link.
    """

    def __init__(self, team: Team, robot: str, terminal: Terminal, held: HeldKey) -> None:
        self._team, self._terminal, self._held = team, terminal, held
        self._topic, self._cancel = _inputs_of(team, robot)
        if team.emergency:
            raise InputError("the emergency stop is on. `covey halt --release` ends it")
        self._pressed = trio.Event()
        self._sent = Velocity()
        self._stop_wanted = self._ended = self._gone = False
        self._refusal = self._hindrance = ""

    async def run(self) -> None:
        """Until the operator quits or the run ends. Raises InputError if the team is lost."""
        cancels = ", and cancel the goal" if self._cancel else ""
        with trio.open_signal_receiver(signal.SIGTSTP, *_ENDINGS) as signals, self._terminal:
            say(HELP.format(topic=self._topic, cancels=cancels), error=True)
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._keep_sending)
                    nursery.start_soon(self._read_keys, nursery.cancel_scope)
                    nursery.start_soon(self._follow_signals, signals, nursery.cancel_scope)
                    await self._listen()
                    nursery.cancel_scope.cancel()
            finally:
                await self._let_go()
        if self._ended:
            say("the run has ended", error=True)
        elif self._gone:
            raise InputError("the connection to the team is lost. The last command expires")

    async def _listen(self) -> None:
        """A guard says why a robot stands still although it is driven."""
        beside = glob.escape(self._topic.rpartition("/")[0])
        outputs = self._team.outputs_matching(f"{beside}/*")
        guards = [n for n in outputs if self._team.plan.outputs[n].type == GuardStatus.__name__]
        with contextlib.suppress(InputError):  # One can drive without.
            if guards:
                await self._team.subscribe(dict.fromkeys(guards, PERIOD_S))
        async for update in self._team.updates:
            self._ended = self._ended or isinstance(update, Ended)
            if isinstance(update, Sample):
                with contextlib.suppress(MessageError):  # A user's own type of that name.
                    self._hindrance = decode(GuardStatus, update.data).hindrance
        self._gone = True

    async def _read_keys(self, driving: trio.CancelScope) -> None:
        reader = KeyReader()
        while data := await self._terminal.read():
            if set(keys := reader.keys_in(data)) & set(QUIT):
                break
            for key in keys:
                self._held.press(key, trio.current_time())
            self._stop_wanted = self._stop_wanted or " " in keys
            self._pressed.set()
        driving.cancel()

    async def _follow_signals(self, signals: AsyncIterator[int], driving: trio.CancelScope) -> None:
        while await anext(signals) == signal.SIGTSTP:
            await self._let_go()
            self._terminal.suspend()
            self._held.let_go()
        driving.cancel()

    async def _let_go(self) -> None:
        self._held.let_go()
        with trio.CancelScope(deadline=trio.current_time() + PARTING_S, shield=True):
            if self._sent != Velocity():
                await self._send(Velocity())
            await self._stop_if_wanted()

    async def _keep_sending(self) -> None:
        """Nothing is sent while no key is held, so that the robot is left to its own work."""
        due = -math.inf
        while True:
            self._pressed, now = trio.Event(), trio.current_time()
            if self._team.emergency:
                self._held.let_go()
            velocity = self._held.velocity(now)
            if velocity != self._sent or (velocity != Velocity() and now >= due):
                due = now + PERIOD_S
                await self._send(velocity)
            await self._stop_if_wanted()
            self._terminal.show(self._status())
            moving = velocity != Velocity()
            with trio.move_on_at(min(due, self._held.until) if moving else now + PERIOD_S):
                await self._pressed.wait()

    async def _stop_if_wanted(self) -> None:
        if self._stop_wanted:
            self._stop_wanted = False
            await self._send(Velocity())
            if self._cancel:
                await self._order(self._cancel, {})

    async def _send(self, velocity: Velocity) -> None:
        self._sent = velocity
        await self._order(self._topic, dataclasses.asdict(velocity))

    async def _order(self, topic: str, fields: dict[str, float]) -> None:
        try:
            await self._team.send(glob.escape(topic), fields)
            self._refusal = ""
        except InputError as error:
            self._refusal = str(error)

    def _status(self) -> str:
        if self._team.emergency:
            return "The emergency stop is on. `covey halt --release` ends it."
        sent, (speed, rate) = self._sent, self._held.speeds
        motion = f"ahead {sent.forward:+.2f}  left {sent.left:+.2f}  turn {sent.turn:+.2f}"
        held_back = self._hindrance if sent != Velocity() else ""
        aside = held_back or f"at most {speed:.2f} m/s and {rate:.2f} rad/s"
        return self._refusal or f"{motion}    {aside}"
