"""What the walker sees of the tape, and what it and its operator say."""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.motion import COMMAND_LIFETIME_S


@message
class TapePhotos:
    """RGB photographs of the tape on its floor, under each light that the robot will meet."""

    photos: tuple[NDArray[np.uint8], ...]


@message
class TapeThresholds:
    """A pixel is tape if its red, green and blue are all below these."""

    levels: tuple[int, int, int]


@message
class TapeSighting:
    """Where the line was in the image of `time`: from -1 at the right edge to 1 at the left.

    `x` is None if no line was seen. `dark` is the share of the window below the thresholds.
    """

    time: float
    x: float | None
    dark: float


@message
class StepBegun:
    """A step begins at `time`. Only one that stands on the `inner` legs can turn."""

    time: float
    inner: bool


@message(expires=COMMAND_LIFETIME_S)
class StrideCommand:
    """Whether to take the next step, and how far to turn left while on the inner legs."""

    walk: bool = False
    steer: float = 0.0


@message
class SteeringWeights:
    """Of the last sighting, of this one, and of the last steering angle."""

    a: float
    b: float
    c: float


@message
class RemoteSteering:
    """The operator's switch, and the stick: from -1 for hard right to 1 for hard left."""

    manual: bool = True
    stick: float = 0.0


@message
class LineStatus:
    """The robot's rear lights. `alarm` says why the line is lost, and is empty if it is not."""

    time: float
    alarm: str
    manual: bool


@message
class OperatorGlance:
    """How far to the left of the robot's nose a person behind it judges the course to lie."""

    bearing: float


@message
class TrueTape:
    """The strips of tape on the floor, each as rows of (x, y), and the length of a lap."""

    strips: tuple[NDArray[np.float64], ...]
    lap_m: float


@message
class TrueLinePlace:
    """The robot is `along` the course, and `aside` to its left, after so many `steps`.

    `in_view` is whether any tape lay in the window of the newest frame, and `light` is the
    window's mean illumination, with 1 for the hall's usual.
    """

    time: float
    steps: int
    along: float
    aside: float
    in_view: bool
    light: float
