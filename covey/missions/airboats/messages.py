"""What airboats, their base and their judge tell each other."""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.geometry import Pose
from covey.messages.motion import COMMAND_LIFETIME_S
from covey.robots.plane import Line, Point


@message(expires=COMMAND_LIFETIME_S)
class Fan:
    """A `throttle` from 0 to 1, and the shroud's `angle`. A positive one turns the boat left."""

    throttle: float = 0.0
    angle: float = 0.0


@message(expires=2.0)
class Course:
    """A straight line to follow. With no `line`, the fan stops."""

    line: Line | None = None
    surveying: bool = False
    """It is a leg of the survey, and not the way to one."""


@message
class BoatSensors:
    """The phone's GPS position and velocity in the chart's frame, its compass and its gyro."""

    time: float
    position: Point
    velocity: Point
    heading: float
    turn_rate: float


@message
class WaterReading:
    """Dissolved oxygen, in mg/L."""

    time: float
    value: float


@message
class BoatState:
    """A boat's belief. The `velocity` is over the ground, in the chart's frame."""

    time: float
    pose: Pose
    velocity: Point
    turn_rate: float

    @property
    def place(self) -> Point:
        return self.pose.x, self.pose.y


@message
class WaterSample:
    """A reading, with where the boat believes that it was taken."""

    time: float
    position: Point
    value: float


@message
class LakeChart:
    """A convex `shore`, anticlockwise. A sample stands for the water within `reach` of it."""

    shore: tuple[Point, ...]
    reach: float


@message
class SurveyStatus:
    """The `leg` that a boat has claimed, and all that it knows to be `done`, of so many `legs`."""

    number: int
    state: BoatState
    way: float
    """The direction that it is steering for."""
    leg: int | None
    surveying: bool
    done: tuple[int, ...]
    legs: int


@message
class WaterMap:
    """`values[row, column]` has rows along y, and NaN where nothing is known."""

    resolution: float
    corner: Point
    values: NDArray[np.float32]


@message
class TrueWater:
    """A simulated lake's mean current and wind, and its plumes: x, y, radius and strength."""

    current: Point
    wind: Point
    phase: float
    plumes: tuple[tuple[float, float, float, float], ...]


@message
class TrueBoat:
    """What a simulated boat knows besides its pose. Only judges and displays may subscribe."""

    time: float
    position: Point
    powered: bool
    groundings: int
    restarted: bool
