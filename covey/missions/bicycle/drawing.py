"""The picture of a ride: the whole way, its last seconds, and each filter's error."""

import numpy as np
from matplotlib.figure import Figure

from covey import Log
from covey.messages.geometry import ParticleCloud
from covey.missions.bicycle.messages import LocalFix
from covey.tools.plots import tracks
from covey.tools.plots.tracks import BLUE, GREEN, GREY, ORANGE, RED

LOOKS = {
    "particles": ("particle filter", GREEN, "-"),
    "extended": ("EKF", BLUE, "-"),
    "unscented": ("UKF", ORANGE, ":"),
}
CLOSE_S = 4.0


def draw_ride(log: Log, figure: Figure) -> None:
    truth, estimates = tracks.read_tracks(log, "/bicycle/*_pose")
    readings = (found.read(LocalFix) for found in log.messages("/bicycle/gps"))
    fixes = np.reshape([(fix.time, *fix.position) for fix in readings], (-1, 3))
    since = max(truth[:, 0], default=0.0) - CLOSE_S
    figure.set_size_inches(10, 6.6)
    panels = figure.subplot_mosaic("wc;ee", height_ratios=(2, 1))
    whole, close, errors = panels["w"], panels["c"], panels["e"]
    for axes, start, size in ((whole, -np.inf, 2), (close, since, 8)):
        axes.plot(*truth[truth[:, 0] >= start, 1:].T, color=GREY, lw=3, alpha=0.45, label="true")
        axes.plot(*fixes[fixes[:, 0] >= start, 1:].T, "+", color=RED, ms=size, label="GPS")
        axes.set_aspect("equal", adjustable="datalim")
    for found in log.messages("/bicycle/cloud", start=max(since, 0.0)):
        if round((cloud := found.read(ParticleCloud)).time * 10) % 5 == 0:
            close.plot(*cloud.poses[:, :2].T, ".", color=GREEN, ms=2.5, mew=0, alpha=0.6)
    off = tracks.errors_of(fixes, truth)
    errors.plot(fixes[:, 0], off, "+", color=RED, ms=4, label=tracks.with_rms("GPS", off))
    for name, rows in estimates.items():
        label, colour, line = LOOKS.get(name, (name, GREY, "-"))
        close.plot(*rows[rows[:, 0] >= since, 1:3].T, line, color=colour, lw=1, label=label)
        label = tracks.with_rms(label, rows[:, 4])
        errors.plot(rows[:, 0], rows[:, 4], line, color=colour, lw=0.6, label=label)
    tracks.headroom(errors, 0.25)
    tracks.label_axes(whole, "The ride", "x (m)", "y (m)", columns=0)
    tracks.label_axes(close, f"Its last {CLOSE_S:g} s, with the particles", "x (m)", "y (m)", 0)
    close.legend(fontsize=8)
    tracks.label_axes(errors, "Error", "time (s)", "m", columns=4)
    tracks.entitle(log, figure)
