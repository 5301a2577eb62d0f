import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from covey.robots.rotations import quaternion, rotation, tilt_of

ANGLE = st.floats(-1.2, 1.2)


@settings(max_examples=20)
@given(ANGLE, ANGLE, ANGLE)
def test_rotations_agree_with_scipys(roll, pitch, yaw):
    expected = Rotation.from_euler("xyz", (roll, pitch, yaw))
    assert np.allclose(rotation(roll, pitch, yaw), expected.as_matrix())
    assert np.allclose(quaternion(roll, pitch, yaw), expected.as_quat())
    assert np.allclose(tilt_of(tuple(expected.as_quat())), (roll, pitch))
