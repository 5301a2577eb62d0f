"""Keeps a base on a timed motion, although its pose comes late and its commands go late.

It remembers the velocities that it has sent, and so knows where the base will be when the next
ones take effect. A plan reaches several slices ahead, so one that is lost or late does no harm.
`BaseController` is the actor.
"""

import math
from collections import deque

import numpy as np

from covey import Actor, Output, RequestFailed, on, serve
from covey.messages.geometry import Pose, Vector
from covey.missions.assembly.base import LIMITS, Kind, SpeedLimits, multiplied, slice_from
from covey.missions.assembly.messages import (
    PLAN_LIFETIME_S,
    SLICE_S,
    BaseState,
    Pace,
    TimedMove,
    VelocityPlan,
)
from covey.missions.assembly.motions import Ramp, RigidMotion, apart
from covey.robots.plane import clamped, rotated, wrapped

GAIN = 0.3
"""The share of the error that each slice takes away."""
MOST_CORRECTION_M, MOST_CORRECTION_RAD = 0.0015, 0.003
"""In one slice. It bounds what members of a group can disagree by."""
STRAY_M, STRAY_RAD = 0.03, 0.05
GROUP_STRAY_M = 0.006
"""Beyond the error that it began with. When a group is held up, its members hear of it at different
times. One that caught up before the others would strain the formation, so it stops instead."""
GOAL_REGION_M = 0.003
JUMP_CAPTURE_M = 0.15
"""A robot that has jumped its goal by more is in space that nobody has kept free for it."""
MARGIN_S = 0.04
LONGEST_LEAD_S = 0.4
BLIND_S = 0.6
"""How long a base may drive without a new pose."""
POSE_WAIT_S = 2.5
_REPLAN_S = 0.15


class Strayed(Exception):
    """The base is not where its motion has it, so going on would not be safe."""


class MotionFollower:
    """One for each base, since what it has sent outlasts a motion."""

    def __init__(self, limits: SpeedLimits) -> None:
        self._limits = limits
        self._sent: dict[int, Vector] = {}
        """By slice: how far the base is to move in it, on the floor."""
        self.begin(RigidMotion(Pose(), Pose()), 0.0)

    def begin(
        self, motion: RigidMotion, time: float, settle_s: float = 0.0, pace: Pace | None = None
    ) -> None:
        """With a `pace` it is one of a group, and never goes its own way."""
        self._motion, self._settle_s, self._alone = motion, settle_s, pace is None
        self._ramp = Ramp(pace or motion.pace(self._limits))
        self._first = slice_from(time)
        self._end = self._first + slice_from(self._ramp.duration + settle_s)
        self._was_short = False
        self._allowed_m = STRAY_M if self._alone else None

    @property
    def ends(self) -> float:
        return self._end * SLICE_S

    def forget(self) -> None:
        """The base was told to stop."""
        self._sent.clear()

    def predict(self, state: BaseState, time: float) -> Pose:
        x, y, theta = state.pose.x, state.pose.y, state.pose.theta
        first, end = slice_from(state.time), slice_from(time)
        for number, step in self._sent.items():
            if first <= number < end:
                x, y, theta = x + step[0], y + step[1], theta + step[2]
        return Pose(x, y, wrapped(theta))

    def plan(self, state: BaseState, earliest: float, latest: float) -> VelocityPlan | None:
        """Velocities for the slices between two times, if the motion has any. Raises Strayed."""
        first = max(slice_from(earliest), self._first)
        if first >= self._end:
            return None
        pose = self.predict(state, first * SLICE_S)
        if self._has_jumped(state.pose):
            self.begin(RigidMotion(pose, self._motion.goal), first * SLICE_S, self._settle_s)
        wanted = self._reference(first)
        error = (wanted[0] - pose.x, wanted[1] - pose.y, wrapped(wanted[2] - pose.theta))
        off = math.hypot(*error[:2])
        self._allowed_m = self._allowed_m or min(off + GROUP_STRAY_M, STRAY_M)
        if not (off <= self._allowed_m and abs(error[2]) <= STRAY_RAD):
            raise Strayed(f"{1000 * off:.0f} mm off its way")
        oldest = slice_from(state.time)
        self._sent = {n: step for n, step in self._sent.items() if oldest <= n < first}
        inverse = (np.linalg.inv(state.response) / SLICE_S).tolist()
        velocities, theta = [], pose.theta
        for number in range(first, min(slice_from(latest), self._end)):
            before, wanted = wanted, self._reference(number + 1)
            share = min(GAIN, MOST_CORRECTION_M / (math.hypot(*error[:2]) or 1.0))
            mend = share * error[0], share * error[1], clamped(GAIN * error[2], MOST_CORRECTION_RAD)
            x, y, turn = (wanted[n] - before[n] + mend[n] for n in range(3))
            error = (error[0] - mend[0], error[1] - mend[1], error[2] - mend[2])
            self._sent[number] = (x, y, turn)
            velocities.append(multiplied(inverse, (*rotated((x, y), -theta - turn / 2), turn)))
            theta += turn
        return VelocityPlan(first, tuple(velocities), state.time) if velocities else None

    def _reference(self, number: int) -> Vector:
        return self._motion.at(self._ramp.share((number - self._first) * SLICE_S))

    def _has_jumped(self, pose: Pose) -> bool:
        """Short of the goal at one look and beyond it at the next, with none in between."""
        left = self._motion.left_to_go(pose)
        was_short, self._was_short = self._was_short, left > GOAL_REGION_M
        beyond = left < -GOAL_REGION_M and apart(pose, self._motion.goal) < JUMP_CAPTURE_M
        return self._alone and was_short and beyond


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
