"""Discs that drive about until something stops them, and the odometry of their wheels.

A body is a row of an array, with the columns named here. Velocities are in its own frame.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.worlds.floor.shapes import nearest_shape
from covey.actors.worlds.floor.walls import nearest_wall
from covey.robots.geometry import Floats

X, Y, THETA, RADIUS = range(4)
ODOMETRY, TWIST, REPORTED = 4, 7, 10
"""Three columns each: the pose and the velocity that the wheels have measured."""
FORWARD, LEFT, TURN = range(10, 13)
WANTED = 13
"""Three columns: the velocity that the motors strive for."""
ACCELERATION, TURN_ACCELERATION, WHEEL_SCALE, TURN_SCALE, DRIFT, SLIP = range(16, 22)
COLUMNS = 22

WALL, OBSTACLE = -1, -2
"""What a body can meet, besides the row of another."""


@njit(cache=True)
def move_bodies(
    bodies: Floats,
    solid: NDArray[np.bool_],
    frame: Floats,
    shapes: Floats,
    noise: Floats,
    step_s: float,
    hits: Floats,
) -> int:
    """Move each body on by a step. `noise` has three standard normal numbers for each.

    Returns how many were stopped. For each, a row of `hits` gets the body, what it met, and the
    speed of each of the two towards the other.
    """
    count = 0
    for index in range(len(bodies)):
        _accelerate(bodies[index], step_s)
    for index in range(len(bodies)):
        body = bodies[index]
        _count_wheels(body, noise[index], step_s)
        dx, dy = _chord(body[THETA], body[FORWARD], body[LEFT], body[TURN], step_s)
        share = _free_share(bodies, index, solid, frame, shapes, dx, dy)
        if share < 1:
            # A hair further on, the nearest thing is the one that is in the way.
            x, y = body[X] + (share + 1e-3) * dx, body[Y] + (share + 1e-3) * dy
            _, other, to_x, to_y = nearest_thing(bodies, index, solid, frame, shapes, x, y)
            hits[count, 0], hits[count, 1] = index, other
            hits[count, 2] = _speed_towards(body, to_x, to_y)
            hits[count, 3] = _speed_towards(bodies[other], -to_x, -to_y) if other >= 0 else 0.0
            count += 1
        body[X] += share * dx
        body[Y] += share * dy
        body[THETA] = _wrapped(body[THETA] + body[TURN] * step_s)
    for hit in range(count):
        bodies[int(hits[hit, 0]), FORWARD : LEFT + 1] = 0.0
    return count


@njit(cache=True)
def nearest_thing(
    bodies: Floats,
    own: int,
    solid: NDArray[np.bool_],
    frame: Floats,
    shapes: Floats,
    x: float,
    y: float,
) -> tuple[float, int, float, float]:
    """If a body stood there: its gap to the nearest thing, what that is, and a vector towards it.

    A wall counts only if they overlap.
    """
    radius, what = bodies[own, RADIUS], WALL
    nearest, to_x, to_y = nearest_wall(solid, frame, x, y, radius)
    distance, dx, dy = nearest_shape(shapes, x, y)
    if distance < nearest:
        nearest, what, to_x, to_y = distance, OBSTACLE, dx, dy
    for other in range(len(bodies)):
        dx, dy = bodies[other, X] - x, bodies[other, Y] - y
        distance = math.sqrt(dx * dx + dy * dy) - bodies[other, RADIUS]
        if distance < nearest and other != own:
            nearest, what, to_x, to_y = distance, other, dx, dy
    return nearest - radius, what, to_x, to_y


@njit(cache=True)
def _free_share(
    bodies: Floats,
    own: int,
    solid: NDArray[np.bool_],
    frame: Floats,
    shapes: Floats,
    dx: float,
    dy: float,
) -> float:
    """How much of a move is free. A body that overlaps something may move if it gets no deeper."""
    x, y = bodies[own, X], bodies[own, Y]
    # In pieces, so that a small fast body jumps over nothing.
    pieces = math.ceil(4 * math.hypot(dx, dy) / bodies[own, RADIUS])
    for piece in range(pieces):
        free, taken = piece / pieces, (piece + 1) / pieces
        gap = nearest_thing(bodies, own, solid, frame, shapes, x + taken * dx, y + taken * dy)[0]
        if gap >= 0:
            continue
        least = min(nearest_thing(bodies, own, solid, frame, shapes, x, y)[0], 0.0)
        if gap >= least:
            continue
        for _ in range(12):
            share = (free + taken) / 2
            there = nearest_thing(bodies, own, solid, frame, shapes, x + share * dx, y + share * dy)
            free, taken = (share, taken) if there[0] >= least else (free, share)
        return float(free)
    return 1.0


@njit(cache=True)
def _accelerate(body: Floats, step_s: float) -> None:
    forward, left = body[WANTED] - body[FORWARD], body[WANTED + 1] - body[LEFT]
    change, most = math.hypot(forward, left), body[ACCELERATION] * step_s
    if change <= most:
        body[FORWARD], body[LEFT] = body[WANTED], body[WANTED + 1]
    else:
        body[FORWARD] += forward * most / change
        body[LEFT] += left * most / change
    most = body[TURN_ACCELERATION] * step_s
    body[TURN] = min(max(body[WANTED + 2], body[TURN] - most), body[TURN] + most)


@njit(cache=True)
def _count_wheels(body: Floats, noise: Floats, step_s: float) -> None:
    """Wheels that push against something creep on, and odometry counts that too."""
    forward, left, turn = body[FORWARD], body[LEFT], body[TURN]
    slip = body[SLIP] / math.sqrt(step_s)
    turn_slip = slip * math.sqrt(abs(turn) + math.hypot(forward, left))
    turn = turn * body[TURN_SCALE] + forward * body[DRIFT] + turn_slip * noise[2]
    forward = forward * body[WHEEL_SCALE] + slip * math.sqrt(abs(forward)) * noise[0]
    left = left * body[WHEEL_SCALE] + slip * math.sqrt(abs(left)) * noise[1]
    dx, dy = _chord(body[ODOMETRY + 2], forward, left, turn, step_s)
    body[ODOMETRY] += dx
    body[ODOMETRY + 1] += dy
    body[ODOMETRY + 2] = _wrapped(body[ODOMETRY + 2] + turn * step_s)
    body[TWIST], body[TWIST + 1], body[TWIST + 2] = forward, left, turn


@njit(cache=True)
def _chord(
    theta: float, forward: float, left: float, turn: float, seconds: float
) -> tuple[float, float]:
    """From the start to the end of the arc that a steady velocity draws."""
    half = turn * seconds / 2
    length = seconds * (math.sin(half) / half if half else 1.0)
    cos, sin = math.cos(theta + half) * length, math.sin(theta + half) * length
    return cos * forward - sin * left, sin * forward + cos * left


@njit(cache=True)
def velocity_of(body: Floats) -> tuple[float, float]:
    """In the map's frame."""
    cos, sin = math.cos(body[THETA]), math.sin(body[THETA])
    return cos * body[FORWARD] - sin * body[LEFT], sin * body[FORWARD] + cos * body[LEFT]


@njit(cache=True)
def _speed_towards(body: Floats, to_x: float, to_y: float) -> float:
    vx, vy = velocity_of(body)
    return float(max(vx * to_x + vy * to_y, 0.0) / max(math.hypot(to_x, to_y), 1e-12))


@njit(cache=True)
def _wrapped(angle: float) -> float:
    return angle if abs(angle) <= math.pi else (angle + math.pi) % math.tau - math.pi
