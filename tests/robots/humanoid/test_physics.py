import importlib.util
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from covey.actors.controllers.humanoid import neck
from covey.errors import InputError
from covey.messages.geometry import Pose
from covey.robots.humanoid import anatomy
from covey.robots.humanoid.engine import load_mujoco
from covey.robots.soccer.field import BALL_FRICTION_M_S2, BALL_RADIUS_M, FIELDS
from tests.robots.humanoid.rig import Rig, camera_or_skip

NAMES = [joint.name for joint in anatomy.JOINTS]


def test_it_is_60_cm_tall_and_weighs_4_4_kg():
    physics = Rig().physics
    physics.put_down(Pose(), np.zeros(len(NAMES)))
    head = physics.model.body("head").geomadr[0]
    top = physics.data.geom_xpos[head, 2] + physics.model.geom_size[head, 0]
    assert top == pytest.approx(0.60, abs=0.002)
    assert physics.model.body_mass.sum() == pytest.approx(4.4)


@pytest.mark.parametrize(
    ("name", "kgf_cm", "seconds_per_60_degrees"),
    [("left_ankle_pitch", 64.4, 0.188), ("neck_pan", 28.3, 0.167), ("left_knee", 64.4, 0.094)],
)
def test_a_servo_has_the_torque_and_speed_of_its_data_sheet(name, kgf_cm, seconds_per_60_degrees):
    physics, index = Rig().physics, NAMES.index(name)
    goals = np.zeros(len(NAMES))
    physics.put_down(Pose(), goals)
    physics.data.qpos[2] = 10.0
    goals[index], speeds, torques = 9.0, [], []
    for _ in range(17):
        physics.cycle(goals)
        speeds.append(physics.data.joint(name).qvel[0])
        torques.append(physics.data.actuator_force[index])
    assert max(torques) == pytest.approx(kgf_cm * 0.0981, rel=0.001)
    assert max(speeds) == pytest.approx(math.radians(60) / seconds_per_60_degrees, rel=0.03)


def test_nothing_holds_it_up_but_its_feet():
    rig = Rig()
    rig.run(1.5)
    assert sum(rig.reading.pressure) == pytest.approx(4.4 * 9.81, abs=2.0)
    rig.run(1.0, forward=0.3)
    for _ in range(300):  # On one straight leg, with its mass beside the foot.
        rig.physics.cycle(np.zeros(len(NAMES)) + np.eye(len(NAMES))[NAMES.index("left_knee")])
    assert rig.physics.fallen


@pytest.mark.parametrize("direction", [0.0, 0.5])
def test_the_ball_rolls_straight_and_as_far_as_the_players_expect(direction):
    physics = Rig(field=FIELDS["6x4"], pose=Pose(-2.0, 0.0, 0.0)).physics
    x, y = math.cos(direction), math.sin(direction)
    physics.data.qvel[-6:] = x, y, 0.0, -y / BALL_RADIUS_M, x / BALL_RADIUS_M, 0.0
    for _ in range(170):
        physics.cycle(None)
    assert physics.ball == pytest.approx(np.array([x, y]) / (2 * BALL_FRICTION_M_S2), abs=0.03)


def test_the_ball_is_drawn_where_the_robots_own_idea_of_its_camera_puts_it():
    rig = Rig(field=FIELDS["6x4"], pose=Pose(-1.0, 0.5, 0.4))
    rig.neck = (-0.5, 0.6)
    rig.run(1.3, forward=0.2)
    camera = camera_or_skip(320)
    pixels = camera.picture(rig.physics.data.qpos).astype(int)
    camera.close()
    rows, columns = np.nonzero(pixels[..., 0] > 2 * pixels[..., 1] + 10)

    reading, ball, lens = rig.physics.read(0.0), -rig.place / rig.facing, neck.lens(320)
    place, attitude = neck.camera_pose(reading, rig.mover.balance.height)
    seen = np.subtract((ball.real, ball.imag, BALL_RADIUS_M), place)
    ahead, left, up = Rotation.from_quat(attitude).inv().apply(seen)
    expected = np.subtract(lens.centre, lens.focal * np.array([left, up]) / ahead)
    assert (columns.mean(), rows.mean()) == pytest.approx(expected, abs=2.5)


def test_without_mujoco_one_line_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"^.*pip install 'covey\[humanoid\]'$"):
        load_mujoco()
