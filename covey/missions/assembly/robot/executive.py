"""A robot's executive: it runs the task trees that the leader spawns on it, as scenarios."""

import dataclasses

from covey import (
    Actor,
    Client,
    Output,
    RequestError,
    RequestFailed,
    Scenario,
    ScenarioFailed,
    every,
    serve,
)
from covey.messages.activity import Activity
from covey.messages.geometry import Pose
from covey.missions.assembly.messages import (
    Meeting,
    Moment,
    TaskOutcome,
    TaskTree,
    TimedMove,
    ToolReading,
    ToolUse,
    Verb,
)
from covey.missions.assembly.task_trees import Branch, unfold

LONGEST_S = 600.0
"""For a move or a rendezvous with no time limit above it."""
TOOL_S = 5.0
IDLE_S = 1.0


class TaskRunner(Actor):
    """A tree is cancelled, down to the wheels, when its leader cancels it or falls silent."""

    move = Client(TimedMove, Pose)
    tool = Client(ToolUse, ToolReading, topic="/world/tool")
    rendezvous = Client(Meeting, Moment, topic="/leader/rendezvous")
    activity = Output(Activity, retain=True)

    def start(self) -> None:
        self.shown, self.running, self.ended_at = Activity(""), 0, 0.0

    @serve("tasks")
    async def perform(self, tree: TaskTree) -> TaskOutcome:
        try:
            run = RunTree(unfold(tree.nodes))
        except ValueError as error:
            raise RequestFailed(str(error)) from None
        self._show(Activity(tree.name))
        self.running += 1
        try:
            await self.spawn(run)
        except (ScenarioFailed, RequestError) as error:
            self._show(Activity(tree.name, failure=str(error)))
            return TaskOutcome(failure=str(error))
        finally:
            self.running, self.ended_at = self.running - 1, self.now
        return TaskOutcome(run.pose, run.offset)

    @every(IDLE_S)
    def show_idleness(self) -> None:
        """The short gaps between one tree and the next are not shown."""
        if not self.running and self.now - self.ended_at >= IDLE_S:
            self._show(Activity(""))

    def _show(self, activity: Activity) -> None:
        if activity != self.shown:
            self.shown = activity
            self.activity.send(activity)


class RunTree(Scenario[TaskRunner]):
    root: Branch
    pose: Pose | None = None
    offset: Pose | None = None
    begins: float | None = None

    async def run(self) -> None:
        await self._run(self.root)

    async def _run(self, branch: Branch) -> None:
        node, robot = branch.node, self.actor
        if node.verb is Verb.SEQUENCE:
            for child in branch.children:
                await self._run(child)
        elif node.verb is Verb.PARALLEL:
            await self.together(*map(self._run, branch.children))
        elif node.verb is Verb.TIME_LIMIT:
            await self.within(node.seconds, self._run(branch.children[0]))
        elif node.verb is Verb.RENDEZVOUS and node.meeting:
            meeting = dataclasses.replace(node.meeting, asked_at=self.now)
            self.begins = (await robot.rendezvous.call(meeting, timeout=LONGEST_S)).time
        elif node.verb is Verb.MOVE and node.move:
            order, self.begins = TimedMove(node.move, self.begins), None
            self.pose = await robot.move.call(order, timeout=LONGEST_S)
        elif node.tool:
            use = dataclasses.replace(node.tool, robot=robot.robot)
            self.offset = (await robot.tool.call(use, timeout=TOOL_S)).offset
