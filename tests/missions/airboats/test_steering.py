import math

import numpy as np
import pytest

from covey.messages.geometry import Pose
from covey.missions.airboats.airboat import Airboat, Hull
from covey.missions.airboats.messages import BoatState
from covey.missions.airboats.steering import STEERINGS

LINE = ((0.0, 0.0), (200.0, 0.0))


def state_of(boat):
    return BoatState(0.0, Pose(boat.x, boat.y, boat.theta), boat.velocity, boat.turn_rate)


def settled_error(name, current=0.0, y=3.0, theta=0.0):
    boat = Airboat(Hull.sample(np.random.default_rng(4)), 0.0, y, theta)
    steering, errors = STEERINGS[name](), []
    for _ in range(350):
        fan = steering.steer(state_of(boat), LINE, 0.2)
        for _ in range(2):
            boat.step(fan.throttle, fan.angle, 0.1, current=(0.0, current))
        errors.append(boat.y)
    assert boat.x > 40
    return np.abs(errors[-100:]).max()


@pytest.mark.parametrize("name", STEERINGS)
def test_in_calm_water_each_controller_turns_round_and_finds_the_line(name):
    assert settled_error(name, y=-15.0, theta=math.pi) < 0.5


def test_a_cross_current_defeats_only_the_open_loop_primitives():
    errors = {name: settled_error(name, current=0.4) for name in STEERINGS}
    assert errors["open-loop"] > 1.5
    assert max(errors["pid"], errors["feedback"]) < 0.3


@pytest.mark.parametrize(("name", "heeds"), [("open-loop", False), ("feedback", True)])
def test_only_feedback_answers_a_shove_during_a_primitive(name, heeds):
    commands = []
    for shove in (0.0, 1.0):
        steering = STEERINGS[name]()
        steering.steer(state_of(Airboat()), LINE, 0.2)
        commands.append(steering.steer(state_of(Airboat(y=shove)), LINE, 0.2))
    assert (commands[1].angle < commands[0].angle) == heeds
