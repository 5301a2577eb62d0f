"""What cameras see."""

import numpy as np

from covey.messages.declare import message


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
