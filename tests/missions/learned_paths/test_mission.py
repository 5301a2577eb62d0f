import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import Actor, Output, every, message
from covey.actors.planners.errors import PlanningError
from covey.errors import InputError
from covey.missions.learned_paths.coach import logged_paths
from covey.missions.learned_paths.lessons import cut_paths, learn
from covey.missions.learned_paths.memory import PathMemory, Scale, goal_state, strongest
from covey.robots.geometry import compose
from covey.testing import Simulation

TENTH = math.pi / 10
DISTANCES, ANGLES = Scale(0, 1, 5), Scale.of_angles(20)
# The worked example of Chaudhry (2015), 5.2: distance, two angles, speed and turn.
EXAMPLE = np.array(
    [
        [3.2, -10, -10, 2, -10],
        [2.4, -6.2, -8.8, 0.9, -8.6],
        [1.1, -1, -5.7, 0.2, -5.8],
        [3.6, 5, 0, 2.6, 0],
        [2.1, 2, -3.3, 1.7, -3.4],
        [0.8, 0, -4.9, 0.3, -4.8],
        [2.9, -7.7, 1, 2.2, 1],
        [1.5, -3, -4.3, 1.3, -4.2],
        [0.2, 0, -5, 0.4, -4.9],
    ]
) * (1, TENTH, TENTH, 1, TENTH)


def rounded(scale, values):
    return scale.first + scale.step * scale.nearest(values)


@pytest.fixture
def example():
    # It lists speeds in halves, but rounds every one of them to a whole number.
    speeds, turns = rounded(Scale(0, 1, 4), EXAMPLE[:, 3]), rounded(ANGLES, EXAMPLE[:, 4])
    return PathMemory(EXAMPLE[:, :3], np.column_stack([speeds, turns]), (DISTANCES, ANGLES, ANGLES))


def test_the_worked_example_rounds_as_printed(example):
    assert rounded(DISTANCES, EXAMPLE[:, 0]).tolist() == [3, 2, 1, 4, 2, 1, 3, 2, 0]
    angles = rounded(ANGLES, EXAMPLE[:, 1:3]).T / TENTH
    printed = [[-10, -6, -1, 5, 2, 0, -8, -3, 0], [-10, -9, -6, 0, -3, -5, 1, -4, -5]]
    np.testing.assert_allclose(angles, printed, atol=1e-9)
    printed = [[2, 1, 0, 3, 2, 0, 2, 1, 0], [-10, -9, -6, 0, -3, -5, 1, -4, -5]]
    np.testing.assert_allclose((example.commands / (1, TENTH)).T, printed, atol=1e-9)


def test_the_worked_example_gives_the_printed_matrix_likenesses_and_command(example):
    quarters = ["00121", "01210", "12100", "00012", "01210", "12100", "00121", "01210", "21000"]
    assert (4 * example.matrices[0]).tolist() == [list(map(int, row)) for row in quarters]
    assert DISTANCES.shares(3.2) == pytest.approx([0, 0, 0, 0.8, 0.2])
    by_distance = example.likeness(0, 3.2)
    assert by_distance == pytest.approx([0.45, 0.2, 0, 0.3, 0.2, 0, 0.45, 0.2, 0])
    others = [0, 0, 0, 0.3, 0.2, 0.1, 0.4, 0.3, 0.1], [0, 0, 0, 0.3, 0.1, 0.1, 0.5, 0.2, 0.1]
    row, product = strongest([by_distance, *others])
    assert (row, product) == (6, pytest.approx(0.09))
    assert example.commands[row] == pytest.approx([2, TENTH])


def test_angles_match_across_the_half_turn_and_a_strange_state_takes_the_nearest(example):
    assert example.likeness(1, 9.5 * TENTH)[0] == pytest.approx(0.375)
    assert example.recall((3, 9.5 * TENTH, math.pi)) == 0
    assert example.recall((40, 5 * TENTH, 4 * TENTH)) == 3


@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_a_state_is_the_same_wherever_the_goal_is(goal):
    state = goal_state(compose(goal, (0, -2, math.pi / 2 + 0.3)), goal)
    assert state == pytest.approx((2, -math.pi / 2, 0.3))


def arc_then_rest(times):
    turned = 0.5 * np.clip(times, 0, 3)
    return np.column_stack([times, 0.8 * np.sin(turned), 0.8 - 0.8 * np.cos(turned), turned])


def test_a_track_is_cut_at_rests_and_jumps_and_gives_the_commands_that_drove_it():
    first = arc_then_rest(np.arange(0, 4, 0.1))
    second = first + np.array([4, 5, 5, 0])
    second[7] = np.nan
    paths = cut_paths(np.vstack([first, second, second[:20] + np.array([4, 5, 5, 0])]))
    assert len(paths) == 2
    for path, track in zip(paths, (first, second), strict=True):
        assert path[-1, :3] == pytest.approx(track[-1, 1:])
        assert np.median(path[:, 3:], axis=0) == pytest.approx((0.4, 0.5), abs=0.005)


def test_a_fast_robot_is_not_taken_for_one_that_jumps():
    [path] = cut_paths(arc_then_rest(np.arange(0, 4, 0.1)) * (1, 30, 30, 1))
    assert np.median(path[:, 3]) == pytest.approx(12, abs=0.1)


def test_no_paths_is_an_error():
    with pytest.raises(PlanningError, match="no training paths"):
        learn([])


@message
class Whereabouts:
    x: float
    y: float
    theta: float


class Cart(Actor):
    pace: float = 1.0
    place = Output(Whereabouts)

    @every(0.1)
    def tick(self):
        self.place.send(Whereabouts(*arc_then_rest(np.array([self.now * self.pace]))[0, 1:]))


@message
class Charge:
    volts: float


class Battery(Actor):
    charge = Output(Charge)

    def start(self):
        self.charge.send(Charge(12.0))


def record(path, pace):
    robots, settings = {"cart": [Cart, Battery]}, {"cart.cart.pace": pace}
    with Simulation(robots, set=settings, record=path) as team:
        team.run(4.0)
    return path


def test_paths_come_from_a_log_of_a_users_own_messages(tmp_path):
    [path] = logged_paths(record(tmp_path / "cart.mcap", 1.0))
    assert path[-1, 2] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("topic", "words"),
    [("", "no robot moved"), ("/cart/charge", "holds no pose"), ("/cart/plaec", "/cart/place")],
)
def test_a_log_with_no_paths_says_why(tmp_path, topic, words):
    with pytest.raises(InputError, match=words):
        logged_paths(record(tmp_path / "cart.mcap", 0.0), topic)


def drill(seed, record=None, **settings):
    with Simulation("learned-paths", seed=seed, set=settings, record=record) as team:
        return team.run_to_end(), team.messages("/world/true_attempt")


def test_new_starts_reach_a_ball_that_lies_elsewhere_than_in_training():
    result, attempts = drill(1, starts=4, ball=[1.0, -0.5, 3.0])
    assert result.success
    for attempt in attempts:
        assert math.dist((attempt.pose.x, attempt.pose.y), (1, -0.5)) <= 0.05
        assert math.cos(attempt.pose.theta - 3) > math.cos(math.radians(15))


def test_the_judge_fails_a_robot_that_remembers_too_coarsely():
    result, _ = drill(1, starts=2, **{"player.driver.angles": 4, "world.drill.patience_s": 6.0})
    assert not result.success


@pytest.mark.long
def test_paths_recorded_in_one_run_drive_another(tmp_path):
    assert drill(2, tmp_path / "taught.mcap", driver="Teacher", starts=60)[0].success
    result, _ = drill(3, starts=30, log=tmp_path / "taught.mcap")
    assert result.figures["at_right_heading"] >= 27
