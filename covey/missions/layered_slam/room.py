"""A room in three dimensions, with a bar from wall to wall and furniture, all made of boxes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats, as_array

SIZE_M = (8.0, 5.0, 3.0)
BAR_X_M, BAR_THICKNESS_M = 4.0, 0.1


@dataclass(frozen=True, eq=False)
class BoxRoom:
    """It reaches from the origin to `size`. Each of `boxes` is its lowest and highest corner."""

    size: Floats
    boxes: Floats

    def ranges(self, origin: Floats, directions: Floats) -> Floats:
        """How far each ray goes from a point in the open."""
        with np.errstate(divide="ignore", invalid="ignore"):
            per_m = 1 / directions.T
            walls = np.fmax(-origin[:, None] * per_m, (self.size - origin)[:, None] * per_m)
            low, high = np.moveaxis((self.boxes - origin)[..., None] * per_m, 1, 0)
        enters, leaves = np.fmin(low, high).max(axis=1), np.fmax(low, high).min(axis=1)
        hits = np.where((enters > 0) & (enters <= leaves), enters, np.inf)
        return np.asarray(np.minimum(walls.min(axis=0), hits.min(axis=0, initial=np.inf)))

    def clearance(self, points: ArrayLike) -> Floats:
        """The distance to the nearest box, wall or ceiling. The floor does not count."""
        points = as_array(points)
        around = points[..., None, :]
        outside = np.maximum(np.maximum(self.boxes[:, 0] - around, around - self.boxes[:, 1]), 0)
        boxes = np.linalg.norm(outside, axis=-1).min(axis=-1, initial=np.inf)
        walls = np.minimum(points[..., :2].min(axis=-1), (self.size - points).min(axis=-1))
        return np.asarray(np.minimum(boxes, walls))


def furnished(bar_height_m: float, random: np.random.Generator) -> BoxRoom:
    """The bar, a pillar just behind it, and cupboards of any height along the two long walls."""
    _, width, height = SIZE_M
    half = BAR_THICKNESS_M / 2
    bar = (BAR_X_M - half, 0, bar_height_m - half), (BAR_X_M + half, width, bar_height_m + half)
    x, y = random.uniform((4.6, 1.2), (4.9, 1.5)).tolist()
    y = width - y - 0.3 if random.random() < 0.5 else y
    pillar = (x, y, 0), (x + 0.3, y + 0.3, height)
    boxes = [bar, pillar]
    for begin in (0.3, 2.1, 4.4, 6.2):
        for far_side in (False, True):
            shift, long, deep, high = random.uniform((0, 0.5, 0.4, 0.4), (0.4, 1.1, 0.9, 2.0))
            x, y = begin + shift, width - deep if far_side else 0
            boxes.append(((x, y, 0), (x + long, y + deep, high)))
    return BoxRoom(np.array(SIZE_M), np.array(boxes))
