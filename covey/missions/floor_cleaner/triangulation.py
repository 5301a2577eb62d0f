"""Where rays in the plane meet. A ray is a row of x, y and a direction."""

import numpy as np
from numpy.typing import NDArray

from covey.robots.geometry import Floats, wrap_angle


def crossings(first: Floats, second: Floats) -> Floats:
    """For each pair of rays the point where they cross, or NaN if they do not."""
    x, y = (second[:, :2] - first[:, :2]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        sine = np.sin(second[:, 2] - first[:, 2])
        along = (x * np.sin(second[:, 2]) - y * np.cos(second[:, 2])) / sine
        other = (x * np.sin(first[:, 2]) - y * np.cos(first[:, 2])) / sine
    along = np.where((along > 0) & (other > 0) & (np.abs(sine) > 1e-6), along, np.nan)
    directions = np.column_stack([np.cos(first[:, 2]), np.sin(first[:, 2])])
    return np.asarray(first[:, :2] + along[:, None] * directions)


def misses(points: Floats, rays: Floats) -> Floats:
    """The angle from each point to each ray, as seen from the ray's origin."""
    offsets = points[..., None, :] - rays[:, :2]
    return wrap_angle(rays[:, 2] - np.arctan2(offsets[..., 1], offsets[..., 0]))


def agreeing_rays(rays: Floats, tolerance: float) -> NDArray[np.bool_]:
    """RANSAC that tries every pair, since rays are few: those that pass near the best crossing."""
    first, second = np.triu_indices(len(rays), 1)
    points = crossings(rays[first], rays[second])
    angles = np.abs(misses(points[np.isfinite(points[:, 0])], rays))
    if not len(angles):
        return np.zeros(len(rays), np.bool_)
    return np.asarray(angles[np.square(angles.clip(0, tolerance)).sum(axis=1).argmin()] < tolerance)


def triangulate(rays: Floats) -> Floats | None:
    """The point that the rays miss by the least angles.

    None if they are parallel, or meet only behind their origins.
    """
    normals = np.column_stack([-np.sin(rays[:, 2]), np.cos(rays[:, 2])])
    offsets, weights = (normals * rays[:, :2]).sum(axis=1), np.ones(len(rays))
    for _ in range(3):
        information = (normals.T * weights) @ normals
        if not np.linalg.det(information) > 1e-9 * np.trace(information) ** 2:
            return None
        point: Floats = np.linalg.solve(information, (normals.T * weights) @ offsets)
        weights = 1 / np.maximum(np.square(point - rays[:, :2]).sum(axis=1), 1e-4)
    return point if np.median(np.abs(misses(point, rays))) < np.pi / 2 else None


def weakest_deviation(point: Floats, rays: Floats) -> float:
    """Of the point, for each radian of the rays' noise, when the most telling ray is left out.

    Nearly parallel rays agree with any stray one that crosses them, so no one ray may decide.
    """
    x, y = (point - rays[:, :2]).T
    slopes = np.column_stack([-y, x]) / np.maximum(x * x + y * y, 1e-12)[:, None]
    rest = slopes.T @ slopes - slopes[:, :, None] * slopes[:, None, :]
    return float(1 / np.sqrt(max(np.linalg.eigvalsh(rest)[:, 0].min(), 1e-18)))
