"""The few shapes that the page can draw, in metres. `page/shapes.js` is their other half."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.messages.geometry import Pose
from covey.messages.maps import OccupancyGrid
from covey.robots.geometry import as_array, compose, transform_points
from covey.tools.colours import GREY
from covey.tools.dashboard.pictures import image_png, map_png

Shape = dict[str, Any]
MAX_POINTS = 2000
FARTHEST_M = 1e9


class Pen:
    """Draws one message on the dashboard's view from above. The dashboard hands it to you.

    Places are in metres, in the message's own frame. A place is a `Pose` or an (x, y), and
    `points` are rows of (x, y). The `width` of a line and the `size` of a dot are in pixels, and
    `alpha` runs from 0, clear, to 1. A `colour` is "#rrggbb", or the name of a robot or a body;
    by default it is that of the message's robot. A shape or a point at NaN is left out.
    """

    def __init__(self, _robot: str = "", _topic: str = "", _frame: Pose | None = None) -> None:
        self.robot = _robot
        """The robot that the topic begins with, or else the one that sent the message."""
        self.topic = _topic
        """The message's topic."""
        self._frame = _frame or Pose()
        self._shapes: list[Shape] = []

    def line(
        self,
        points: ArrayLike,
        colour: str = "",
        *,
        width: float = 1.5,
        dashed: bool = False,
        alpha: float = 1.0,
    ) -> None:
        """A line through the points. More than 2,000 are thinned."""
        self._through("line", points, colour, width=float(width), dashed=bool(dashed), alpha=alpha)

    def dots(
        self, points: ArrayLike, colour: str = "", *, size: float = 4.0, alpha: float = 1.0
    ) -> None:
        """A dot at each point. More than 2,000 are thinned."""
        self._through("dots", points, colour, size=float(size), alpha=alpha)

    def area(self, points: ArrayLike, colour: str = "", *, alpha: float = 1.0) -> None:
        """A filled polygon with these corners."""
        self._through("area", points, colour, alpha=alpha)

    def disc(
        self, centre: Pose | ArrayLike, radius: float, colour: str = "", *, outlined: bool = False
    ) -> None:
        """A filled circle. One that is `outlined` stays visible from any distance."""
        self._at("disc", centre, colour, radius=float(radius), outlined=bool(outlined))

    def ring(
        self,
        centre: Pose | ArrayLike,
        radius: float,
        colour: str = "",
        *,
        width: float = 1.5,
        alpha: float = 1.0,
    ) -> None:
        """An open circle."""
        self._at("ring", centre, colour, radius=float(radius), width=float(width), alpha=alpha)

    def marker(self, place: Pose | ArrayLike, label: str = "", colour: str = "") -> None:
        """A small mark with its label. At a `Pose` it points along the heading."""
        self._at("marker", place, colour, label=str(label), pointed=isinstance(place, Pose))

    def body(
        self,
        pose: Pose,
        name: str = "",
        *,
        badge: str = "",
        gaze: float | None = None,
        fallen: bool = False,
    ) -> None:
        """A solid robot, with the colour and the label of `name`: by default the message's robot.

        A `badge` of a letter or two is written on it in place of the label. `gaze` is where its
        camera looks, in radians from its heading. One that has `fallen` is pale.
        """
        label = "" if badge else str(name or self.robot)
        gaze = None if gaze is None else float(gaze)
        self._at("body", pose, name, label=label, badge=str(badge), gaze=gaze, down=bool(fallen))

    def belief(self, pose: Pose, name: str = "") -> None:
        """The dashed outline of where a body is believed to be: by default the message's robot."""
        self._at("ghost", pose, name)

    def uncertainty(
        self, centre: Pose | ArrayLike, covariance: ArrayLike, colour: str = ""
    ) -> None:
        """The ellipse of two standard deviations. `covariance` begins with x and y, in m²."""
        block = np.asarray(covariance, float)[:2, :2]
        if (np.abs(block) < FARTHEST_M).all():
            values, vectors = np.linalg.eigh(block)
            short, long = (2 * math.sqrt(max(value, 0.0)) for value in values)
            x, y = as_array(centre)[:2].tolist()
            along = Pose(x, y, math.atan2(vectors[1, 1], vectors[0, 1]))
            self._at("ellipse", along, colour, long=long, short=short)

    def map(self, grid: OccupancyGrid) -> None:
        """An occupancy grid. Unknown cells are clear."""
        self._raster(map_png(grid.cells), grid.cells, grid.origin, grid.resolution)

    def image(self, pixels: NDArray[np.uint8], corner: Pose | ArrayLike, resolution: float) -> None:
        """Rows of RGB or RGBA pixels that lie on the ground, each `resolution` metres wide.

        As in a map, the first pixel is at `corner`, and each row lies further along y.
        """
        self._raster(image_png(pixels), pixels, corner, resolution)

    def _raster(self, png: str, cells: NDArray[Any], corner: Pose | ArrayLike, step: float) -> None:
        height, width = (count * float(step) for count in cells.shape[:2])
        self._at("raster", corner, "", width=width, height=height, png=png)

    def _at(self, kind: str, place: Pose | ArrayLike, colour: str, **details: Any) -> None:
        pose = as_array(place) if isinstance(place, Pose) else np.append(as_array(place)[:2], 0.0)
        with np.errstate(all="ignore"):
            x, y, theta = compose(self._frame, pose.reshape(3)).tolist()
        self._add(kind, colour, x=x, y=y, theta=theta, **details)

    def _through(self, kind: str, points: ArrayLike, colour: str, **details: Any) -> None:
        if (rows := np.asarray(points, float)).size and rows.shape[-1:] != (2,):
            raise ValueError(f"points are rows of (x, y), not an array of shape {rows.shape}")
        with np.errstate(all="ignore"):
            rows = transform_points(self._frame, rows.reshape(-1, 2))
        rows = rows[(np.abs(rows) < FARTHEST_M).all(axis=1)]
        if len(rows) > MAX_POINTS:
            rows = rows[np.linspace(0, len(rows) - 1, MAX_POINTS).astype(int)]
        self._add(kind, colour, points=rows.round(3).ravel().tolist(), **details)

    def _add(self, kind: str, colour: str, alpha: float = 1.0, **details: Any) -> None:
        shape = {"kind": kind, "colour": str(colour or self.robot or GREY), **details}
        if alpha != 1.0:
            shape["alpha"] = float(alpha)
        numbers = {name: value for name, value in shape.items() if isinstance(value, float)}
        if all(abs(value) < FARTHEST_M for value in numbers.values()):
            self._shapes.append(shape | {n: round(value, 4) for n, value in numbers.items()})
