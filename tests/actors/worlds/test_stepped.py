import pytest

from covey import Output, every
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import Pose, TruePose
from covey.testing import Simulation


class Belt(SteppedWorld):
    true_pose = Output(TruePose)

    @every(0.35)
    def tick(self) -> None:
        self.catch_up(0.1)

    def step(self, time):
        self.true_pose.send(TruePose(time, "box", Pose(float(self.steps))))


class SturdyBelt(Belt):
    RESTARTED = None


def test_each_step_is_taken_once_however_the_ticks_fall():
    team = Simulation.of(Belt)
    team.run(0.75)
    steps = [(truth.time, truth.pose.x) for truth in team.messages("true_pose")]
    assert steps == [(number / 10, number) for number in range(1, 8)]


@pytest.mark.parametrize(
    ("world", "outcome"), [(Belt, "the world was restarted"), (SturdyBelt, None)]
)
def test_a_restart_fails_the_run_unless_the_world_can_go_on(world, outcome):
    team = Simulation.of(world)
    team.run(0.5)
    team.kill("robot")
    team.run(3)
    result = team.finish()
    assert sum(result.restarts.values()) == 1
    assert result.figures.get("outcome") == outcome
