"""A recording at one moment, without a server."""

import numpy as np
import pytest
import trio

from covey import Driver, Output, every
from covey.messages.images import Image
from covey.missions.layered_slam.messages import TrueRoom
from covey.testing import Simulation
from covey.tools.dashboard.recorded import RecordedShow


class Webcam(Driver):
    """Its pictures are large enough for the log's index to have many marks."""

    fails_after_s: float = 100.0
    room = Output(TrueRoom, retain=True)
    image = Output(Image)

    def start(self):
        self.began = self.now
        self.room.send(TrueRoom((8.0, 5.0, 3.0), np.array([[(0.0, 0, 0), (1, 1, 1)]])))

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


def shown_at(log, moment):
    async def settle():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(show.run)
            while show.state()["seeking"] or show.state()["read"] is not None:
                await trio.sleep(0.01)
            nursery.cancel_scope.cancel()

    show = RecordedShow(log, start=moment)
    trio.run(settle)
    return show


def test_a_value_that_was_retained_at_the_start_is_drawn_much_later(tmp_path):
    board = shown_at(record(tmp_path, 100.0), 19.0).board
    [room] = [entry for entry in board.entries.values() if entry.source.topic == "/a/room"]
    assert [shape["kind"] for shape in room.drawing(board.frame_of(room))["shapes"]] == ["area"]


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
