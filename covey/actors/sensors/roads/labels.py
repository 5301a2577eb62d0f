"""Where the yellow lines are in an image: by a mask, or by the shapes of a labelme file."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from covey.actors.sensors.roads.features import LONG_SIDE_PX
from covey.actors.sensors.roads.tracing import Mask
from covey.actors.sensors.vision.pictures import FORMATS, Bytes, read_picture
from covey.errors import InputError, brief
from covey.formats.text import read_text

_MAX_JSON_BYTES = 64 << 20
_STROKE_PX = 4
"""Of a line with no width of its own, in the working copy."""


class Labels:
    """Reads the label files of one set of images.

    With a `value`, paint is that grey level or palette index. Otherwise it is whatever is yellow,
    if any of the set's masks has colours, and else whatever is not black.
    """

    def __init__(self, paths: Sequence[Path], value: int | None = None) -> None:
        masks = (read_picture(path) for path in paths if not _is_json(path))
        self._value = value
        self._coloured = value is None and any(_has_colours(mask) for mask in masks)

    def read(self, path: Path, shape: tuple[int, ...]) -> Mask:
        """For an image of that shape. Raises InputError."""
        paint = _drawn(path, shape) if _is_json(path) else self._masked(path)
        _check_size(path, paint.shape[::-1], shape[1::-1])
        return paint

    def _masked(self, path: Path) -> Mask:
        rgb = read_picture(path)
        if self._value is not None:
            with (
                warnings.catch_warnings(action="ignore"),
                Image.open(path, formats=FORMATS) as file,
            ):
                if file.mode == "P" or file.mode.startswith("I"):
                    return np.asarray(np.asarray(ImageOps.exif_transpose(file)) == self._value)
            return np.asarray((rgb == self._value).all(axis=2))
        if self._coloured:
            red, green, blue = np.moveaxis(rgb, 2, 0)
            least, most = np.minimum(red, green), np.maximum(red, green)
            return np.asarray((least > 100) & (blue < least // 2) & (least > most // 2))
        grey = rgb[..., 1]
        if 1 < grey.max() < 32 and ((grey > 0) & (grey < grey.max())).any():
            raise InputError(f"{path}: the mask has several classes. Choose one with --value.")
        return np.asarray(grey > grey.max() // 2)


def _check_size(path: Path, size: tuple[float, ...], image: tuple[int, ...]) -> None:
    if size != image:
        raise InputError(
            f"{path}: labels {size[0]:g} x {size[1]:g} pixels, "
            f"but its image has {image[0]} x {image[1]}"
        )


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _has_colours(rgb: Bytes) -> bool:
    red, green, blue = (rgb[..., channel].astype(np.int16) for channel in range(3))
    return bool((np.abs(red - blue) + np.abs(green - blue)).max() > 64)


def _drawn(path: Path, shape: tuple[int, ...]) -> Mask:
    """The shapes whose label has the word yellow in it."""
    height, width = shape[:2]
    picture = Image.new("1", (width, height))
    pen, stroke = ImageDraw.Draw(picture), round(_STROKE_PX * max(height, width) / LONG_SIDE_PX)
    try:
        document = json.loads(read_text(path, _MAX_JSON_BYTES))
        shapes = [one for one in document["shapes"] if "yellow" in one["label"].casefold()]
        stated = document.get("imageWidth") or width, document.get("imageHeight") or height
        _check_size(path, tuple(map(float, stated)), picture.size)
        for one in shapes:
            points, kind = np.array(one["points"], float), one.get("shape_type") or "polygon"
            if points.shape[1:] != (2,) or len(points) < 2 or not (abs(points) < 1e5).all():
                raise InputError(f"{path}: {brief(one['label'])} needs two or more points (x, y)")
            if kind == "polygon":
                pen.polygon(points.ravel().tolist(), 1)
            elif kind == "rectangle":
                pen.rectangle([*points.min(axis=0), *points.max(axis=0)], 1)
            elif kind in ("line", "linestrip"):
                pen.line(points.ravel().tolist(), 1, max(stroke, 1))
            else:
                raise InputError(
                    f"{path}: {brief(one['label'])} is a {brief(kind)}. Draw polygons or lines."
                )
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: not JSON: {error.msg}") from None
    except (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{path}: not a labelme file, whose shapes have a label and points"
        ) from None
    return np.array(picture)
