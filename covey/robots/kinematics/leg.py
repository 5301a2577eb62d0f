"""A humanoid's leg in closed form, fast enough for every tick of a gait.

The three hip axes meet in one point, so Pieper's method applies (Mobalegh 2011, 6.4): the distance
from ankle to hip gives the knee, its direction gives the ankle, and the hip takes up the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import acos, atan2, copysign, cos, hypot, inf, isfinite, pi, remainder, sin, tau
from typing import NamedTuple

import numpy as np

from covey.messages.geometry import Vector
from covey.robots.geometry import Floats
from covey.robots.kinematics.chain import Chain, Link, Unreachable
from covey.robots.kinematics.transforms import transform
from covey.robots.rotations import axes

__all__ = ["Leg"]

_ROUNDING_M = 1e-9


class LegAngles(NamedTuple):
    """Right-handed turns about z, x, y, y, y and x, from the hip down.

    All zero is a straight leg under the hip with a level sole. A bent knee is positive, and a
    thigh that points ahead is a negative `hip_pitch`.
    """

    hip_yaw: float
    hip_roll: float
    hip_pitch: float
    knee: float
    ankle_pitch: float
    ankle_roll: float


@dataclass(frozen=True)
class Leg:
    """Six joints from the trunk to the sole, in metres, with x ahead, y left and z up.

    `foot` is the height of the ankle over the sole, and `hip` is where the hip's axes meet in the
    trunk's frame. A left and a right leg differ only in `hip`.
    """

    thigh: float
    shank: float
    foot: float = 0.0
    hip: Vector = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if not (0 < self.thigh < inf and 0 < self.shank < inf):
            raise ValueError(f"a leg's thigh and shank must be longer than 0: {self}")
        if len(self.hip) != 3 or not all(map(isfinite, (self.foot, *self.hip))):
            raise ValueError(f"a leg's foot must be a finite number, and its hip three: {self}")

    def inverse(
        self,
        sole: Sequence[float] | Floats,
        roll: float = 0.0,
        pitch: float = 0.0,
        yaw: float = 0.0,
        *,
        clamp: bool = False,
    ) -> LegAngles:
        """The angles that put the sole at this position and attitude in the trunk's frame.

        Of the eight solutions this is the natural one: the knee bends forwards, and neither roll
        exceeds a quarter turn. With `clamp`, a leg that cannot reach points at the place, and
        still has the attitude.

        Raises:
            Unreachable: if the ankle would be too far from the hip, or too near.
        """
        x, y, z = sole
        if not isfinite(x + y + z + roll + pitch + yaw):
            raise ValueError("the sole's pose holds NaN or infinity")
        (ax, ay, az), (lx, ly, lz), (ux, uy, uz) = axes(roll, pitch, yaw)
        x, y, z = self.hip[0] - x, self.hip[1] - y, self.hip[2] - z
        # The hip, as the ankle sees it in the foot's frame.
        ahead = ax * x + ay * y + az * z
        left = lx * x + ly * y + lz * z
        up = ux * x + uy * y + uz * z - self.foot
        span, thigh, shank = hypot(ahead, left, up), self.thigh, self.shank
        shortest, longest = abs(thigh - shank), thigh + shank
        if not clamp and not shortest - _ROUNDING_M <= span <= longest + _ROUNDING_M:
            raise Unreachable(
                f"the ankle would be {span:.4f} m from the hip, "
                f"but the leg spans {shortest:.4f} to {longest:.4f} m"
            )
        bend = (span * span - thigh * thigh - shank * shank) / (2 * thigh * shank)
        knee = acos(max(-1.0, min(1.0, bend)))
        side = copysign(1.0, up)
        ankle_roll = atan2(side * left, side * up)
        ankle_pitch = atan2(-thigh * sin(knee), shank + thigh * cos(knee))
        ankle_pitch = remainder(ankle_pitch - atan2(ahead, side * hypot(left, up)), tau)
        # The three pitch joints share an axis, and only the hip's yaw and roll can aim it.
        c, s = cos(ankle_roll), sin(ankle_roll)
        x, y, z = c * lx - s * ux, c * ly - s * uy, c * lz - s * uz
        hip_yaw, hip_roll = atan2(-x, y), atan2(z, hypot(x, y))
        c, s = cos(hip_yaw), sin(hip_yaw)
        pitches = atan2(sin(hip_roll) * (c * ay - s * ax) - cos(hip_roll) * az, c * ax + s * ay)
        hip_pitch = remainder(pitches - knee - ankle_pitch, tau)
        return LegAngles(hip_yaw, hip_roll, hip_pitch, knee, ankle_pitch, ankle_roll)

    def forward(self, angles: Sequence[float] | Floats) -> Floats:
        """The sole's pose in the trunk's frame, as a 4 x 4 matrix."""
        hip_yaw, hip_roll, hip_pitch, knee, ankle_pitch, ankle_roll = angles
        cy, sy, cr, sr = cos(hip_yaw), sin(hip_yaw), cos(hip_roll), sin(hip_roll)
        x, y, z = self.hip
        plane = (
            (cy, -sy * cr, sy * sr, x),
            (sy, cy * cr, -cy * sr, y),
            (0.0, sr, cr, z),
            (0.0, 0.0, 0.0, 1.0),
        )
        lower = hip_pitch + knee
        cp, sp = cos(lower + ankle_pitch), sin(lower + ankle_pitch)
        cr, sr = cos(ankle_roll), sin(ankle_roll)
        back = self.thigh * sin(hip_pitch) + self.shank * sin(lower) + self.foot * sp * cr
        down = self.thigh * cos(hip_pitch) + self.shank * cos(lower) + self.foot * cp * cr
        sole = (
            (cp, sp * sr, sp * cr, -back),
            (0.0, cr, -sr, self.foot * sr),
            (-sp, cp * sr, cp * cr, -down),
            (0.0, 0.0, 0.0, 1.0),
        )
        pose: Floats = np.dot(plane, sole)
        return pose

    def chain(self) -> Chain:
        """The same leg as a Denavit-Hartenberg chain, whose knee bends forwards only."""
        links = [
            Link(theta=pi / 2, alpha=pi / 2),
            Link(theta=pi / 2, alpha=pi / 2),
            Link(r=self.thigh, theta=pi),
            Link(r=self.shank, limits=(0.0, pi)),
            Link(alpha=pi / 2),
            Link(r=self.foot),
        ]
        return Chain(links, base=transform(*self.hip), tool=transform(pitch=-pi / 2))
