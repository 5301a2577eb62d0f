"""The plot of a ride, with its last seconds and each filter's error, and the dashboard's GPS."""

import numpy as np
from matplotlib.figure import Figure

from covey import Log
from covey.messages.geometry import ParticleCloud
from covey.missions.bicycle.messages import LocalFix
from covey.tools.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Excerpt,
    Scene,
    draw_errors,
    label_axes,
    set_title,
    track_errors,
)

LOOKS = {
    "/bicycle/particles_pose": ("particle filter", GREEN, "-"),
    "/bicycle/extended_pose": ("EKF", BLUE, "-"),
    "/bicycle/unscented_pose": ("UKF", ORANGE, ":"),
}
CLOSE_S = 4.0


def draw_ride(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/world/true_pose", "/bicycle/*_pose", "/bicycle/gps")
    truth = sent.track("/world/true_pose")
    fixes = np.reshape([(fix.time, *fix.position) for fix in sent.all(LocalFix)], (-1, 3))
    since = max(truth[:, 0], default=0.0) - CLOSE_S
    figure.set_size_inches(10, 6.6)
    panels = figure.subplot_mosaic("wc;ee", height_ratios=(2, 1))
    whole, close, errors = panels["w"], panels["c"], panels["e"]
    for axes, start, size in ((whole, -np.inf, 2), (close, since, 8)):
        axes.plot(*truth[truth[:, 0] >= start, 1:3].T, color=GREY, lw=3, alpha=0.45, label="true")
        axes.plot(*fixes[fixes[:, 0] >= start, 1:].T, "+", color=RED, ms=size, label="GPS")
        axes.set_aspect("equal", adjustable="datalim")
    for found in log.messages("/bicycle/cloud", start=max(since, 0.0)):
        if round((cloud := found.read(ParticleCloud)).time * 10) % 5 == 0:
            close.plot(*cloud.poses[:, :2].T, ".", color=GREEN, ms=2.5, mew=0, alpha=0.6)
    off = track_errors(fixes, truth)
    draw_errors(errors, fixes[:, 0], off, "GPS", ls="", marker="+", color=RED, ms=4)
    for topic in sent.topics("/bicycle/*_pose"):
        rows, (label, colour, line) = sent.track(topic), LOOKS.get(topic, (topic, GREY, "-"))
        close.plot(*rows[rows[:, 0] >= since, 1:3].T, line, color=colour, lw=1, label=label)
        off = track_errors(rows, truth)
        draw_errors(errors, rows[:, 0], off, label, ls=line, color=colour, lw=0.6)
    label_axes(whole, "The ride", "x (m)", "y (m)", columns=0)
    title = f"Its last {CLOSE_S:g} s, with the particles"
    label_axes(close, title, "x (m)", "y (m)", columns=0)
    close.legend(fontsize=8)
    label_axes(errors, "Error", "time (s)", "m", columns=4, headroom=0.25)
    set_title(figure, log)


def show_ride(scene: Scene) -> None:
    scene.draw(LocalFix, lambda fix, pen: pen.marker(fix.position, "GPS", RED), "GPS")
