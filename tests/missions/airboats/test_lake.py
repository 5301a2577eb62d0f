import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.missions.airboats.airboat import Airboat, Hull
from covey.missions.airboats.base_station import WaterGrid
from covey.missions.airboats.lake import Lake, outline
from covey.missions.airboats.survey import plan_legs
from covey.robots.plane import rotated

SQUARE = Lake([(0, 0), (40, 0), (40, 40), (0, 40)])


def cruise(throttle, angle, seconds, boat=None, **flows):
    boat = boat or Airboat()
    for _ in range(round(seconds / 0.05)):
        boat.step(throttle, angle, 0.05, **flows)
    return boat


def test_top_speed_is_where_drag_meets_thrust_and_the_boat_coasts_on():
    boat = cruise(1.0, 0.0, 30)
    assert boat.velocity[0] == pytest.approx(max(np.roots([2.0 + 0.07, 1.5, -10.0])))
    before = boat.x
    assert cruise(0.0, 0.0, 30, boat).x - before > 4


def test_a_boat_without_power_cannot_steer_and_goes_with_current_and_wind():
    boat = cruise(0.0, 0.6, 60, Airboat(Hull(air_drag=0.0)), current=(0.2, -0.3))
    assert (*boat.velocity, boat.theta) == pytest.approx((0.2, -0.3, 0.0), abs=1e-3)
    assert cruise(0.0, 0.0, 20, wind=(0.0, 5.0)).y > 2
    assert cruise(0.6, 0.3, 2).theta > 0.3


def test_a_square_has_the_distances_and_chords_of_a_square():
    assert SQUARE.offshore([(3, 20), (20, 43)]).tolist() == [3, -3]
    assert sorted(SQUARE.inset(5)) == [(5, 5), (5, 35), (35, 5), (35, 35)]
    assert (SQUARE.chord(20, 5), SQUARE.chord(2, 5), SQUARE.inset(21)) == ((5, 35), None, [])


@pytest.mark.parametrize("shore", [[(0, 0), (0, 9), (9, 0)], [(0, 0), (9, 0), (2, 2), (0, 9)]])
def test_a_clockwise_or_hollow_shore_is_refused(shore):
    with pytest.raises(ValueError, match="convex, with its corners anticlockwise"):
        Lake(shore)


@settings(max_examples=30)
@given(st.floats(30, 150), st.floats(30, 150), st.floats(0, math.pi), st.floats(4, 8))
def test_the_legs_stay_off_the_shore_and_reach_nearly_all_the_water(length, width, turn, reach):
    lake = Lake([rotated(corner, turn) for corner in outline(length, width)])
    cells = lake.cells()[lake.offshore(lake.cells()) > 0]
    gaps = np.full(len(cells), np.inf)
    for leg in plan_legs(lake, reach):
        assert lake.offshore([leg.start, leg.end]).min() >= 0.8 * reach - 1e-6
        way = np.subtract(leg.end, leg.start)
        shares = np.clip((cells - leg.start) @ way / (way @ way), 0, 1)
        gaps = np.minimum(gaps, np.hypot(*(cells - leg.start - np.outer(shares, way)).T))
    assert (gaps <= reach).mean() > 0.99


def test_the_map_shows_a_slope_where_it_was_sampled_and_nothing_elsewhere():
    grid = WaterGrid(SQUARE, 5.0)
    for x in range(41):
        grid.add((x, 9), 0.1 * x)
    grid.add((-500, 9), 7.0)
    grid.add((20, 9), math.nan)
    values = grid.map().values
    np.testing.assert_allclose(values[4], 0.1 * np.arange(1, 41, 2), atol=0.02)
    assert np.isnan(values[9:]).all()
