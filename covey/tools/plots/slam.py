"""The picture of `covey slam`: the map with the corrected path and its loops, and the odometry."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import Odometry
from covey.messages.slam import CorrectedPath
from covey.robots.geometry import as_array, compose, relative
from covey.runtime.logs.reader import Log
from covey.tools.colours import BLUE, GREEN, ORANGE
from covey.tools.plots.panels import draw_map, set_title
from covey.tools.plots.run import WIDTH_IN, draw_run


def draw(log: Log, figure: Figure) -> None:
    last, odometry = {}, []
    for found in log.messages("/*/map", "/*/path", "/*/odometry"):
        if found.type == "Odometry":
            odometry.append(as_array(found.read(Odometry).pose))
        last[found.type] = found
    if "CorrectedPath" not in last:  # The run was stopped early.
        draw_run(log, figure)
        return
    path, axes = last["CorrectedPath"].read(CorrectedPath), figure.add_subplot()
    draw_map(axes, last["OccupancyGrid"].read(OccupancyGrid))
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # The odometry may stray far off.
    raw = np.reshape([pose for pose in odometry if np.isfinite(pose).all()], (-1, 3))
    if len(raw) and np.ptp(raw, axis=0).any():
        raw = compose(path.poses[0], relative(raw[0], raw))
        axes.plot(*raw[:, :2].T, color=ORANGE, lw=0.6, alpha=0.5, label="odometry alone")
    if len(path.loops):
        ties = list(path.poses[path.loops, :2])
        axes.add_collection(LineCollection(ties, colors=GREEN, lw=0.7, label="closed loops"))
    axes.plot(*path.poses[:, :2].T, color=BLUE, lw=1.1, label="corrected path")
    axes.plot(*path.poses[0, :2], "o", color=BLUE, mfc="white", label="start")
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.1)
    shape = np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim())
    figure.set_size_inches(WIDTH_IN, 1.2 + min((WIDTH_IN - 0.7) * shape, 10.0))
    set_title(figure, f"slam: {len(path.poses):,} scans, {len(path.loops):,} loops closed")
