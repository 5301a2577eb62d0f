"""Pseudo inverse kinematics: both legs as a linear function of a gait's terms.

It is S = C P + S0 of Mobalegh 2011, 6.1, with the signs of `LegAngles`. It needs no lengths, and
holds for small steps of legs whose thigh and shank are equally long.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from covey.robots.geometry import Floats
from covey.robots.kinematics.leg import LegAngles

__all__ = ["Posture", "PseudoInverseKinematics"]

Side = Literal["left", "right"]


class Posture(NamedTuple):
    """The terms of a step, each an angle in radians.

    A bend of b shortens a leg to cos(b) of its length. A shift leans both legs and so moves the
    trunk over the feet; a step swings the free leg alone. `turn` yaws the swing foot to the left
    and the stance foot as far to the right, and `lean` tips the trunk forwards.
    """

    swing_bend: float = 0.0
    stance_bend: float = 0.0
    shift_left: float = 0.0
    shift_ahead: float = 0.0
    step_left: float = 0.0
    step_ahead: float = 0.0
    turn: float = 0.0
    lean: float = 0.0


# A column for each term, and a row for each joint: the stance leg's six, then the swing leg's.
_CONVERSION = np.array(
    [
        [0, 0, 0, 0, 0, 0, -1, 0],
        [0, 0, -1, 0, 0, 0, 0, 0],
        [0, -1, 0, 1, 0, 0, 0, -1],
        [0, 2, 0, 0, 0, 0, 0, 0],
        [0, -1, 0, -1, 0, 0, 0, 0],
        [0, 0, 1, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 1, 0],
        [0, 0, -1, 0, 1, 0, 0, 0],
        [-1, 0, 0, 1, 0, -1, 0, -1],
        [2, 0, 0, 0, 0, 0, 0, 0],
        [-1, 0, 0, -1, 0, 1, 0, 0],
        [0, 0, 1, 0, -1, 0, 0, 0],
    ],
    dtype=np.float64,
)
_BEST_FIT = np.linalg.pinv(_CONVERSION)
_STRAIGHT = LegAngles(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class PseudoInverseKinematics:
    """Converts between a `Posture` and joint angles, about the neutral angles of each leg."""

    def __init__(self, left: LegAngles = _STRAIGHT, right: LegAngles = _STRAIGHT) -> None:
        self._neutral = np.array([left, right], dtype=np.float64)

    def angles(self, posture: Posture, stance: Side) -> tuple[LegAngles, LegAngles]:
        """The left leg's angles and the right's."""
        legs = (_CONVERSION @ posture).reshape(2, 6)[_order(stance)] + self._neutral
        left, right = legs.tolist()
        return LegAngles(*left), LegAngles(*right)

    def posture(
        self, left: Sequence[float] | Floats, right: Sequence[float] | Floats, stance: Side
    ) -> Posture:
        """The posture that fits measured angles best, by least squares."""
        legs = (np.array([left, right]) - self._neutral)[_order(stance)]
        return Posture(*(_BEST_FIT @ legs.ravel()).tolist())


def _order(stance: Side) -> list[int]:
    if stance not in ("left", "right"):
        raise ValueError(f'the stance leg is "left" or "right", not {stance!r}')
    return [0, 1] if stance == "left" else [1, 0]
