"""Maps and camera images as small files that a browser can show."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError

CAMERA_PIXELS = 800
MAP_PIXELS = 4096
MAX_DECODED_PIXELS = 50_000_000
FORMATS = ("JPEG", "PNG", "WEBP", "BMP", "GIF", "TIFF", "PPM")
_FREE, _OCCUPIED = np.array([255, 255, 255]), np.array([44, 54, 68])


def _text(picture: Image.Image, form: str, **options: Any) -> str:
    file = io.BytesIO()
    picture.save(file, form, **options)
    return base64.b64encode(file.getvalue()).decode()


def map_png(cells: np.ndarray) -> str:
    """In base 64. Unknown cells are clear, and a shrunken map keeps its thin walls."""
    for axis, length in enumerate(cells.shape):
        if length > MAP_PIXELS:
            starts = np.arange(MAP_PIXELS) * length // MAP_PIXELS
            cells = np.maximum.reduceat(cells, starts, axis)
    picture = Image.fromarray((np.clip(cells, -1, 100) + 1).astype(np.uint8))
    shades = _FREE + np.linspace(0, 1, 101)[:, None] * (_OCCUPIED - _FREE)
    picture.putpalette(bytes(3) + shades.astype(np.uint8).tobytes())
    return _text(picture, "PNG", transparency=0, compress_level=1)


def image_png(pixels: np.ndarray) -> str:
    """In base 64."""
    return _text(Image.fromarray(pixels), "PNG", compress_level=1)


def _visible(pixels: np.ndarray) -> Image.Image:
    """Depth, and all else that is not bytes, is stretched from its least value to its greatest."""
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if not pixels.size or not (pixels.ndim == 2 or pixels.shape[2:] in ((3,), (4,))):
        raise ValueError(f"an array of shape {list(pixels.shape)} is no picture")
    if pixels.dtype != np.uint8:
        values = pixels.real.astype(np.float64)
        finite = values[np.isfinite(values)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
        values = np.nan_to_num(values, nan=low, posinf=high, neginf=low)
        pixels = ((values - low) * (255 / (high - low or 1.0))).astype(np.uint8)
    return Image.fromarray(pixels)


def camera_view(fields: dict[str, Any]) -> dict[str, Any]:
    """A `jpeg` in base 64 with the original's `size`, or else the `trouble`."""
    try:
        if "pixels" in fields:
            picture = _visible(fields["pixels"])
            size = picture.size
        else:
            picture = Image.open(io.BytesIO(fields["data"]), formats=FORMATS)
            if (size := picture.size)[0] * size[1] > MAX_DECODED_PIXELS:
                raise ValueError(f"it has more than {MAX_DECODED_PIXELS:,} pixels")
            picture.draft("RGB", (CAMERA_PIXELS, CAMERA_PIXELS))
            if picture.mode.startswith(("I", "F")):
                picture = _visible(np.asarray(picture))
        picture = picture.convert("RGB")
        picture.thumbnail((CAMERA_PIXELS, CAMERA_PIXELS))
        return {"jpeg": _text(picture, "JPEG", quality=85), "size": size}
    except UnidentifiedImageError:
        return {"trouble": "its bytes are in no known format"}
    except Exception as error:  # Pillow's decoders raise many kinds.
        return {"trouble": str(error)}
