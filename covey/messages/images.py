"""What cameras see."""

import numpy as np

from covey.messages.declare import message
from covey.messages.geometry import Pose, Quaternion, Vector

__all__ = ["CameraView", "CompressedImage", "Image", "Lens"]


@message
class Image:
    """A picture, with its top row first."""

    time: float
    pixels: np.ndarray
    """Grey is (height, width) and RGB is (height, width, 3), both in uint8. Depth is (height,
    width), as millimetres in uint16 or metres in float32."""
    frame: str = ""


@message
class CompressedImage:
    """A picture, as the bytes of a file."""

    time: float
    format: str
    """Such as "jpeg" or "png"."""
    data: bytes
    frame: str = ""


@message
class Lens:
    """A camera's intrinsics, in pixels. The middle of the top left pixel is (0, 0)."""

    size: tuple[int, int]
    """The image's width and height."""
    focal: float
    """A ray at an angle a from the axis lands `focal` tan(a) from the centre."""
    centre: tuple[float, float]
    """The (x, y) at which the axis meets the image."""
    fisheye: bool = False
    """If true, that ray lands `focal` a from the centre."""


@message
class CameraView:
    """Where the camera was when it took the image of the same `time`, by the robot's own senses."""

    time: float
    lens: Lens
    position: Vector
    """In the robot's ground frame, whose origin is on the ground beneath it, with z up."""
    orientation: Quaternion
    """A quaternion (x, y, z, w) in that frame. The camera looks along its own x, with y to the
    image's left and z to its top."""
    odometry: Pose = Pose()
    """Handed on to `Sightings`, as are `pan` and `upright`."""
    pan: float = 0.0
    upright: bool = True
