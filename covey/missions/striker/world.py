"""The field of `striker`, and its camera."""

from typing import Annotated

import numpy as np

from covey import Actor, Limits, Output, on
from covey.actors.worlds.humanoid_floor import Floor
from covey.messages.geometry import Pose
from covey.messages.humanoid import TrueHumanoid
from covey.messages.images import Image
from covey.robots.humanoid.rendering import HeadCamera
from covey.robots.soccer.field import FIELDS, FieldName

BALL_MARGIN_M = 0.7
LEAST_GAP_S = 0.15
"""Between pictures, by the body's own time. The truth comes every 0.1 s."""


class SoccerField(Floor):
    """The robot is put down about where player 1 enters, and the ball anywhere on the field."""

    field: FieldName = "6x4"
    ball: tuple[float, ...] = ()
    """Its x and y, in place of a random spot."""

    def check_parameters(self) -> None:
        super().check_parameters()
        spot = self.ball
        if spot and (len(spot) != 2 or FIELDS[self.field].inside((spot[0], spot[1])) != spot):
            raise ValueError(f"ball must be [x, y] on the {self.field} field, not {list(spot)}")

    def start(self) -> None:
        field = FIELDS[self.field]
        entry = field.entry(1)
        x, y, theta = self.random.normal((entry.x, entry.y, entry.theta), 0.05).tolist()
        self.set_up(field, Pose(x, y, theta))
        corner = np.array([field.length, field.width]) / 2 - BALL_MARGIN_M
        x, y = self.ball or self.random.uniform(-corner, corner).tolist()
        self.put_ball((x, y))


class RenderedCamera(Actor):
    """Takes a picture for every second report of the truth: five a second."""

    field: FieldName = "6x4"
    image_width: Annotated[int, Limits(at_least=160, at_most=1920)] = 640
    image = Output(Image)

    def check_parameters(self) -> None:
        if self.image_width % 4:
            raise ValueError(f"image_width must be a multiple of 4, not {self.image_width}")

    def start(self) -> None:
        self.camera, self.taken_s = HeadCamera(FIELDS[self.field], self.image_width), 0.0

    @on("truth", keep="latest")
    def expose(self, truth: TrueHumanoid) -> None:
        if abs(truth.lived_s - self.taken_s) > LEAST_GAP_S:
            self.taken_s = truth.lived_s
            self.image.send(Image(truth.time, self.camera.picture(truth.configuration)))

    def on_stop(self) -> None:
        self.camera.close()
