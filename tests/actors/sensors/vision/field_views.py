"""A plain ray tracer of a soccer field, which shares no code with the vision or its training."""

import numpy as np
from scipy.spatial.transform import Rotation

from covey.messages.images import CameraView, Lens

TURF, WHITE, WALL, DARK = (45, 115, 40), (235, 235, 230), (90, 80, 95), (25, 25, 30)


def view_of(pitch=0.45, pan=0.0, roll=0.0, width=480, fisheye=False, time=0.0, height=0.55):
    lens = Lens(
        (width, width * 3 // 4), 0.62 * width, (width / 2 - 0.5, width * 3 / 8 - 0.5), fisheye
    )
    orientation = tuple(Rotation.from_euler("ZYX", (pan, pitch, roll)).as_quat().tolist())
    return CameraView(time, lens, (0.0, 0.0, height), orientation, pan=pan)


def picture(view, lines=(), ball=None, ball_radius=0.065, columns=()):
    """Lines are (x0, y0, x1, y1) along an axis, and columns (x, y, radius, colour)."""
    lens, eye = view.lens, np.array(view.position)
    v, u = np.mgrid[: lens.size[1], : lens.size[0]]
    left, up = (lens.centre[0] - u) / lens.focal, (lens.centre[1] - v) / lens.focal
    out = np.hypot(left, up)
    ahead = out / np.tan(out) if lens.fisheye else np.ones_like(out)
    rays = np.stack([ahead, left, up], -1) @ Rotation.from_quat(view.orientation).as_matrix().T
    rays /= np.linalg.norm(rays, axis=2, keepdims=True)
    depth = eye[2] / np.maximum(-rays[..., 2], 1e-6)
    x, y = depth * rays[..., 0], depth * rays[..., 1]
    pixels = np.where((np.maximum(abs(x), abs(y)) < 4.5)[..., None], TURF, WALL).astype(float)
    for x0, y0, x1, y1 in lines:
        pixels[(x > x0 - 0.025) & (x < x1 + 0.025) & (y > y0 - 0.025) & (y < y1 + 0.025)] = WHITE
    for *place, radius, colour in columns:
        flat = np.hypot(rays[..., 0], rays[..., 1])
        along = rays[..., :2] @ place / flat
        inside = radius**2 + along**2 - np.dot(place, place)
        reach = (along - np.sqrt(inside.clip(0))) / flat
        pixels[(inside > 0) & (reach < depth) & (eye[2] + reach * rays[..., 2] < 0.9)] = colour
    if ball:
        centre = np.array([*ball, ball_radius]) - eye
        inside = ball_radius**2 + (rays @ centre) ** 2 - centre @ centre
        hits = rays[inside > 0]
        normals = (
            hits * (hits @ centre - np.sqrt(inside[inside > 0]))[:, None] - centre
        ) / ball_radius
        panels = abs(normals @ Rotation.from_rotvec((0.5, 0.9, 0.2)).as_matrix()).max(axis=1) > 0.92
        pixels[inside > 0] = np.where(panels[:, None], DARK, WHITE) * (0.8 + 0.2 * normals[:, 2:])
    pixels += np.random.default_rng(0).normal(0, 2, pixels.shape[:2])[..., None]
    return pixels.clip(0, 255).astype(np.uint8)
