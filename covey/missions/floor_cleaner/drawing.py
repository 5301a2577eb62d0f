"""The plot of a cleaning, with the swept floor and the errors, and the room on the dashboard."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from covey import Log
from covey.messages.maps import OccupancyGrid
from covey.missions.floor_cleaner.body import RADIUS_M
from covey.missions.floor_cleaner.messages import BeaconRange, Bumper, FeatureMap, TrueFurnishings
from covey.robots.geometry import Floats
from covey.tools.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    YELLOW,
    Excerpt,
    Pen,
    Scene,
    draw_errors,
    draw_map,
    label_axes,
    set_title,
    track_errors,
)

_SMOOTHED_FRAMES = 25
_RAY_M = 0.8


def draw_cleaning(log: Log, figure: Figure) -> None:
    topics = (f"/cleaner/{name}" for name in ("pose", "map", "features", "bumper", "beacon"))
    sent = Excerpt(log, "/world/true_pose", "/world/true_room", *topics)
    truth, belief = sent.track("/world/true_pose")[:, :3], sent.track("/cleaner/pose")
    figure.set_size_inches(10.5, 5.9)
    panels = figure.subplot_mosaic("re;rb", width_ratios=(1.3, 1))
    room, errors, bearings = panels["r"], panels["e"], panels["b"]
    _draw_room(sent, truth, room)
    time, x, y, deviation = belief.T
    room.plot(x, y, color=BLUE, lw=0.8, label="estimated path")
    label = "own standard deviation"
    errors.fill_between(time, deviation, color=BLUE, alpha=0.2, lw=0, label=label)
    draw_errors(errors, time, track_errors(belief, truth), "error", color=BLUE, lw=0.6)
    if maps := sent.all(FeatureMap):
        size = _marker_size(room)
        room.plot(*maps[-1].places.T, "+", color=GREEN, ms=size, label="mapped feature")
        counts = [(m.time, len(m.labels), len(m.used), len(m.rejected)) for m in maps]
        time, mapped, *frames = np.transpose(counts)
        bearings.plot(time, mapped, color=GREEN, label="features mapped")
        window = np.ones(min(_SMOOTHED_FRAMES, len(time)))
        weights = np.convolve(np.ones(len(time)), window, "same")
        for values, colour, label in zip(frames, (BLUE, RED), ("used", "rejected"), strict=True):
            bearings.plot(time, np.convolve(values, window, "same") / weights, colour, label=label)
    label_axes(room, "", "x (m)", "y (m)", columns=0)
    room.grid(False)
    room.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=8, borderaxespad=0.1)
    label_axes(errors, "Position", "", "m", columns=2, headroom=0.2)
    title = "Features, and bearings in a frame"
    label_axes(bearings, title, "time (s)", "", columns=3, headroom=0.25)
    bearings.sharex(errors)
    set_title(figure, log)


def _marker_size(axes: Axes) -> float:
    return float(np.clip(60 / np.ptp(axes.get_xlim()), 2, 8))


def _draw_room(sent: Excerpt, truth: Floats, axes: Axes) -> None:
    if grid := sent.last(OccupancyGrid):
        draw_map(axes, grid)
    if room := sent.last(TrueFurnishings):
        size = _marker_size(axes)
        axes.plot(*room.features.T, "o", color=GREEN, mfc="none", ms=size, label="true feature")
        for number, (x, y, radius) in enumerate(room.clutter.tolist()):
            axes.add_patch(Circle((x, y), radius, color=ORANGE, label="_" * number + "clutter"))
    if heard := sent.last(BeaconRange):
        axes.plot(*heard.beacon, "^", color=ORANGE, mec="white", ms=10, label="beacon")
    if len(truth):
        # A brush as wide as the robot, in the map's units.
        brush = EllipseCollection(
            2 * RADIUS_M, 2 * RADIUS_M, 0, units="xy", offsets=truth[:, 1:], color="#dcebf7"
        )
        brush.set(offset_transform=axes.transData, zorder=0.5, linewidth=0, rasterized=True)
        axes.add_collection(brush, autolim=False)
        axes.plot(*truth[:, 1:].T, color=GREY, lw=2, alpha=0.5, label="true path")
        touches = [bumper.time for bumper in sent.all(Bumper) if bumper.contact is not None]
        places = (np.interp(touches, truth[:, 0], axis) for axis in truth.T[1:])
        axes.plot(*places, "x", color=RED, mew=2, zorder=4, label="bump")


def show_room(scene: Scene) -> None:
    scene.draw(BeaconRange, lambda heard, pen: pen.marker(heard.beacon, "beacon", YELLOW), "beacon")
    scene.draw(FeatureMap, _features, "features")
    scene.draw(TrueFurnishings, _furnishings, "truth")


def _features(features: FeatureMap, pen: Pen) -> None:
    pen.dots(features.places, GREEN, size=5)
    for place, covariance in zip(features.places, features.covariances, strict=True):
        pen.uncertainty(place, covariance, GREEN)
    for colour, angles in ((GREEN, features.used), (RED, features.rejected)):
        for end in features.seen_from + _RAY_M * np.column_stack([np.cos(angles), np.sin(angles)]):
            pen.line([features.seen_from, end], colour, width=1, alpha=0.6)


def _furnishings(room: TrueFurnishings, pen: Pen) -> None:
    for x, y, radius in room.clutter:
        pen.disc((x, y), radius, YELLOW)
    for feature in room.features[:500]:
        pen.ring(feature, 0.06, GREEN)
