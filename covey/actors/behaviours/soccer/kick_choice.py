"""Chooses where to play the ball, by weighing many kicks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np

from covey.robots.geometry import Floats
from covey.robots.plane import Point, bearing, point_at
from covey.robots.soccer import abilities
from covey.robots.soccer.field import BALL_FRICTION_M_S2, Field

FULL_M = abilities.KICK_SPEED_M_S**2 / (2 * BALL_FRICTION_M_S2)
LENGTHS_M = (FULL_M, 3.1, 2.3, 1.5)
SCATTER_RAD = 0.13
WALKING_M_S = 0.33
GOAL_WORTH = 1.7
POSSESSION_WORTH = 0.3
LOYALTY_WORTH = 0.06
"""For the kick that was chosen before, so that a robot does not dither between two."""

_AROUND = np.linspace(-np.pi, np.pi, 32, endpoint=False).tolist()


@dataclass(frozen=True)
class KickChoice:
    target: Point
    full: bool
    """As hard as can be: a shot or a clearance."""
    worth: float


@numba.njit(cache=True)
def _chance(margin: float) -> float:
    """Nearly the normal distribution's, for a margin in deviations."""
    return 0.5 + 0.5 * math.tanh(0.85 * margin)


@numba.njit(cache=True)
def _goes_in(ball: complex, heading: complex, length: float, goal_x: float, post: float) -> float:
    towards = math.copysign(1.0, goal_x) * heading.real
    if towards < 0.05:
        return 0.0
    to_line = (abs(goal_x - ball.real) + 0.1) / towards
    across, deviation = ball.imag + to_line * heading.imag, SCATTER_RAD * to_line / towards
    between = _chance((post - across) / deviation) - _chance((-post - across) / deviation)
    return float(between * _chance((length - to_line) / (0.2 * length)))


@numba.njit(cache=True)
def _worth(ball: complex, direction: float, length: float, robots: Floats, size: Floats) -> float:
    """Rows of `robots` are x, y, and 1 for a teammate. `size` is half of length, width and goal."""
    heading = complex(math.cos(direction), math.sin(direction))
    end, end_line = ball + length * heading, size[0]
    clear, ours, theirs = 1.0, length + 0.6, 4.0
    for x, y, teammate in robots:
        seen, gap = (complex(x, y) - ball) / heading, abs(complex(x, y) - end)
        keeper = not teammate and x > end_line - 1.0
        if 0 < seen.real < length - 0.5 * teammate:
            margin = (0.45 if keeper else 0.22) - abs(seen.imag)
            hits = _chance(margin / (0.05 + SCATTER_RAD * seen.real))
            clear *= 1 - (0.7 if keeper else 1.0) * hits
        if teammate:
            ours = min(ours, gap + 0.4 * (x > end.real))  # It must get behind the ball.
        else:
            theirs = min(theirs, gap + 0.7 * keeper)  # It is slow to leave its goal.
    scores = _goes_in(ball, heading, length, end_line, size[2] - 0.1)
    room = min(end_line - abs(end.real), size[1] - abs(end.imag))
    stays = _chance(room / (0.15 * length)) * (1 - scores)
    place = 1 - math.hypot(end_line - 1.0 - end.real, 0.9 * end.imag) / (2 * end_line)
    here = 1 - math.hypot(end_line - 1.0 - ball.real, 0.9 * ball.imag) / (2 * end_line)
    lead = math.tanh((theirs - ours) / WALKING_M_S / 4.0)
    worth = scores * GOAL_WORTH + stays * (place + POSSESSION_WORTH * lead)
    worth += (1 - scores - stays) * (min(place, here) - 1.5 * POSSESSION_WORTH)
    worth -= 2 * _goes_in(ball, heading, length, -end_line, size[2] + 0.2)
    return float(clear * worth + (1 - clear) * (here - 0.15))


@numba.njit(cache=True)
def _best(
    ball: complex, aims: Floats, bonuses: Floats, robots: Floats, size: Floats
) -> tuple[float, float, float]:
    best = (-math.inf, 0.0, 0.0)
    for direction, bonus in zip(aims, bonuses):  # noqa: B905
        for length in LENGTHS_M:
            worth = _worth(ball, direction, length, robots, size) + bonus
            if worth > best[0]:
                best = (worth, direction, length)
    return best


def choose_kick(
    field: Field,
    ball: Point,
    kicker: Point,
    teammates: Sequence[Point],
    opponents: Sequence[Point],
    before: KickChoice | None = None,
) -> KickChoice:
    """A kick is worth its chance to score, or else the place where it ends and who gets there."""
    size = np.array([field.length, field.width, field.goal_width]) / 2
    aims = [bearing(ball, (size[0], share * size[2])) for share in (-0.6, -0.3, 0, 0.3, 0.6)]
    aims += [bearing(ball, (x + 0.5, y)) for x, y in teammates] + _AROUND
    aims += [bearing(ball, before.target)] if before else []
    directions = np.array(aims)
    # Walking round the ball takes time, which an opponent nearby will use.
    pressed = any(math.dist(other, ball) < 1.0 for other in opponents)
    orbit = np.arccos(np.cos(directions - bearing(kicker, ball)))
    bonuses = np.maximum(orbit - 0.5, 0.0) * (-0.14 if pressed else -0.05)
    bonuses[-1] += LOYALTY_WORTH if before else 0.0
    rows = [(*point, 1.0) for point in teammates] + [(*point, 0.0) for point in opponents]
    robots = np.array(rows, dtype=np.float64).reshape(-1, 3)
    worth, direction, length = _best(complex(*ball), directions, bonuses, robots, size)
    return KickChoice(point_at(ball, direction, length), length == FULL_M, worth)
