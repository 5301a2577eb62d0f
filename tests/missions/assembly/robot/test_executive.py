import pytest

from covey import Actor, Client, Rendezvous, RequestFailed, serve
from covey.messages.geometry import Pose
from covey.missions.assembly import task_trees as trees
from covey.missions.assembly.messages import (
    BaseMove,
    Meeting,
    Moment,
    TaskNode,
    TaskOutcome,
    TaskTree,
    TimedMove,
    ToolAction,
    ToolReading,
    ToolUse,
    Verb,
)
from covey.missions.assembly.robot.executive import TaskRunner
from covey.testing import Simulation


class Wheels(Actor):
    """A move takes as many seconds as its goal's x."""

    def start(self):
        self.moves = []

    @serve("move")
    async def move(self, order: TimedMove) -> Pose:
        try:
            await self.sleep(order.move.goal.x)
        finally:
            self.moves.append((self.now, order.begins))
        return order.move.goal


class Tools(Actor):
    @serve("tool")
    async def work(self, use: ToolUse) -> ToolReading:
        await self.sleep(1)
        if use.action is ToolAction.HITCH:
            raise RequestFailed(f"{use.robot} has no hitch")
        return ToolReading(Pose(y=7))


class Boss(Actor):
    a = Client(TaskTree, TaskOutcome, topic="/a/tasks")
    b = Client(TaskTree, TaskOutcome, topic="/b/tasks")

    def start(self):
        self.place, self.outcomes = Rendezvous(2), {}

    @serve("rendezvous")
    async def meet(self, meeting: Meeting) -> Moment:
        await self.place.meet()
        return Moment(self.now + 0.5)

    async def order(self, robot, tree):
        outcome = await getattr(self, robot).call(TaskTree("test", tree), timeout=50)
        self.outcomes[robot] = (self.now, outcome)


def go(seconds):
    return trees.move(BaseMove(Pose(seconds)))


def run(cancel_at=None, **orders):
    robot = [TaskRunner, Wheels]
    team = Simulation({"leader": [Boss], "world": [Tools], "a": robot, "b": robot})
    boss = team.actor(Boss)
    tasks = [boss.spawn(boss.order(name, tree)) for name, tree in orders.items()]
    if cancel_at:
        boss.after(cancel_at, tasks[0].cancel)
    team.run(20)
    return boss.outcomes, {name: team.actor(f"{name}.wheels").moves for name in orders}


def test_a_sequence_adds_up_and_a_parallel_takes_its_longest():
    grip = trees.tool(ToolAction.GRIP)
    outcomes, _ = run(a=trees.sequence(trees.parallel(go(3), grip), go(2)))
    assert outcomes["a"] == (5, TaskOutcome(Pose(2), Pose(y=7)))


def test_a_failure_a_time_limit_and_a_cancellation_each_reach_the_wheels():
    outcomes, moves = run(a=trees.parallel(go(9), trees.tool(ToolAction.HITCH)))
    assert (outcomes["a"][1].failure, moves["a"]) == ("a has no hitch", [(1, None)])
    outcomes, moves = run(a=trees.time_limit(2, trees.sequence(go(9), go(1))))
    assert (outcomes["a"][1].failure, moves["a"]) == ("not done within 2 s", [(2, None)])
    outcomes, moves = run(3, a=trees.sequence(trees.parallel(go(9)), go(1)))
    assert (outcomes, moves["a"]) == ({}, [(3, None)])


def test_after_a_rendezvous_both_robots_move_from_the_same_moment():
    meeting = trees.rendezvous(1, 2)
    _, moves = run(a=trees.sequence(go(4), meeting, go(1)), b=trees.sequence(meeting, go(1), go(1)))
    assert moves == {"a": [(4, None), (5, 4.5)], "b": [(5, 4.5), (6, None)]}


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ((), "ends too early"),
        (trees.sequence(go(1), go(1))[:-1], "ends too early"),
        (go(1) + go(1), "left over"),
        ((TaskNode(Verb.MOVE),), "needs its details"),
        (trees.time_limit(float("nan"), go(1)), "some seconds"),
        ((TaskNode(Verb.SEQUENCE, 1),) * 40 + go(1), "32 levels"),
    ],
)
def test_what_is_no_tree_is_refused(nodes, words):
    with pytest.raises(ValueError, match=words):
        trees.unfold(nodes)
