import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from covey.errors import InputError
from covey.missions.rover.bag_reader import read_wheeled_drive
from covey.testing import Simulation
from tests.tools.ros.bag_making import header, odometry, write_bag, xyz

MOUNT = Rotation.from_euler("xyz", [1.5, 0.2, 2.0])


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def weave(gravity=9.81, status=0):
    """Left and right at 1 m/s on the equator, with wheels that overstate each turn by a fifth."""
    messages, true, counted = [], np.zeros(3), np.zeros(3)
    for step in range(160):
        time, rate = step / 20, 0.8 * math.sin(step / 160 * math.tau)
        for pose, turn in ((true, rate / 20), (counted, 1.2 * rate / 20)):
            pose += math.cos(pose[2] + turn / 2) / 20, math.sin(pose[2] + turn / 2) / 20, turn
        push, spin = MOUNT.apply([(0, rate, gravity), (0, 0, rate)], inverse=True)
        felt = {"linear_acceleration": xyz(*push), "angular_velocity": xyz(*spin)}
        messages.append((time, "/imu", "sensor_msgs/Imu", {"header": header(time), **felt}))
        if step % 2 == 0:
            messages.append(odometry(time, counted.copy()))
        if step % 10 == 0:
            fix = {"latitude": true[0] / 110574, "longitude": -true[1] / 111319}
            fields = {"header": header(time), "status": {"status": status}, **fix}
            messages.append((time, "/fix", "sensor_msgs/NavSatFix", fields))
    return messages


def test_an_imu_that_is_mounted_any_way_is_turned_into_the_bodys_frame():
    imu = read_wheeled_drive(write_bag(weave(), "ros1"), {}).imu
    assert imu[40, 1:7] == pytest.approx([0, 0.8, 9.81, 0, 0, 0.8], abs=0.02)


def test_the_rover_plays_a_bag_and_is_scored_against_its_gps():
    with Simulation("rover", set={"bag": str(write_bag(weave(), "ros1"))}) as team:
        result = team.run_to_end()
    assert result.success
    assert result.figures["distance_m"] == pytest.approx(7.8, abs=0.15)
    assert max(result.figures["gyro_rms_m"], result.figures["kalman_rms_m"]) < 0.05
    assert result.figures["wheels_rms_m"] > 0.15


@pytest.mark.parametrize(
    ("messages", "topics", "complaint"),
    [
        (lambda: [m for m in weave() if m[1] != "/imu"], {}, "there is no imu"),
        (lambda: weave(status=-1), {}, "/fix has 0 valid readings"),
        (lambda: weave(gravity=0), {}, "not gravity"),
        (lambda: [*weave(), odometry(1, (0, 0, 0), "/b")], {}, "odometry_topic=: /b, /odom"),
        (weave, {"imu": "imus"}, 'Did you mean "/imu"'),
    ],
)
def test_a_bag_that_will_not_do_is_refused_with_the_cause(messages, topics, complaint):
    with pytest.raises(InputError, match=complaint):
        read_wheeled_drive(write_bag(messages(), "ros1"), topics)
