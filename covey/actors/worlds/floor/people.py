"""People who walk from place to place.

Each looks along a fan of directions, sees how far it could go in each, and takes the one that
would bring it nearest to a point ahead on its route (the heuristic of Moussaid, Helbing and
Theraulaz, 2011). Standing still is always allowed, so nobody flees.
"""

import math

import numpy as np
from numba import njit

from covey.actors.worlds.floor.physics import RADIUS, THETA, WANTED, X, Y, velocity_of
from covey.actors.worlds.floor.walkways import Walkways
from covey.actors.worlds.floor.walls import in_cells
from covey.robots.geometry import Floats

RADIUS_M = 0.2
ROUTE_CLEARANCE_M = RADIUS_M + 0.05
WALL_CLEARANCE_M = RADIUS_M + 0.03
DECIDE_S = 0.1
SPEED_M_S = 0.6, 1.3
ROOM_M = 0.15, 0.25
SQUEEZED_ROOM_M = 0.05
"""Is enough for one who was turned back `SETBACKS` times, and never got `GOT_AWAY_M` away."""
SETBACKS, GOT_AWAY_M = 4, 1.5
PATIENCE_S = 2.0, 4.0
PAUSE_S = 1.0, 6.0
WALK_BETWEEN_PAUSES_S = 60.0
ACCELERATION_M_S2 = 1.5
FORESIGHT_S = 0.6
"""They keep out of where others will be within this time."""
HEADWAY_S = 0.4
"""They walk no faster than would take them to what is ahead in this time."""
SIGHT_M, STRIDE_M, DIRECTIONS = 1.5, 0.05, 36
POINTS_AHEAD = 16


class Person:
    """Steers one row of the bodies."""

    def __init__(self, row: int, random: np.random.Generator) -> None:
        self.row, self._random = row, random
        self._speed_m_s, self._room_m = random.uniform(*SPEED_M_S), random.uniform(*ROOM_M)
        self._route: Floats | None = None
        self._barred: Floats | None = None
        self._point = self._milestone = self._setbacks = 0
        self._stuck_at = 0.0, 0.0
        # People who all set off at once would all search for their routes in one step.
        self._pause_until, self._give_up_at = random.uniform(0.0, 2.0), 0.0

    def decide(
        self, time: float, bodies: Floats, ways: Walkways, clearance: Floats, frame: Floats
    ) -> None:
        """Set the body's heading and speed for the next `DECIDE_S`."""
        body, random = bodies[self.row], self._random
        if time < self._pause_until:
            body[WANTED] = 0.0
            return
        if self._route is None:
            self._route = ways.route_from(body[X : Y + 1], random, self._barred)
            self._point = self._milestone = 0
            self._give_up_at = time + random.uniform(*PATIENCE_S)
        route, room = self._route, self._room_m if self._setbacks < SETBACKS else SQUEEZED_ROOM_M
        self._point = steer(
            bodies, self.row, route, self._point, self._speed_m_s, room, clearance, frame
        )
        if self._point >= len(route) - 3:
            self._route = self._barred = None
            self._pause_until = time + random.uniform(*PAUSE_S)
        elif self._point >= self._milestone + 4:
            self._milestone, self._give_up_at = self._point, time + random.uniform(*PATIENCE_S)
            if math.dist(body[X : Y + 1], self._stuck_at) > GOT_AWAY_M:
                self._setbacks = 0
        elif time >= self._give_up_at:
            self._route, self._barred = None, route[min(self._point + 8, len(route) - 1)]
            self._setbacks, self._stuck_at = self._setbacks + 1, (body[X], body[Y])
        elif random.random() < DECIDE_S / WALK_BETWEEN_PAUSES_S:
            pause_s = random.uniform(*PAUSE_S)
            self._pause_until, self._give_up_at = time + pause_s, self._give_up_at + pause_s


@njit(cache=True)
def steer(
    bodies: Floats,
    own: int,
    route: Floats,
    point: int,
    speed: float,
    room: float,
    clearance: Floats,
    frame: Floats,
) -> int:
    """Head along the route from `point` on, and return the point that has been reached."""
    body = bodies[own]
    x, y = body[X], body[Y]
    point, aim = _find_on_route(route, point, x, y, clearance, frame)
    far = math.hypot(route[aim, 0] - x, route[aim, 1] - y)
    bearing = math.atan2(route[aim, 1] - y, route[aim, 0] - x)
    lanes = _lanes_near(bodies, own, room)
    least, heading, ahead = far - 0.01, body[THETA], 0.0
    for number in range(DIRECTIONS):
        # Straight on first, then by turns to the right and to the left.
        aside = (number + 1) // 2 * (-1 if number % 2 else 1) * math.tau / DIRECTIONS
        if abs(aside) > math.pi / 2 or far * abs(math.sin(aside)) >= least:
            break
        cos, sin = math.cos(bearing + aside), math.sin(bearing + aside)
        free = _free_way(x, y, cos, sin, lanes, clearance, frame)
        walked = min(free, far * math.cos(aside))
        miss = math.hypot(far - walked * math.cos(aside), walked * math.sin(aside))
        swerve = 0.1 * walked * (1 - math.cos(bearing + aside - body[THETA]))
        if miss + swerve < least:
            least, heading, ahead = miss + swerve, bearing + aside, free
    kept = max(body[WANTED] * math.cos(heading - body[THETA]), 0.0)
    body[WANTED] = min(speed, ahead / HEADWAY_S, kept + ACCELERATION_M_S2 * DECIDE_S)
    body[THETA] = heading
    return point


@njit(cache=True)
def _find_on_route(
    route: Floats, point: int, x: float, y: float, clearance: Floats, frame: Floats
) -> tuple[int, int]:
    """The nearest of the next points, and the furthest one that no wall hides."""
    nearest = math.inf
    for index in range(point, min(point + POINTS_AHEAD, len(route))):
        distance = math.hypot(route[index, 0] - x, route[index, 1] - y)
        if distance < nearest:
            nearest, point = distance, index
    no_lanes = np.empty((0, 5))
    for aim in range(min(point + POINTS_AHEAD, len(route) - 1), point + 2, -2):
        dx, dy = route[aim, 0] - x, route[aim, 1] - y
        far = max(math.hypot(dx, dy), 1e-9)
        free = _free_way(x, y, dx / far, dy / far, no_lanes, clearance, frame)
        if free >= min(far, SIGHT_M) - STRIDE_M:
            return point, aim
    return point, min(point + 2, len(route) - 1)


@njit(cache=True)
def _lanes_near(bodies: Floats, own: int, room: float) -> Floats:
    """Rows of x, y, the way that a body is about to go, and how far to keep from that line.

    A moving body has a second row that goes nowhere, for one who is in its lane already.
    """
    lanes, count = np.zeros((2 * len(bodies), 5)), 0
    for other in range(len(bodies)):
        x, y = bodies[other, X], bodies[other, Y]
        vx, vy = velocity_of(bodies[other])
        keep = bodies[other, RADIUS] + bodies[own, RADIUS] + room
        length = math.hypot(vx, vy) * FORESIGHT_S
        apart = math.hypot(x - bodies[own, X], y - bodies[own, Y])
        if other != own and apart < SIGHT_M + keep + length:
            for seconds in (0.0, FORESIGHT_S):
                if seconds == 0 or length > 0:
                    lane = lanes[count]
                    lane[0], lane[1], lane[2], lane[3] = x, y, vx * seconds, vy * seconds
                    lane[4], count = keep, count + 1
    return lanes[:count]


@njit(cache=True)
def _free_way(
    x: float, y: float, cos: float, sin: float, lanes: Floats, clearance: Floats, frame: Floats
) -> float:
    """How far one can walk without coming too near to anything, or nearer if one is already."""
    from_walls = min(_clearance_at(clearance, frame, x, y), WALL_CLEARANCE_M) - 1e-9
    strides = round(SIGHT_M / STRIDE_M)
    for stride in range(strides):
        way = (stride + 1) * STRIDE_M
        if _clearance_at(clearance, frame, x + way * cos, y + way * sin) < from_walls:
            strides = stride
            break
    for lane in lanes:
        keep = min(_distance_to_lane(lane, x, y), lane[4]) - 1e-9
        for stride in range(strides):
            way = (stride + 1) * STRIDE_M
            if _distance_to_lane(lane, x + way * cos, y + way * sin) < keep:
                strides = stride
                break
    return strides * STRIDE_M


@njit(cache=True)
def _distance_to_lane(lane: Floats, x: float, y: float) -> float:
    x, y, dx, dy = x - lane[0], y - lane[1], lane[2], lane[3]
    share = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
    return math.sqrt((x - share * dx) ** 2 + (y - share * dy) ** 2)


@njit(cache=True)
def _clearance_at(clearance: Floats, frame: Floats, x: float, y: float) -> float:
    """Between the centres of the cells it is interpolated."""
    x, y = in_cells(frame, x, y)
    column, row = math.floor(x - 0.5), math.floor(y - 0.5)
    if not (0 <= row < clearance.shape[0] - 1 and 0 <= column < clearance.shape[1] - 1):
        return -math.inf
    right, up = x - 0.5 - column, y - 0.5 - row
    below = (1 - right) * clearance[row, column] + right * clearance[row, column + 1]
    above = (1 - right) * clearance[row + 1, column] + right * clearance[row + 1, column + 1]
    return float((1 - up) * below + up * above)
