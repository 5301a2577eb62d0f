"""The whole vision step: from an image and its camera's pose to points on the ground."""

import numpy as np

from covey.actors.sensors.vision.balls import Detection, find_balls
from covey.actors.sensors.vision.crossings import find_crossings
from covey.actors.sensors.vision.lines import find_lines
from covey.actors.sensors.vision.projection import Projection
from covey.actors.sensors.vision.scene import Scene
from covey.actors.sensors.vision.uprights import find_uprights
from covey.messages.images import CameraView
from covey.messages.soccer import Landmark, Sightings
from covey.robots.geometry import Floats
from covey.robots.soccer.field import BALL_RADIUS_M

__all__ = ["see"]

THRESHOLD = 0.4
"""Lower than for an image alone, since a ball's size must fit its place as well."""
SIZE_TOLERANCE = 1.7
"""A ball may look this many times larger or smaller than it should at its place."""
CLEARANCE_M = 0.3


def see(
    pixels: np.ndarray,
    view: CameraView,
    ball_radius_m: float = BALL_RADIUS_M,
    threshold: float = THRESHOLD,
) -> Sightings:
    """Balls, posts, crossings and robots. No robot is taken for a teammate."""
    projection = Projection(view, pixels.shape[1::-1])
    balls, landmarks, robots = np.zeros((0, 2)), np.zeros((0, 3)), np.zeros((0, 2))
    if view.upright:
        scene = Scene(pixels)
        balls = _on_the_ground(find_balls(scene, threshold), projection, ball_radius_m)
        posts, robots = (_clear_of(found, balls) for found in find_uprights(scene, projection))
        crossings = find_crossings(scene, find_lines(scene), projection)
        crossings = _clear_of(crossings, np.concatenate([balls, posts, robots]))
        landmarks = np.concatenate([_tagged(posts, Landmark.POST), crossings])
    return Sightings(
        view.time, view.odometry, view.pan, view.upright, balls, landmarks, _tagged(robots, 0)
    )


def _on_the_ground(balls: list[Detection], projection: Projection, radius_m: float) -> Floats:
    """Where the balls lie, without those whose size does not fit their distance."""
    centres = np.array([(ball.x, ball.y) for ball in balls]).reshape(-1, 2)
    places = projection.to_ground(centres, radius_m)
    distances = np.hypot(projection.distances(places), projection.position[2] - radius_m)
    steps = np.array([(ball.radius, 0.0) for ball in balls]).reshape(-1, 2)
    chords = [
        projection.rays(centres + s) - projection.rays(centres - s) for s in (steps, steps[:, ::-1])
    ]
    ratios = np.linalg.norm(chords, axis=2).mean(axis=0) / 2 * distances / radius_m
    return np.asarray(places[(ratios < SIZE_TOLERANCE) & (ratios > 1 / SIZE_TOLERANCE)])


def _clear_of(points: Floats, others: Floats) -> Floats:
    distances = np.linalg.norm(points[:, None, :2] - others, axis=2)
    return np.asarray(points[(distances > CLEARANCE_M).all(axis=1)])


def _tagged(points: Floats, tag: int) -> Floats:
    return np.column_stack([points, np.full(len(points), float(tag))])
