"""The hybrid mode: an external robot inserts a rib in its lab, and the simulated one mirrors it."""

import dataclasses

from covey.messages.geometry import Pose
from covey.missions.assembly import task_trees as trees
from covey.missions.assembly.leader.crew import Duty, Member
from covey.missions.assembly.leader.errands import SETTLE_S, Carry, Errand, Setback
from covey.missions.assembly.messages import BaseMove, ToolAction
from covey.missions.assembly.motions import RigidMotion, fitted_frame
from covey.robots.plane import pose_from_local, pose_to_local

LAB_SIZE_M = 10.0


class Twin(Errand):
    """Stands in for one rib carrier. When anything goes wrong, that one takes its work back."""

    robot: str
    duty: Duty
    seated: Pose = Pose()
    handover: Pose = Pose()
    """Where the rib will be in the end, and where it is when the external robot takes over."""
    pose: Pose | None = None
    """Where the external robot is in the factory's frame, while it is fit to work."""
    follower: Member | None = None

    @property
    def frame(self) -> Pose:
        """The lab's in the factory's, which lays the lab's mock-up over the place of this rib."""
        return fitted_frame([(self.actor.lab_seat, self.seated)])

    async def run(self) -> None:
        """Go to where the rib will be handed over."""
        goal = pose_from_local(self.handover, self.duty.hold)
        await self._drive("get ready", BaseMove(goal, settle_s=SETTLE_S))

    async def take_over(self) -> None:
        """The simulated robot first goes to the very pose of the external one, lest it jump."""
        await self.ready(self.duty)
        if self.pose is None or self.duty.part is None:
            return
        goal = fitted_frame([(self.duty.hold, self.pose)])
        if RigidMotion(self.crew.pose_of(self.duty.part), goal).length > 0.03:
            return  # Another carrier has the rib by now, and holds it elsewhere.
        await self.do(Carry("hand over", self.duty.part, goal))
        member = self.follower = await self.ready(self.duty)
        try:
            with self.traffic.moving():
                await self.order(member, "follow", trees.tool(ToolAction.FOLLOW, frame=self.frame))
        except Setback:
            await self.hand_back()

    async def carry(self, step: Carry) -> None:
        member = await self.ready(self.duty)
        if member is self.follower:
            motion = step.motion_from(self.crew.pose_of(step.part)).of_member(self.duty.hold)
            with self.traffic.moving():
                await self._drive(step.name, BaseMove(motion.goal, motion.pivot, SETTLE_S))
            if self.pose:
                self.crew.put(member, self.pose)
                self.crew.locate(step.part)
                return
        await self.hand_back()
        await self.do(step)

    async def hand_back(self) -> None:
        if follower := self.follower:
            await self.insist(self.duty, "take back", trees.tool(ToolAction.FOLLOW))
            self.follower = None
            self.actor.doubt(follower.name)  # So that it says where it is.

    async def _drive(self, name: str, move: BaseMove) -> None:
        assert move.goal
        in_lab = trees.move(dataclasses.replace(move, goal=pose_to_local(self.frame, move.goal)))
        outcome = await self.send(self.robot, name, in_lab, LAB_SIZE_M)
        self.pose = outcome.pose and pose_from_local(self.frame, outcome.pose)
