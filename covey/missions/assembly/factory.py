"""The simulated factory: bases that drive, clamps that hold, and parts that go where they are held.

Nothing here prevents a collision or a dropped part. Finding those is the judge's work.
"""

import math
from collections.abc import Mapping

import numpy as np

from covey.messages.geometry import Pose
from covey.missions.assembly.base import LIMITS, RADIUS_M, Kind, OmniBase
from covey.missions.assembly.floor import Floor
from covey.missions.assembly.ladder import POSTS_M, Ladder, Part, catcher_hold, seats
from covey.missions.assembly.messages import ToolAction, ToolUse
from covey.missions.assembly.motions import apart, fitted_frame
from covey.robots.plane import pose_from_local, pose_to_local, rotated

RACK_ERROR_M, RACK_ERROR_RAD = 0.005, 0.003
GAUGE_M, GAUGE_RAD = 0.0002, 0.0001
"""The noise of what a clamp or the catcher's target measures."""
CLAMP_REACH_M = 0.04
TARGET_REACH_M = 0.06
HITCH_REACH_M = 0.15
HANDOVER_M = 0.02


class ToolRefused(Exception):
    """The text says why."""


class Factory:
    """Robots begin in parking spaces that are drawn by lot, and parts a little off their racks."""

    def __init__(
        self, ladders: int, counts: Mapping[Kind, int], random: np.random.Generator, noise: float
    ) -> None:
        self._random = random
        self.kinds = {f"{k.value}{n + 1}": k for k, count in counts.items() for n in range(count)}
        spaces = Floor(ladders).spaces
        self.bases: dict[str, OmniBase] = {}
        lots = random.permutation(len(spaces))
        for (name, kind), n in zip(self.kinds.items(), lots, strict=False):
            x, y, theta = (random.uniform(-1, 1, 3) * (0.02, 0.02, math.pi)).tolist()
            pose = Pose(spaces[n].centre[0] + x, spaces[n].centre[1] + y, theta)
            self.bases[name] = OmniBase(pose, LIMITS[kind], random, noise)
        built = [Ladder(n + 1) for n in range(ladders)]
        self._ladders = {part.name: ladder for ladder in built for part in ladder.parts}
        self.parts = {part.name: part for ladder in built for part in ladder.parts}
        errors = (RACK_ERROR_M, RACK_ERROR_M, RACK_ERROR_RAD)
        self.poses = {
            name: pose_from_local(part.rack, Pose(*(random.uniform(-1, 1, 3) * errors).tolist()))
            for name, part in self.parts.items()
        }
        self.fastened: set[str] = set()
        self.holding: dict[str, tuple[str, Pose]] = {}
        """By robot: the part or robot that it holds, and its own pose in the frame of that."""
        self.following: dict[str, Pose] = {}
        """By robot: the frame of the external robot that it mirrors."""
        self.external: Pose | None = None

    def step(self, number: int) -> list[str]:
        """Let one slice pass. Returns the robots that were moved, or were told to move."""
        wanted = {
            name: velocity
            for name, base in self.bases.items()
            if base.plan and (velocity := base.plan.pop(number, None)) is not None
        }
        if not wanted:
            return []
        towed = [held for held, _ in self.holding.values() if held in self.bases]
        moved = []
        for name, velocity in wanted.items():
            # Clamps close a safety circuit through the part: all its robots drive, or none does.
            free = name not in towed and name not in self.following
            mates = self._holders(self.holding[name][0]) if name in self.holding else []
            if free and all(mate in wanted for mate in mates):
                self.bases[name].drive(velocity)
                moved.append(name)
        self._take_along(moved)
        return [*wanted, *towed]

    def mirror(self, external: Pose) -> None:
        """The external robot is now here, in its own frame."""
        self.external = external
        for name, frame in self.following.items():
            self.bases[name].roll_to(pose_from_local(frame, external))
        self._take_along(list(self.following))

    def _holders(self, held: str) -> list[str]:
        return [name for name, (other, _) in self.holding.items() if other == held]

    def _take_along(self, robots: list[str]) -> None:
        for held in dict.fromkeys(self.holding[name][0] for name in robots if name in self.holding):
            pairs = [(self.holding[name][1], self.bases[name].pose) for name in self._holders(held)]
            if held in self.bases:
                self.bases[held].roll_to(fitted_frame(pairs))
            else:
                self.poses[held] = fitted_frame(pairs)

    def use(self, tool: ToolUse) -> Pose | None:
        """Returns what the tool measures. Raises ToolRefused."""
        if tool.robot not in self.bases:
            raise ToolRefused(f'there is no robot "{tool.robot}" on the floor')
        match tool.action:
            case ToolAction.OPEN:
                self.holding.pop(tool.robot, None)
            case ToolAction.GRIP:
                return self._gauged(self._grip(tool.robot, self._part(tool.target)))
            case ToolAction.HITCH:
                self._hitch(tool.robot, tool.target)
            case ToolAction.FEEL:
                return self._gauged(self._feel(tool.robot, self._part(tool.target)))
            case ToolAction.FASTEN:
                self._feel(tool.robot, self._part(tool.target))
                self.fastened.add(tool.target)
            case ToolAction.FOLLOW:
                self._follow(tool.robot, tool.frame)
        return None

    def _part(self, name: str) -> Part:
        if name not in self.parts:
            raise ToolRefused(f'there is no part "{name}"')
        return self.parts[name]

    def _gauged(self, pose: Pose) -> Pose:
        x, y, theta = self._random.normal(0.0, (GAUGE_M, GAUGE_M, GAUGE_RAD)).tolist()
        return Pose(pose.x + x, pose.y + y, pose.theta + theta)

    def _grip(self, robot: str, part: Part) -> Pose:
        hold, kind = pose_to_local(self.poses[part.name], self.bases[robot].pose), self.kinds[robot]
        if part.is_rib != (kind is Kind.RIB_CARRIER):
            raise ToolRefused(f"the tooling of {robot} does not fit {part.name}")
        if kind is Kind.RIB_CATCHER:
            off = min(apart(hold, catcher_hold(post)) for post in POSTS_M)
            off += abs(hold.theta - math.pi / 2)
        else:
            off = max(abs(hold.y), abs(hold.x) - part.half_length)
        if off > CLAMP_REACH_M:
            raise ToolRefused(f"{part.name} is out of the reach of {robot}")
        self.holding[robot] = (part.name, hold)
        return hold

    def _hitch(self, robot: str, other: str) -> None:
        pose = self.bases[robot].pose
        if other == robot or other not in self.bases:
            raise ToolRefused(f'there is no other robot "{other}"')
        if apart(pose, self.bases[other].pose) > 2 * RADIUS_M + HITCH_REACH_M:
            raise ToolRefused(f"{other} is out of the reach of {robot}")
        for name in (other, *self._holders(other)):
            self.holding.pop(name, None)
        self.following.pop(other, None)
        self.holding[robot] = (other, pose_to_local(self.bases[other].pose, pose))

    def _feel(self, robot: str, rib: Part) -> Pose:
        """The target is flush with the post, so it measures from the rib's very seat."""
        ladder = self._ladders[rib.name]
        held, hold = self.holding.get(robot, ("", Pose()))
        attached = self.kinds[robot] is Kind.RIB_CATCHER and held == ladder.far.name
        if rib.post is None or not attached or abs(hold.x - rib.post) > CLAMP_REACH_M:
            raise ToolRefused(f"{robot} is no catcher on the post of {rib.name}")
        far = self.poses[held]
        seat, _ = seats(rib, far, self.poses[ladder.near.name])
        tip, _ = rib.ends(self.poses[rib.name])
        if math.dist(tip, seat) > TARGET_REACH_M:
            raise ToolRefused(f"{rib.name} is not at the target")
        return Pose(*rotated((tip[0] - seat[0], tip[1] - seat[1]), -far.theta))

    def _follow(self, robot: str, frame: Pose | None) -> None:
        if frame is None:
            self.following.pop(robot, None)
            return
        if self.external is None:
            raise ToolRefused("there is no external robot")
        off = pose_to_local(self.bases[robot].pose, pose_from_local(frame, self.external))
        if math.hypot(off.x, off.y, off.theta) > HANDOVER_M:
            raise ToolRefused(f"the external robot is not where {robot} is")
        self.following[robot] = frame
