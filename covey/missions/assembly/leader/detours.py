"""Short ways for a round robot among others that stand still, on a visibility graph."""

import heapq
import math
from collections.abc import Callable, Sequence

from covey.robots.plane import Point, nearest_on_segment, point_at

_CORNERS = 8


def detour(
    start: Point,
    goal: Point,
    obstacles: Sequence[Point],
    clearance: float,
    allows: Callable[[Point], bool] = lambda point: True,
) -> list[Point] | None:
    """The corners of a way that ends at `goal`, or None. It turns only where `allows` says.

    It keeps `clearance` from each obstacle; from one that is nearer at the start, that distance.
    """
    discs = [(point, min(clearance, math.dist(point, start)) - 1e-9) for point in obstacles]

    def is_free(first: Point, second: Point) -> bool:
        return all(math.dist(nearest_on_segment(first, second, c), c) >= r for c, r in discs)

    if not is_free(goal, goal):
        return None
    if is_free(start, goal):
        return [goal]
    reach = 1.04 * clearance / math.cos(math.pi / _CORNERS)
    around = (
        point_at(c, math.tau * n / _CORNERS, reach) for c in obstacles for n in range(_CORNERS)
    )
    points = [start, goal, *(point for point in around if allows(point) and is_free(point, point))]
    # A* that looks at an edge only when it is the best one left. Each stop costs, as it takes time.
    parents: dict[int, int] = {}
    frontier = [(0.0, 0.0, 0, 0)]
    while frontier and 1 not in parents:
        _, cost, index, parent = heapq.heappop(frontier)
        if index in parents or not is_free(points[parent], points[index]):
            continue
        parents[index] = parent
        for other, point in enumerate(points):
            if other not in parents:
                further = cost + math.dist(points[index], point) + clearance
                heapq.heappush(frontier, (further + math.dist(point, goal), further, other, index))
    if 1 not in parents:
        return None
    way = [1]
    while parents[way[-1]]:
        way.append(parents[way[-1]])
    return [points[index] for index in reversed(way)]


def towing_detour(
    start: Point, goal: Point, hitch: Point, obstacles: Sequence[Point], clearance: float
) -> list[Point] | None:
    """The same for a robot that takes another along, at the fixed offset `hitch` from itself."""
    shadows = [(x - hitch[0], y - hitch[1]) for x, y in obstacles]
    return detour(start, goal, [*obstacles, *shadows], clearance)
