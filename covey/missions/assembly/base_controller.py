"""Drives one omnidirectional base through the moves that it is asked for."""

import math
from collections import deque

from covey import Actor, Output, RequestFailed, on, serve
from covey.messages.geometry import Pose
from covey.missions.assembly.base import LIMITS, Kind
from covey.missions.assembly.messages import (
    PLAN_LIFETIME_S,
    SLICE_S,
    BaseState,
    TimedMove,
    VelocityPlan,
)
from covey.missions.assembly.motion_follower import MotionFollower, Strayed
from covey.missions.assembly.rigid_motions import RigidMotion

MARGIN_S = 0.04
LONGEST_LEAD_S = 0.4
BLIND_S = 0.6
"""How long a base may drive without a new pose."""
POSE_WAIT_S = 2.5
_REPLAN_S = 0.15


class BaseController(Actor):
    """Answers each new pose with a plan. A move that fails or is cancelled stops the base."""

    kind: Kind
    command = Output(VelocityPlan)

    def start(self) -> None:
        self.follower = MotionFollower(LIMITS[self.kind])
        self.state: BaseState | None = None
        self.heard_at, self.busy = 0.0, False
        self.delays: deque[float] = deque([0.0], maxlen=10)
        self.unsure_until = self.now + PLAN_LIFETIME_S if self.restarted else 0.0
        """Until then the base may act on plans that the follower does not know of."""

    @on("state", keep="latest")
    def locate(self, state: BaseState) -> None:
        self.state, self.heard_at = state, self.now
        self.delays.append(self.now - state.time)

    @property
    def earliest(self) -> float:
        """When a command that is sent now has surely arrived, if it travels as poses do."""
        return self.now + min(max(self.delays) + MARGIN_S, LONGEST_LEAD_S)

    @serve("move")
    async def move(self, order: TimedMove) -> Pose:
        """Returns where the base comes to rest."""
        if not await self.until(self._ready, POSE_WAIT_S):
            raise RequestFailed("it is busy" if self.busy else "it does not know where it is")
        assert self.state
        move, begins = order.move, self.earliest if order.begins is None else order.begins
        here = self.follower.predict(self.state, self.now + PLAN_LIFETIME_S)
        if move.goal is None:
            return here
        motion = RigidMotion(move.start or here, move.goal, move.pivot)
        paced = move.pace is None or min(move.pace.rate, move.pace.acceleration) > 0
        if not (paced and math.isfinite(motion.length + move.settle_s + begins)):
            raise RequestFailed("the move is not finite")
        if begins < self.earliest - SLICE_S:
            raise RequestFailed("the order came too late")
        self.follower.begin(motion, begins, move.settle_s, move.pace)
        self.busy, arrived = True, False
        try:
            await self._follow(self.state.since, begins, until_seen=move.settle_s > 0)
            arrived = True
        except Strayed as error:
            raise RequestFailed(f"it is {error}") from None
        finally:
            self.busy = False
            if not arrived:
                self.command.send(VelocityPlan())
                self.follower.forget()
                self.unsure_until = self.now + PLAN_LIFETIME_S
        return self.follower.predict(self.state, self.follower.ends)

    def _ready(self) -> bool:
        return not self.busy and self.state is not None and self.state.time >= self.unsure_until

    async def _follow(self, since: float, begins: float, until_seen: bool) -> None:
        """A precise move is over only when a pose from after its end has come."""
        while state := self.state:
            if (state.time if until_seen else self.now) > self.follower.ends - 1e-6:
                return
            if state.since != since or self.now - max(self.heard_at, begins) > BLIND_S:
                raise RequestFailed("it has lost track of where it is")
            if plan := self.follower.plan(state, self.earliest, self.now + PLAN_LIFETIME_S):
                self.command.send(plan)
            await self.until(lambda: self.state is not state, _REPLAN_S)
