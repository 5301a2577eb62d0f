"""Maps as ROS map_server keeps them: a YAML file beside an image."""

import math
import os
import warnings
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from covey.errors import InputError, brief, suggest
from covey.formats.atomic_write import replacing
from covey.formats.text import read_text
from covey.robots.grid_map import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, GridMap

__all__ = ["read_map"]

MAX_YAML_BYTES = 2**16
MAX_ORIGIN_M = 1e8
RESOLUTIONS_M = (0.001, 10.0)
UNKNOWN_GREY = 205
_MODES = ("trinary", "scale", "raw")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF")
_TRUTHS = {"0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}


@dataclass(frozen=True)
class MapHeader:
    """What the YAML file says."""

    image: Path
    resolution: float
    origin: tuple[float, ...]
    negate: bool
    mode: str
    occupied_thresh: float
    free_thresh: float


class _Keys:
    """The file's top level as YAML nodes. They know their lines, and aliases never expand."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path, MAX_YAML_BYTES).replace("\t", " ")
        try:
            root = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"{path}: line {line}: not valid YAML: {error.problem}") from None
        except (yaml.YAMLError, RecursionError, ValueError):
            raise InputError(f"{path}: not YAML text, or nested too deeply") from None
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path}: expected a map's keys: image, resolution and origin")
        self.nodes: dict[str, yaml.Node] = {}
        for key, node in root.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in self.nodes:
                    line = key.start_mark.line + 1
                    raise InputError(f"{path}: line {line}: {brief(key.value)} is given twice")
                self.nodes[key.value] = node

    def error(self, key: str, cause: str) -> InputError:
        line = f"line {self.nodes[key].start_mark.line + 1}: " if key in self.nodes else ""
        return InputError(f"{self.path}: {line}{key}: {cause}")

    def node(self, key: str) -> yaml.Node:
        if key not in self.nodes:
            raise self.error(key, "the key is missing")
        return self.nodes[key]

    def text(self, key: str, default: str | None = None) -> str:
        if key not in self.nodes and default is not None:
            return default
        return self.scalar(key, self.node(key))

    def scalar(self, key: str, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
            raise self.error(key, "expected a single value")
        return str(node.value).strip()

    def number(self, key: str, text: str, low: float, high: float) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.error(key, f"expected a number from {low:g} to {high:g}, got {brief(text)}")
        return value


def read_header(path: Path) -> MapHeader:
    if path.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{path}: this is the map's image. Give the YAML file that names it.")
    keys = _Keys(path)
    image, origin = keys.text("image"), keys.node("origin")
    if not isinstance(origin, yaml.SequenceNode) or len(origin.value) != 3:
        raise keys.error("origin", "expected [x, y, yaw]")
    negate, mode = keys.text("negate", "0").lower(), keys.text("mode", "trinary").lower()
    if negate not in _TRUTHS:
        raise keys.error("negate", f"expected 0 or 1, got {brief(negate)}")
    if mode not in _MODES:
        raise keys.error("mode", f"{brief(mode)} is no mode.{suggest(mode, _MODES)}")
    occupied = keys.number("occupied_thresh", keys.text("occupied_thresh", "0.65"), 0, 1)
    free = keys.number("free_thresh", keys.text("free_thresh", "0.196"), 0, 1)
    if free > occupied and mode != "raw":
        raise keys.error("free_thresh", f"must not be above occupied_thresh, which is {occupied}")
    resolution = keys.number("resolution", keys.text("resolution"), *RESOLUTIONS_M)
    place = [keys.scalar("origin", node) for node in origin.value]
    corner = tuple(keys.number("origin", text, -MAX_ORIGIN_M, MAX_ORIGIN_M) for text in place)
    # ROS's map saver writes the path that it was given, which is wrong once the map is copied.
    places = (path.parent / image, path.parent / PureWindowsPath(image).name)
    if (found := next(filter(os.path.isfile, places), None)) is None:
        raise keys.error("image", f"there is no file {places[0]}")
    return MapHeader(found, resolution, corner, _TRUTHS[negate], mode, occupied, free)


def read_map(path: str | os.PathLike[str]) -> GridMap:
    """The map that a YAML file describes. Raises InputError, with the file and the key."""
    header = read_header(Path(path))
    try:
        grey, alpha = _read_image(header.image)
    except InputError as error:
        raise InputError(f"{path}: image: {header.image}: {error}") from None
    cells = _occupancies(header)[grey]
    if alpha is not None:
        cells[alpha < (255 if header.mode == "scale" else 128)] = UNKNOWN
    return GridMap(cells[::-1], header.resolution, header.origin)


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.uint8] | None]:
    too_large = InputError(f"larger than the limit of {MAX_CELLS:,} cells")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > MAX_CELLS:
                raise too_large
            if image.mode.startswith("I"):
                return (np.asarray(image) >> 8).astype(np.uint8), None
            if image.mode == "L" and not image.has_transparency_data:
                return np.array(image), None
            pixels = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError("not an image. Use PGM or PNG.") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        cause = getattr(error, "strerror", None) or f"damaged or cut short ({error})"
        raise InputError(cause) from None
    grey = (pixels[..., :3].sum(axis=-1, dtype=np.uint16) + 1) // 3
    return grey.astype(np.uint8), pixels[..., 3]


def _occupancies(header: MapHeader) -> NDArray[np.int8]:
    """The cell for each grey level."""
    greys = np.arange(256)
    if header.mode == "raw":
        return np.where(greys <= OCCUPIED, greys, UNKNOWN).astype(np.int8)
    darkness = (greys if header.negate else 255 - greys) / 255
    cells = np.full(256, UNKNOWN, np.int8)
    if header.mode == "scale":
        span = max(header.occupied_thresh - header.free_thresh, 1e-9)
        cells[:] = np.rint(100 * np.clip((darkness - header.free_thresh) / span, 0, 1))
    cells[darkness <= header.free_thresh] = FREE
    if header.mode == "trinary" and not header.negate:
        # Nav2 saves unknown cells in this grey, beside a threshold that would make them free.
        cells[UNKNOWN_GREY] = UNKNOWN
    cells[darkness >= header.occupied_thresh] = OCCUPIED
    return cells


def image_beside(path: Path) -> Path:
    """The image that `write_map` writes for this YAML file."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a map's name ends in .yaml")
    return path.with_suffix(".pgm")


def refuse_to_replace(path: Path) -> None:
    """Raises InputError if either file of a map is there already, and is not empty."""
    for file in (path, image_beside(path)):
        if os.path.isfile(file) and file.stat().st_size:
            raise InputError(f"{file} exists. Choose another name, or add --force.")


def write_map(grid: GridMap, path: str | os.PathLike[str]) -> None:
    """Save as a YAML file and a trinary PGM of the same name. Neither is replaced until both are
    written. Raises InputError.
    """
    path = Path(path)
    image = image_beside(path)
    grey = np.full(grid.cells.shape, UNKNOWN_GREY, np.uint8)
    grey[grid.free], grey[grid.occupied] = 254, 0
    keys = {
        "image": image.name,
        "mode": "trinary",
        "resolution": grid.resolution,
        "origin": [round(value, 9) for value in grid.origin.tolist()],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    text = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True)
    with replacing(path) as header, replacing(image) as pixels:
        header.write(text.encode())
        header.flush()
        Image.fromarray(grey[::-1]).save(pixels, "PPM")
