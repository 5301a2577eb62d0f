"""A soccer player's eyes."""

from collections import deque
from typing import Annotated

import numpy as np

from covey import Actor, Limits, Output, Positive, on
from covey.actors.sensors.vision.sight import THRESHOLD, see
from covey.messages.images import CameraView, Image, Lens
from covey.messages.soccer import Sightings
from covey.robots.soccer.field import BALL_RADIUS_M

__all__ = ["Eyes"]


class Eyes(Actor):
    """Turns each `image` into `Sightings`, by the `view` that is nearest to it in time.

    An image waits until a view that is no older has come, or the next image takes its place.
    """

    ball_radius_m: Positive = BALL_RADIUS_M
    """A ball that looks 1.7 times too large or too small for its place is dropped."""
    threshold: Annotated[float, Limits(at_least=0, at_most=1)] = THRESHOLD
    """The least score, from 0 to 1, at which a candidate counts as a ball."""
    max_skew_s: Positive = 0.05
    """An image with no view this near to it in time is passed over."""
    sightings = Output(Sightings)

    def start(self) -> None:
        self.views: deque[CameraView] = deque(maxlen=256)
        self.waiting: Image | None = None
        _compile()

    @on("view", keep="all")
    def follow(self, view: CameraView) -> None:
        self.views.append(view)
        if self.waiting and view.time >= self.waiting.time:
            self.look()

    @on("image", keep="latest")
    def take(self, image: Image) -> None:
        self.look()
        self.waiting = image
        if self.views and self.views[-1].time >= image.time:
            self.look()

    def look(self) -> None:
        image, self.waiting = self.waiting, None
        if image and self.views:
            view = min(self.views, key=lambda view: abs(view.time - image.time))
            if abs(view.time - image.time) <= self.max_skew_s:
                self.sightings.send(see(image.pixels, view, self.ball_radius_m, self.threshold))


def _compile() -> None:
    """Runs every loop on a line and a spot, so that none is compiled in mid-game."""
    pixels = np.full((96, 128, 3), (40, 120, 40), np.uint8)
    pixels[20:24] = pixels[50:62, 50:62] = 255
    see(pixels, CameraView(0.0, Lens((128, 96), 80.0, (64, 48)), (0, 0, 0.5), (0, 0.3, 0, 1)))
