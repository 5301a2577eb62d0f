"""The picture of a cleaning: the swept floor, the mapped features, the bumps and the error."""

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
from covey.tools.plots import tracks
from covey.tools.plots.run import draw_grid
from covey.tools.plots.tracks import BLUE, GREEN, GREY, ORANGE, RED

_SMOOTHED_FRAMES = 25


def draw_cleaning(log: Log, figure: Figure) -> None:
    truth, estimates = tracks.read_tracks(log, "/cleaner/pose")
    figure.set_size_inches(10.5, 5.9)
    panels = figure.subplot_mosaic("re;rb", width_ratios=(1.3, 1))
    room, errors, bearings = panels["r"], panels["e"], panels["b"]
    _draw_room(log, truth, room)
    for rows in estimates.values():
        room.plot(rows[:, 1], rows[:, 2], color=BLUE, lw=0.8, label="estimated path")
        label = "own standard deviation"
        errors.fill_between(rows[:, 0], rows[:, 3], color=BLUE, alpha=0.2, lw=0, label=label)
        label = tracks.with_rms("error", rows[:, 4])
        errors.plot(rows[:, 0], rows[:, 4], color=BLUE, lw=0.6, label=label)
    counts, last = [], None
    for found in log.messages("/cleaner/features"):
        last = found.read(FeatureMap)
        counts.append((last.time, len(last.labels), len(last.used), len(last.rejected)))
    if last:
        room.plot(*last.places.T, "+", color=GREEN, ms=_marker_size(room), label="mapped feature")
        time, mapped, *frames = np.transpose(counts)
        bearings.plot(time, mapped, color=GREEN, label="features mapped")
        window = np.ones(min(_SMOOTHED_FRAMES, len(time)))
        weights = np.convolve(np.ones(len(time)), window, "same")
        for values, colour, label in zip(frames, (BLUE, RED), ("used", "rejected"), strict=True):
            bearings.plot(time, np.convolve(values, window, "same") / weights, colour, label=label)
    tracks.label_axes(room, "", "x (m)", "y (m)", columns=0)
    room.grid(False)
    room.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, fontsize=8, borderaxespad=0.1)
    tracks.headroom(errors, 0.2)
    tracks.label_axes(errors, "Position", "", "m", columns=2)
    tracks.headroom(bearings, 0.25)
    tracks.label_axes(bearings, "Features, and bearings in a frame", "time (s)", "", columns=3)
    bearings.sharex(errors)
    tracks.entitle(log, figure)


def _marker_size(axes: Axes) -> float:
    return float(np.clip(60 / np.ptp(axes.get_xlim()), 2, 8))


def _draw_room(log: Log, truth: Floats, axes: Axes) -> None:
    touches, beacon = [], None
    for found in log.messages(
        "/cleaner/map", "/world/true_room", "/cleaner/bumper", "/cleaner/beacon"
    ):
        if found.type == OccupancyGrid.__name__:
            draw_grid(found.read(OccupancyGrid), axes)
        elif found.type == TrueFurnishings.__name__:
            room = found.read(TrueFurnishings)
            size = _marker_size(axes)
            axes.plot(*room.features.T, "o", color=GREEN, mfc="none", ms=size, label="true feature")
            for number, (x, y, radius) in enumerate(room.clutter.tolist()):
                axes.add_patch(Circle((x, y), radius, color=ORANGE, label="_" * number + "clutter"))
        elif found.type == BeaconRange.__name__:
            beacon = found.read(BeaconRange).beacon
        elif (bumper := found.read(Bumper)).contact is not None:
            touches.append(bumper.time)
    if beacon:
        axes.plot(*beacon, "^", color=ORANGE, mec="white", ms=10, label="beacon")
    if len(truth):
        # A brush as wide as the robot, in the map's units.
        brush = EllipseCollection(
            2 * RADIUS_M, 2 * RADIUS_M, 0, units="xy", offsets=truth[:, 1:], color="#dcebf7"
        )
        brush.set(offset_transform=axes.transData, zorder=0.5, linewidth=0, rasterized=True)
        axes.add_collection(brush, autolim=False)
        axes.plot(*truth[:, 1:].T, color=GREY, lw=2, alpha=0.5, label="true path")
        places = (np.interp(touches, truth[:, 0], axis) for axis in truth.T[1:])
        axes.plot(*places, "x", color=RED, mew=2, zorder=4, label="bump")
