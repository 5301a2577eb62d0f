"""Forward kinematics of revolute joints, in the standard Denavit-Hartenberg convention."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import cos, hypot, inf, isfinite, sin

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats
from covey.robots.kinematics.transforms import as_transform, inverted, transform

__all__ = ["Chain", "Link", "Unreachable"]


class Unreachable(ValueError):
    """No joint angles were found that give the pose. The text says why."""


@dataclass(frozen=True)
class Link:
    """A joint and the link after it, in metres and radians.

    The frame turns about z by `theta` plus the joint's angle, moves `d` along z and `r` along the
    new x, and turns about x by `alpha`. `limits` bound the joint's angle.
    """

    r: float = 0.0
    theta: float = 0.0
    d: float = 0.0
    alpha: float = 0.0
    limits: tuple[float, float] = (-inf, inf)

    def __post_init__(self) -> None:
        if not all(map(isfinite, (self.r, self.theta, self.d, self.alpha))):
            raise ValueError(f"a link's r, theta, d and alpha must be finite: {self}")
        if not self.limits[0] <= self.limits[1]:
            raise ValueError(f"a link's limits are (lowest, highest), not {self.limits}")

    def _at(self, angle: float) -> Floats:
        """The next frame as seen from this joint's."""
        c, s = cos(self.theta + angle), sin(self.theta + angle)
        ca, sa = cos(self.alpha), sin(self.alpha)
        return np.array(
            (
                (c, -s * ca, s * sa, self.r * c),
                (s, c * ca, -c * sa, self.r * s),
                (0.0, sa, ca, self.d),
                (0.0, 0.0, 0.0, 1.0),
            )
        )


class Chain:
    """Links in series. `base` is the first joint's frame, and `tool` follows the last link."""

    def __init__(
        self, links: Iterable[Link], base: ArrayLike | None = None, tool: ArrayLike | None = None
    ) -> None:
        self.links = tuple(links)
        if not self.links:
            raise ValueError("a chain needs at least one link")
        self.base = np.eye(4) if base is None else as_transform(base, "the base")
        self.tool = np.eye(4) if tool is None else as_transform(tool, "the tool")
        self.lowest, self.highest = np.array([link.limits for link in self.links], float).T

    @property
    def reach(self) -> float:
        """A distance from the base that the tool cannot exceed."""
        return sum(hypot(link.r, link.d) for link in self.links) + hypot(*self.tool[:3, 3])

    def _as_angles(self, angles: ArrayLike) -> Floats:
        """Check that there is one finite angle for each joint."""
        checked = np.asarray(angles, dtype=np.float64)
        if checked.shape != (len(self.links),):
            raise ValueError(f"expected {len(self.links)} joint angles, got shape {checked.shape}")
        if not isfinite(checked.sum()):
            raise ValueError("a joint angle is NaN or infinite")
        return checked

    def frames(self, angles: ArrayLike) -> list[Floats]:
        """The frame of each joint, whose z is its axis, and last the tool's."""
        frames = [self.base]
        for link, angle in zip(self.links, self._as_angles(angles).tolist(), strict=True):
            frames.append(frames[-1].dot(link._at(angle)))
        frames[-1] = frames[-1].dot(self.tool)
        return frames

    def forward(self, angles: ArrayLike) -> Floats:
        """The pose of the tool."""
        return self.frames(angles)[-1]

    def jacobian(self, angles: ArrayLike) -> Floats:
        """The tool's velocity (rows 0 to 2) and rate of turn (3 to 5) for each joint's rate."""
        frames = np.array(self.frames(angles))
        x, y, z = frames[:-1, :3, 2].T
        u, v, w = (frames[-1, :3, 3] - frames[:-1, :3, 3]).T
        return np.array([y * w - z * v, z * u - x * w, x * v - y * u, x, y, z])

    def reversed(self) -> "Chain":
        """The same mechanism from tool to base, such as a leg from the sole that it stands on.

        Its joint angles are this chain's, negated and in reverse order.
        """
        links = [
            Link(-before.r, -link.theta, -link.d, -before.alpha, (-link.limits[1], -link.limits[0]))
            for before, link in zip((Link(), *self.links), self.links, strict=False)
        ]
        last = self.links[-1]
        end = transform(x=last.r, roll=last.alpha) @ self.tool
        return Chain(links[::-1], base=inverted(end), tool=inverted(self.base))
