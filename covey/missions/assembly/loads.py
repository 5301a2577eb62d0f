"""How the leader moves a part: its carriers meet, and then drive as one rigid body."""

import math
from collections.abc import Callable

from covey.messages.geometry import Pose
from covey.missions.assembly import task_trees as trees
from covey.missions.assembly.base import LIMITS
from covey.missions.assembly.errands import RETRY_S, SETTLE_S, Errand, Setback
from covey.missions.assembly.ladder import Part
from covey.missions.assembly.messages import BaseMove, Pace
from covey.missions.assembly.rigid_motions import RigidMotion, common_pace
from covey.robots.plane import Point

PRECISE_M = 0.001
"""How near the ends of a part must seem to their goal after a precise move.
After a few tries, three times as much will do."""
MOST_TRIES = 3
GROUP_GENTLENESS = 0.35
"""The share of its acceleration that a group uses. A member that has just restarted knows nothing
of its wheels, and must learn them before it is fast."""

PivotChoice = Callable[[Pose, Pose], Point]


class Carry(Errand):
    """One primitive, in zones that the caller has reserved. It outlasts any change of carriers.

    `pivot` gives the point of the part that it turns about, from where it is and where it goes.
    """

    name: str
    part: Part
    goal: Pose
    pivot: PivotChoice | None = None
    precise: bool = False

    async def run(self) -> None:
        tries = 0
        while True:
            await self.until(self._all_ready)
            try:
                with self.traffic.moving():
                    await self._move()
            except Setback:
                # Those that were cancelled have stopped too, and must say where.
                for duty in self.crew.carriers(self.part):
                    if duty.member:
                        self.actor.doubt(duty.member.name)
                await self.sleep(RETRY_S)
                continue
            ends = self.part.ends(self.crew.locate(self.part))
            tries += 1
            allowed = PRECISE_M if tries < MOST_TRIES else 3 * PRECISE_M
            if not self.precise or max(map(math.dist, ends, self.part.ends(self.goal))) < allowed:
                return

    def _all_ready(self) -> bool:
        return not self.traffic.halted and all(d.manned for d in self.crew.carriers(self.part))

    async def _move(self) -> None:
        start = self.crew.locate(self.part)
        pivot = self.pivot(start, self.goal) if self.pivot else (0.0, 0.0)
        whole = RigidMotion(start, self.goal, pivot)
        group = [
            (d.member, whole.of_member(d.hold)) for d in self.crew.carriers(self.part) if d.member
        ]
        pace = common_pace([(motion, LIMITS[member.kind]) for member, motion in group])
        pace = Pace(pace.rate, GROUP_GENTLENESS * pace.acceleration)
        meeting = trees.rendezvous(self.actor.new_meeting(), len(group))
        orders = []
        for member, motion in group:
            settle_s = SETTLE_S if self.precise else 0.0
            if len(group) == 1:
                tree = trees.move(BaseMove(motion.goal, motion.pivot, settle_s))
            else:
                step = BaseMove(motion.goal, motion.pivot, settle_s, motion.start, pace)
                tree = trees.sequence(meeting, trees.move(step))
            orders.append(self.order(member, self.name, tree, motion.length + whole.length))
        await self.together(*orders)
