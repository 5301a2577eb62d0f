import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.missions.tether.hallway import hallway
from covey.missions.tether.world import LIDAR


@given(st.floats(-1.5, 31.5), st.floats(-0.7, 0.7), st.floats(-3.2, 3.2))
def test_the_hallway_looks_the_same_from_everywhere_along_it(x, y, theta):
    here, middle = (hallway(30).ranges(at, y, theta + LIDAR.angles) for at in (x, 15.0))
    assert np.minimum(here, 4.0) == pytest.approx(np.minimum(middle, 4.0))
