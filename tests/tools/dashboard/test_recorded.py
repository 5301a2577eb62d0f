"""A recording at one moment, without a server."""

import numpy as np
import pytest

from covey import Driver, Output, every
from covey.messages.images import Image
from covey.messages.motion import FollowedRoute
from covey.testing import Simulation
from tests.tools.dashboard.showing import shown_at


class Webcam(Driver):
    """Its pictures are large enough for the log's index to have many marks."""

    fails_after_s: float = 100.0
    route = Output(FollowedRoute, retain=True)
    image = Output(Image)

    def start(self):
        self.began = self.now
        self.route.send(FollowedRoute(np.eye(2)))

    @every(0.5)
    def look(self):
        if self.now - self.began > self.fails_after_s:
            raise OSError("unplugged")
        self.image.send(Image(self.now, np.zeros((300, 300), np.uint8)))


def record(tmp_path, fails_after_s):
    (tmp_path / "team.toml").write_text(
        f"""supervision.restarts = 1
        [robots.a.actors.webcam]
        type = "tests.tools.dashboard.test_recorded:Webcam"
        params.fails_after_s = {fails_after_s}
        [robots.b.actors.webcam]
        type = "tests.tools.dashboard.test_recorded:Webcam"
        """
    )
    log = tmp_path / "run.mcap"
    with Simulation(str(tmp_path / "team.toml"), record=log, supervise=True) as team:
        team.run(20)
    return log


def test_a_value_that_was_retained_at_the_start_is_drawn_much_later(tmp_path):
    board = shown_at(record(tmp_path, 100.0), 19.0).board
    [route] = [entry for entry in board.entries.values() if entry.source.topic == "/a/route"]
    assert [shape["kind"] for shape in route.drawing(board.frame_of(route))["shapes"]] == ["line"]


@pytest.mark.parametrize(
    ("moment", "state", "restarts"), [(2.0, "running", 0), (7.0, "running", 1), (15.0, "failed", 1)]
)
def test_a_driver_has_a_state_though_its_events_are_not_recorded(tmp_path, moment, state, restarts):
    show = shown_at(record(tmp_path, 4.2), moment)
    assert show.health()["actors"] == [
        {"name": "a.webcam", "state": state, "restarts": restarts},
        {"name": "b.webcam", "state": "running", "restarts": 0},
    ]
    assert ["unplugged" in text for _, text in show.state()["marks"]] == [True, True]
