"""The pixels of a ROS image, whatever their encoding, as grey, RGB or depth."""

from typing import Any

import numpy as np

from covey.errors import brief

# The type of a sample, the samples in a pixel, and which of them to keep.
_PLAIN: dict[str, tuple[str, int, int | list[int]]] = {
    "rgb8": ("u1", 3, [0, 1, 2]),
    "rgba8": ("u1", 4, [0, 1, 2]),
    "bgr8": ("u1", 3, [2, 1, 0]),
    "bgra8": ("u1", 4, [2, 1, 0]),
    "8uc3": ("u1", 3, [2, 1, 0]),
    "8uc4": ("u1", 4, [2, 1, 0]),
    "mono8": ("u1", 1, 0),
    "8uc1": ("u1", 1, 0),
    "mono16": ("u2", 1, 0),
    "16uc1": ("u2", 1, 0),
    "32fc1": ("f4", 1, 0),
    "64fc1": ("f8", 1, 0),
}
_LUMA_AT = {"yuv422": 1, "uyvy": 1, "yuv422_yuy2": 0, "yuyv": 0}
_BAYER = {f"bayer_{order}8": order for order in ("rggb", "bggr", "gbrg", "grbg")}
# ITU-R BT.601, from (Y - 16, Cb - 128, Cr - 128).
_RGB_FROM_YUV = np.array([[1.164, 0, 1.596], [1.164, -0.392, -0.813], [1.164, 2.017, 0]], "f4")


def pixels_of(image: Any) -> np.ndarray:
    """Raises ValueError for an unknown encoding, or too few bytes."""
    encoding = image.encoding.lower()
    if encoding in _PLAIN:
        kind, channels, kept = _PLAIN[encoding]
        return _samples(image, kind, channels)[..., kept]
    if encoding in _LUMA_AT and not image.width % 2:
        samples, at = _samples(image, "u1", 2).astype(np.float32), _LUMA_AT[encoding]
        blue, red = (samples[:, first::2, 1 - at].repeat(2, axis=1) - 128 for first in (0, 1))
        colours = np.stack([samples[..., at] - 16, blue, red], axis=-1) @ _RGB_FROM_YUV.T
        return np.asarray(colours.round().clip(0, 255), np.uint8)
    if encoding in _BAYER and not (image.width % 2 or image.height % 2):
        # Each 2 x 2 block gets one colour.
        mosaic, order = _samples(image, "u1", 1)[..., 0], _BAYER[encoding]
        corners = [divmod(order.index(colour), 2) for colour in "rgb"]
        blocks = np.stack([mosaic[row::2, column::2] for row, column in corners], axis=-1)
        return blocks.repeat(2, axis=0).repeat(2, axis=1)
    raise ValueError(f"the encoding {brief(image.encoding)}")


def _samples(image: Any, kind: str, channels: int) -> np.ndarray:
    stored = np.dtype((">" if image.is_bigendian else "<") + kind)
    used = image.width * channels * stored.itemsize
    step = max(image.step, used)
    if len(image.data) < image.height * step:
        raise ValueError("fewer bytes than the image's size needs")
    rows = image.data[: image.height * step].reshape(image.height, step)[:, :used]
    samples = np.ascontiguousarray(rows).view(stored).astype(kind, copy=False)
    return samples.reshape(image.height, image.width, channels)
