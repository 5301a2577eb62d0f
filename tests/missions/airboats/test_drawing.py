import numpy as np

from covey.messages.geometry import Pose
from covey.missions.airboats.drawing import show_lake
from covey.missions.airboats.messages import BoatState, SurveyStatus, WaterMap
from tests.tools.dashboard.showing import Shown


def test_the_water_map_covers_its_cells_and_the_note_gives_its_range():
    values = np.array([[6.0, np.nan, 8.5], [7.0, 7.0, 7.0]], np.float32)
    shown = Shown(("/base/water_map", WaterMap(2.0, (10.0, 20.0), values)), by=show_lake)
    [raster] = shown.shapes()
    assert [raster[key] for key in ("x", "y", "width", "height")] == [10, 20, 6, 4]
    assert shown.notes == [("Water readings: 6.0 (amber) to 8.5 (blue)", False)]


def test_a_boats_status_is_a_lane_and_draws_no_second_boat():
    state = BoatState(0.0, Pose(1.0, 2.0), (0.0, 0.0), 0.0)
    duties = [SurveyStatus(1, state, 0.0, leg, on, (), 4) for leg, on in ((None, False), (2, True))]
    shown = Shown(("/boat1/state", state), *(("/boat1/status", d) for d in duties), by=show_lake)
    assert [shape["kind"] for shape in shown.shapes()] == ["ghost"]
    assert shown.lanes == [[("waiting", ""), ("surveying", "")]]
