"""Image files and arrays of any usual kind, as the RGB bytes that the detectors take."""

import warnings
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from covey.errors import InputError

Bytes = NDArray[np.uint8]
Singles = NDArray[np.float32]

MAX_PIXELS = 50_000_000
FORMATS = ("JPEG", "PNG", "WEBP", "BMP", "GIF", "TIFF", "PPM")


def read_picture(path: Path | str) -> Bytes:
    """RGB, upright as its EXIF data says. Raises InputError, before decoding if it is huge."""
    too_large = f"{path}: the image has more than {MAX_PIXELS:,} pixels. Scale it down."
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=FORMATS) as file:
            if file.width * file.height > MAX_PIXELS:
                raise InputError(too_large)
            picture = ImageOps.exif_transpose(file)
            deep = picture.mode.startswith(("I", "F"))
            return as_rgb(np.asarray(picture if deep else picture.convert("RGB")))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: not an image in one of {', '.join(FORMATS)}") from None
    except Exception as error:  # Pillow's decoders raise many kinds.
        cause = getattr(error, "strerror", None) or f"the image is damaged ({error})"
        raise InputError(f"{path}: cannot be read: {cause}") from None


def as_rgb(pixels: np.ndarray) -> Bytes:
    """A read-only (height, width, 3) array from grey, RGB, or either with alpha, which is ignored.

    Types other than bytes are scaled so that the greatest value is white.
    """
    shape = pixels.shape
    if pixels.ndim == 2:
        pixels = pixels[..., None]
    if pixels.ndim != 3 or not pixels.size or pixels.shape[2] > 4:
        raise ValueError(f"an array of shape {list(shape)} is no picture")
    if pixels.shape[0] * pixels.shape[1] > MAX_PIXELS:
        raise ValueError(f"the image has more than {MAX_PIXELS:,} pixels")
    pixels = pixels[..., : 3 if pixels.shape[2] >= 3 else 1]
    if pixels.dtype != np.uint8:
        values = np.nan_to_num(pixels.astype(np.float32), posinf=0).clip(0)
        pixels = (values / (values.max() or 1) * 255).round().astype(np.uint8)
    if pixels.shape[2] == 1:
        pixels = pixels.repeat(3, axis=2)
    return frozen(pixels)


def as_grey(pixels: np.ndarray) -> Bytes:
    """A read-only (height, width) array of brightness."""
    if pixels.ndim == 2 and pixels.dtype == np.uint8 and pixels.size:
        return frozen(pixels)
    return frozen(np.asarray(Image.fromarray(as_rgb(pixels)).convert("L")))


def frozen(array: Bytes) -> Bytes:
    """A contiguous, read-only view. Numba would compile a loop again for each other layout."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def halved(pixels: Bytes) -> Bytes:
    """Means of 2 x 2 pixels, grey or RGB. A last odd row or column is doubled."""
    height, width = pixels.shape[:2]
    half = np.empty(((height + 1) // 2, (width + 1) // 2, *pixels.shape[2:]), np.uint8)
    rows = frozen(pixels).reshape(height, -1)
    channels, sums = rows.shape[1] // width, np.empty(rows.shape[1], np.uint16)
    _halve(rows, channels, sums, half.reshape(len(half), -1))
    return frozen(half)


@numba.njit(cache=True)
def _halve(rows: Bytes, channels: int, sums: NDArray[np.uint16], half: Bytes) -> None:
    """Grey and RGB each have a loop with a fixed stride, which can be vectorised."""
    for y in range(len(half)):
        upper, lower, out = rows[2 * y], rows[min(2 * y + 1, len(rows) - 1)], half[y]
        for i in range(len(sums)):
            sums[i] = upper[i] + lower[i] + 1
        if channels == 1:
            for x in range(len(sums) // 2):
                out[x] = (sums[2 * x] + sums[2 * x + 1]) >> 2
        else:
            for x in range(len(sums) // 6):
                for k in range(3):
                    out[3 * x + k] = (sums[6 * x + k] + sums[6 * x + k + 3]) >> 2
        if len(sums) // channels % 2:
            for k in range(1, channels + 1):
                out[-k] = sums[-k] >> 1
