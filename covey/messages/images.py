"""What cameras see."""

import numpy as np

from covey.messages.declare import message
from covey.messages.geometry import Pose, Quaternion, Vector

__all__ = ["CameraView", "CompressedImage", "Image", "Lens"]


@message
class Image:
    """A picture taken at `time`, with its top row first.

    `pixels` has the shape (height, width) for grey or (height, width, 3) for RGB, in uint8. Depth
    is (height, width) in a wider type: millimetres as uint16, or metres as float32.
    """

    time: float
    pixels: np.ndarray
    frame: str = ""


@message
class CompressedImage:
    """A picture taken at `time`, as the bytes of a file. `format` is such as "jpeg" or "png"."""

    time: float
    format: str
    data: bytes
    frame: str = ""


@message
class Lens:
    """A camera's intrinsics, in pixels of an image of that `size` (width, height).

    The middle of the top left pixel is (0, 0). A ray at an angle a from the axis lands at
    `focal` tan(a) from the `centre`, or at `focal` a with a `fisheye`.
    """

    size: tuple[int, int]
    focal: float
    centre: tuple[float, float]
    fisheye: bool = False


@message
class CameraView:
    """Where the camera was when it took the image of the same `time`, by the robot's own senses.

    `position` and `orientation` are in the robot's ground frame: the origin on the ground beneath
    it, x ahead and z up. The camera looks along its own x, with y to the image's left and z to its
    top. `odometry`, `pan` and `upright` are handed on to `Sightings`.
    """

    time: float
    lens: Lens
    position: Vector
    orientation: Quaternion
    odometry: Pose = Pose()
    pan: float = 0.0
    upright: bool = True
