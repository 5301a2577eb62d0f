"""The rover's two trials (Hou 2013): a circle, and a square with a pivot at each corner."""

import itertools
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from covey import Limits
from covey.actors.controllers.route_follower import RouteFollower
from covey.messages.activity import Activity
from covey.robots.geometry import Floats

Shape = Literal["circle", "square"]
Size = Annotated[float, Limits(at_least=1, at_most=100)]
REST_S = 2.0
"""Before it sets off, for the filter to learn the sensors' offsets; and after, to come to rest."""


def legs_of(shape: Shape, size_m: float) -> list[Floats]:
    """Anticlockwise from the origin and back. The size is the circle's radius or the side."""
    if shape == "circle":
        angles = np.linspace(0, 2 * np.pi, 181)
        return [size_m * np.column_stack([np.sin(angles), 1 - np.cos(angles)])]
    corners = size_m * np.array([(0.0, 0.0), (1, 0), (1, 1), (0, 1), (0, 0)])
    return [np.array(ends) for ends in itertools.pairwise(corners)]


class RoverTrial(RouteFollower):
    """Stands, drives the shape by the Kalman filter's pose, and stands again."""

    shape: Shape = "square"
    size_m: Size = 3.0
    bag: Path | None = None
    """With a bag, the rover has driven already."""

    def start(self) -> None:
        super().start()
        if not self.bag:
            self.spawn(self._drive())

    async def _drive(self) -> None:
        self.activity.send(Activity("standing"))
        await self.sleep(REST_S)
        legs = legs_of(self.shape, self.size_m)
        for number, leg in enumerate(legs, 1):
            self.activity.send(Activity(f"side {number}" if len(legs) > 1 else "circle"))
            await self.follow(leg)
        await self.sleep(REST_S)
        self.activity.send(Activity("arrived", done=True))
