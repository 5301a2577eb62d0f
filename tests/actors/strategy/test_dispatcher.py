"""The dispatcher, with robots that only pretend to drive."""

import math

import numpy as np
import pytest

from covey import Actor, Client, InputError, Output, RequestError, RequestFailed, every, serve
from covey.actors.strategy.dispatcher import Dispatcher
from covey.messages.geometry import Pose
from covey.messages.navigation import Arrival, Goal, GoalState, Intent
from covey.testing import Simulation

WALL_Y = 9


class Courier(Actor):
    """It goes along x at 1 m/s."""

    x: float = 0.0
    refusal: str = ""
    driven_by_hand: bool = False
    intent = Output(Intent)

    def start(self):
        self.ticket = 0.0 if self.driven_by_hand else math.inf

    @every(0.5)
    def tell(self):
        way = np.array([[self.x, 0, 0]], np.float32)
        self.intent.send(Intent(0.2, way, self.ticket, not self.driven_by_hand))

    @serve("go_to")
    async def go_to(self, goal: Goal) -> Arrival:
        if self.refusal or goal.y == WALL_Y:
            raise RequestFailed(self.refusal or "the goal is in a wall")
        self.ticket = self.now
        try:
            await self.sleep(seconds := abs(goal.x - self.x))
        finally:
            self.ticket = math.inf
        self.x = goal.x
        return Arrival(Pose(goal.x), seconds)


class Asker(Actor):
    y: float = 0.0
    timeout_s: float = 60.0
    dispatch = Client(Goal, Arrival)

    def start(self):
        self.answer = None
        self.spawn(self.ask())

    async def ask(self):
        try:
            self.answer = await self.dispatch.call(Goal(5, self.y), timeout=self.timeout_s)
        except RequestError as error:
            self.answer = error


def fleet(base=(Dispatcher,), b=None, asker=None, **parameters):
    settings = {f"base.dispatcher.{name}": value for name, value in parameters.items()}
    settings |= {f"b.courier.{name}": value for name, value in {"x": 10.0, **(b or {})}.items()}
    settings |= {f"base.asker.{name}": value for name, value in (asker or {}).items()}
    return Simulation({"base": base, "a": [Courier], "b": [Courier]}, set=settings)


def ended(sim, state=GoalState.REACHED):
    return [(job.goal.x, job.robot) for job in sim.messages("/base/jobs") if job.state is state]


def test_each_goal_in_turn_goes_to_the_nearest_free_robot():
    sim = fleet(goals=[[8, 0], [9, 0], [1, 0]])
    sim.run(20)
    assert ended(sim) == [(8, "b"), (9, "a"), (1, "b")]


def test_a_lost_robots_goal_goes_to_another_and_is_no_failure():
    sim = fleet(goals=[[15, 0]], attempts=1)
    sim.run(2)
    sim.freeze("b")
    sim.run(30)
    assert ended(sim) == [(15, "a")]


def test_a_goal_in_a_wall_is_given_up_with_its_reason_and_the_others_go_on(caplog):
    sim = fleet(goals=[[1, WALL_Y], [2, 0], [8, 0]])
    sim.run(30)
    assert sorted(x for x, _ in ended(sim)) == [2, 8]
    assert [x for x, _ in ended(sim, GoalState.FAILED)] == [1]
    assert "job 1 gives up on (1, 9): the goal is in a wall" in caplog.text


def test_a_trapped_robot_does_not_use_up_the_goals():
    sim = fleet(
        b={"refusal": "it is trapped"}, goals=[[x, 0] for x in (100, 11, 90, 12)], attempts=2
    )
    sim.run(400)
    assert sorted(ended(sim)) == [(11, "a"), (12, "a"), (90, "a"), (100, "a")]


def test_a_robot_that_a_person_drives_gets_no_goal():
    sim = fleet(b={"driven_by_hand": True}, goals=[[10, 0]])
    sim.run(12)
    assert ended(sim) == [(10, "a")]


def test_a_patrol_goes_on_where_its_lost_robot_left_it_and_takes_turns_with_another():
    sim = fleet(patrols=[[[0, 0], [1, 0]], [[10, 0], [14, 0], [12, 0]]], laps=8)
    sim.run(3)
    sim.freeze("b")
    sim.run(400)
    far = [(x, robot) for x, robot in ended(sim) if x >= 10]
    assert [x for x, _ in far] == [10, 14, 12] * 8
    assert [robot for _, robot in far[:2]] == ["b", "a"]
    assert [x for x, _ in ended(sim) if x < 10] == [0, 1] * 8
    assert {x for x, _ in ended(sim)[10:15]} == {0, 1, 10, 12, 14}


def test_a_request_is_answered_when_some_robot_has_arrived_or_all_attempts_have_failed():
    sim, refused = fleet([Dispatcher, Asker]), fleet([Dispatcher, Asker], asker={"y": WALL_Y})
    sim.run(7)
    refused.run(7)
    assert sim.actor(Asker).answer == Arrival(Pose(5), 5.0)
    assert repr(refused.actor(Asker).answer) == "RequestFailed('the goal is in a wall')"


def test_a_request_that_is_withdrawn_frees_its_robot():
    sim = fleet([Dispatcher, Asker], asker={"timeout_s": 2.0})
    sim.run(1.5)
    assert sim.actor("a.courier").ticket < math.inf
    sim.run(1)
    assert sim.actor("a.courier").ticket == math.inf
    assert sim.last("/base/jobs").state is GoalState.CANCELLED


def test_a_robot_whose_goal_a_person_cancels_is_left_alone_for_a_while():
    sim = fleet(b={"refusal": "it was cancelled"}, goals=[[10, 0]], off_duty=["a"], attempts=1)
    sim.run(70)
    given = [job for job in sim.messages("/base/jobs") if job.state is GoalState.DRIVING]
    assert [(round(job.time, -1), job.robot) for job in given] == [(0, "b"), (60, "b")]


def test_a_robot_is_not_sent_twice_to_a_goal_that_it_has_failed():
    sim = fleet(goals=[[1, WALL_Y]], attempts=9)
    sim.run(20)
    assert (ended(sim, GoalState.DRIVING), ended(sim, GoalState.FAILED)) == (
        [(1, "a"), (1, "b")],
        [(1, "b")],
    )


def test_a_patrol_of_one_place_is_refused():
    with pytest.raises(InputError, match=r"patrols\[0\] needs two or more goals"):
        fleet(patrols=[[[1, 2]]])
