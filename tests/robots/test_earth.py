import numpy as np
import pytest

from covey.messages.sensors import GpsFix
from covey.robots.earth import east_and_north


def test_degrees_have_their_tabulated_lengths_also_across_the_date_line():
    origin, fix = (GpsFix(0.0, *at, 0.0, np.eye(3)) for at in [(45, 179.995), (45.01, -179.995)])
    assert east_and_north(fix, origin) == pytest.approx((788.47, 1111.32), abs=0.01)
