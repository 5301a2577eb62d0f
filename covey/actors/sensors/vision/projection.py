"""Between pixels and points on the ground."""

import math

import numpy as np

from covey.messages.images import CameraView
from covey.robots.geometry import Floats

__all__ = ["Projection"]


class Projection:
    """For an image of that `size` (width, height), which may be a scaled copy of the lens's.

    Points are in the robot's ground frame. Raises ValueError for a view that cannot be.
    """

    def __init__(self, view: CameraView, size: tuple[int, int] | None = None) -> None:
        lens, length = view.lens, math.hypot(*view.orientation)
        numbers = (lens.focal, *lens.centre, *view.position, length)
        if not all(map(math.isfinite, numbers)) or min(lens.focal, length, *lens.size) <= 0:
            raise ValueError("a camera needs a finite pose, and a size and focal length above 0")
        self.size, self._fisheye = size or lens.size, lens.fisheye
        scale = np.divide(self.size, lens.size)
        self._focal, self._centre = lens.focal * scale, np.add(lens.centre, 0.5) * scale - 0.5
        self.focal, self.position = float(self._focal.mean()), np.array(view.position)
        x, y, z, w = (part / length for part in view.orientation)
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        self._rotation = np.eye(3) + 2 * w * cross + 2 * cross @ cross

    def rays(self, pixels: Floats) -> Floats:
        """The unit vector through each (x, y)."""
        aside = (self._centre - pixels) / self._focal
        out = np.hypot(aside[..., :1], aside[..., 1:]) + 1e-12
        angle = out if self._fisheye else np.arctan(out)
        own = np.concatenate([np.cos(angle), np.sin(angle) / out * aside], axis=-1)
        return np.asarray(own @ self._rotation.T)

    def to_ground(self, pixels: Floats, height: float = 0.0) -> Floats:
        """The (x, y) where each pixel's ray comes down to that height, or NaN if it never does."""
        rays = self.rays(pixels)
        drop = self.position[2] - height
        falling = np.where((rays[..., 2:] < -1e-9) & (drop > 0), -rays[..., 2:], np.nan)
        return np.asarray(self.position[:2] + rays[..., :2] * drop / falling)

    def to_image(self, points: Floats) -> Floats:
        """The pixel of each (x, y, z), or (x, y) on the ground. NaN if behind a plain lens."""
        if points.shape[-1] == 2:
            points = np.concatenate([points, np.zeros_like(points[..., :1])], axis=-1)
        own = (points - self.position) @ self._rotation
        ahead, aside = own[..., :1], own[..., 1:]
        if self._fisheye:
            out = np.hypot(aside[..., :1], aside[..., 1:]) + 1e-12
            return np.asarray(self._centre - self._focal * aside * np.arctan2(out, ahead) / out)
        depth = np.where(ahead > 1e-9, ahead, np.nan)
        return np.asarray(self._centre - self._focal * aside / depth)

    def distances(self, points: Floats) -> Floats:
        """Along the ground, from beneath the camera."""
        return np.asarray(np.linalg.norm(points - self.position[:2], axis=-1))
