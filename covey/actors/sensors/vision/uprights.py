"""Goal posts and robots: what stands on the field, and so cuts a notch into its boundary."""

import numba
import numpy as np
from scipy.ndimage import grey_opening

from covey.actors.sensors.vision.pictures import Bytes
from covey.actors.sensors.vision.projection import Projection
from covey.actors.sensors.vision.scene import CELL_PX, TURF, Scene
from covey.robots.geometry import Floats

POST_WIDTH_M, ROBOT_WIDTH_M = (0.04, 0.2), (0.12, 0.8)
POST_RANGE_M, ROBOT_RANGE_M = 7.0, 5.0
NOTCH_PX = 3.5
_HEIGHTS_M = np.linspace(0.06, 0.6, 10)
_LOWEST = 5


def find_uprights(scene: Scene, projection: Projection) -> tuple[Floats, Floats]:
    """The (x, y) of posts, which are narrow and bright, and of other things of a robot's width."""
    columns = np.arange(0.0, scene.width, 2)
    starts = np.column_stack([columns, scene.boundary[::2]])
    rays = projection.rays(scene.to_original(starts))
    lower = projection.to_image(projection.position + rays - (0, 0, 0.01))
    downs = np.nan_to_num(scene.from_original(lower) - starts)
    downs /= np.hypot(downs[:, :1], downs[:, 1:]) + 1e-12
    depths = np.zeros(len(starts))
    _descend(scene.turf, starts, downs, depths)
    notched = depths - grey_opening(depths, size=max(len(depths) // 3, 1)) > NOTCH_PX
    feet = projection.to_ground(scene.to_original(starts + downs * depths[:, None]))
    distances = projection.distances(feet)
    notched &= distances < POST_RANGE_M
    bounds = np.flatnonzero(np.diff(notched, prepend=False, append=False)).reshape(-1, 2)
    bounds = bounds[(bounds[:, 0] > 0) & (bounds[:, 1] < len(starts))]
    near = np.array([np.sort(distances[a:b])[(b - a) // 4] for a, b in bounds.tolist()])
    bearings = np.unwrap(np.arctan2(rays[:, 1], rays[:, 0]))
    sides = (bearings[bounds - 1] + bearings[bounds]) / 2
    widths, middles = np.abs(sides[:, 1] - sides[:, 0]) * near, sides.mean(axis=1)
    ways = np.column_stack([np.cos(middles), np.sin(middles)])
    fronts = projection.position[:2] + near[:, None] * ways
    standing, bright = _look_up_from(fronts, scene, projection)
    is_post = standing & bright & (POST_WIDTH_M[0] < widths) & (widths < POST_WIDTH_M[1])
    is_robot = standing & ~is_post & (ROBOT_WIDTH_M[0] < widths) & (widths < ROBOT_WIDTH_M[1])
    places = fronts + ways * np.minimum(widths / 2, 0.1)[:, None]
    return places[is_post], places[is_robot & (near < ROBOT_RANGE_M)]


def _look_up_from(
    feet: Floats, scene: Scene, projection: Projection
) -> tuple[np.ndarray, np.ndarray]:
    """Whether something stands on each point, and whether it is bright all the way up."""
    points = np.empty((len(feet), len(_HEIGHTS_M), 3))
    points[..., :2], points[..., 2] = feet[:, None], _HEIGHTS_M
    pixels = projection.to_image(points)
    grey, turf, seen = scene.sample(pixels)
    x, y = np.nan_to_num(scene.from_original(pixels)).transpose(2, 0, 1)
    # What ends within the field may as well lie flat, as a line that runs away from us does.
    rises = (seen & (scene.depth_in_field(x, y) < -NOTCH_PX)).any(axis=1)
    solid = seen[:, :_LOWEST].all(axis=1) & ((turf[:, :_LOWEST] < TURF).sum(axis=1) >= 3)
    return rises & solid, np.asarray((~seen | (grey > 1.2 * scene.level)).all(axis=1))


@numba.njit(cache=True)
def _descend(turf: Bytes, starts: Floats, downs: Floats, depths: Floats) -> None:
    """How far from each start the turf begins, going straight down in the world."""
    height, width = turf.shape
    for i in range(len(starts)):
        for depth in range(-CELL_PX, height):
            x = starts[i, 0] + depth * downs[i, 0] + 0.5
            y = starts[i, 1] + depth * downs[i, 1] + 0.5
            depths[i] = depth - 0.5
            if 0 <= x < width and 0 <= y < height:
                if turf[int(y), int(x)] >= TURF:
                    break
            elif depth > 0:
                break
