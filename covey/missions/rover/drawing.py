"""The picture of a rover's drive: three methods against the truth or the GPS, and the slip."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.sensors import GpsFix
from covey.missions.rover.gps_judge import laid_over
from covey.missions.rover.messages import TrueSlip, WheelSlip
from covey.robots.earth import east_and_north
from covey.tools.plots import tracks
from covey.tools.plots.tracks import BLUE, GREEN, GREY, ORANGE, RED

LOOKS = {
    "wheels": ("wheels alone", ORANGE),
    "gyro": ("wheels and gyro", GREEN),
    "kalman": ("Kalman filter", BLUE),
}


def draw_drive(log: Log, figure: Figure) -> None:
    truth, estimates = tracks.read_tracks(log, "/rover/*_pose")
    if fixes := [found.read(GpsFix) for found in log.messages("/world/gps")]:
        truth = np.array([(fix.time, *east_and_north(fix, fixes[0])) for fix in fixes])
    figure.set_size_inches(10, 5.4)
    panels = figure.subplot_mosaic("pe;ps", width_ratios=(1, 1.2))
    place, errors = panels["p"], panels["e"]
    place.plot(*truth[:, 1:].T, color=GREY, lw=5, alpha=0.4, label="GPS" if fixes else "true")
    for name, rows in estimates.items():
        label, colour = LOOKS.get(name, (name, GREY))
        times, points, off = rows[:, 0], rows[:, 1:3], rows[:, 4]
        if fixes:
            paired, points = laid_over(rows[:, :3], truth)
            times, off = paired[:, 0], np.hypot(*(points - paired[:, 1:]).T)
        place.plot(*points.T, color=colour, lw=1.1, label=label)
        errors.plot(times, off, color=colour, lw=1.1, label=tracks.with_rms(label, off))
    place.set_aspect("equal", adjustable="datalim")
    title, x, y = ("Paths, laid over the GPS", "east", "north") if fixes else ("Paths", "x", "y")
    tracks.label_axes(place, title, f"{x} (m)", f"{y} (m)", columns=0)
    place.legend(fontsize=8)
    tracks.headroom(errors)
    tracks.label_axes(errors, "Distance from the GPS" if fixes else "Error", "", "m")
    _draw_slip(log, panels["s"])
    panels["s"].sharex(errors)
    tracks.entitle(log, figure)


def _draw_slip(log: Log, axes: Axes) -> None:
    real = (found.read(TrueSlip) for found in log.messages("/world/true_slip"))
    if rows := [(slip.time, np.hypot(slip.forward, slip.left)) for slip in real]:
        axes.fill_between(*np.transpose(rows), color=GREY, alpha=0.5, lw=0, label="true")
    reports = (found.read(WheelSlip) for found in log.messages("/rover/slip"))
    said = [(slip.time, np.hypot(slip.forward, slip.left), slip.slipping) for slip in reports]
    time, speed, slipping = np.reshape(said, (-1, 3)).T
    axes.plot(time, speed, color=BLUE, lw=0.7, label="estimated")
    axes.plot(time[slipping > 0], speed[slipping > 0], ".", color=RED, ms=3, label="reported")
    tracks.headroom(axes, 0.2)
    tracks.label_axes(axes, "Slip", "time (s)", "m/s", columns=3)
