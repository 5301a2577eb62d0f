"""The plot of three methods against the truth or the GPS, and of the slip; the dashboard's note."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.sensors import GpsFix
from covey.missions.rover.gps_judge import laid_over
from covey.missions.rover.messages import TrueSlip, WheelSlip
from covey.robots.earth import east_and_north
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
    "/rover/wheels_pose": ("wheels alone", ORANGE),
    "/rover/gyro_pose": ("wheels and gyro", GREEN),
    "/rover/kalman_pose": ("Kalman filter", BLUE),
}


def draw_drive(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/world/true_*", "/world/gps", "/rover/*_pose", "/rover/slip")
    truth = sent.track("/world/true_pose")[:, :3]
    if fixes := sent.all(GpsFix):
        truth = np.array([(fix.time, *east_and_north(fix, fixes[0])) for fix in fixes])
    figure.set_size_inches(10, 5.4)
    panels = figure.subplot_mosaic("pe;ps", width_ratios=(1, 1.2))
    place, errors = panels["p"], panels["e"]
    place.plot(*truth[:, 1:].T, color=GREY, lw=5, alpha=0.4, label="GPS" if fixes else "true")
    for topic in sent.topics("/rover/*_pose"):
        rows, (label, colour) = sent.track(topic), LOOKS.get(topic, (topic, GREY))
        times, points, off = rows[:, 0], rows[:, 1:3], track_errors(rows, truth)
        if fixes:
            paired, points = laid_over(rows[:, :3], truth)
            times, off = paired[:, 0], np.hypot(*(points - paired[:, 1:]).T)
        place.plot(*points.T, color=colour, lw=1.1, label=label)
        draw_errors(errors, times, off, label, color=colour, lw=1.1)
    place.set_aspect("equal", adjustable="datalim")
    title, x, y = ("Paths, laid over the GPS", "east", "north") if fixes else ("Paths", "x", "y")
    label_axes(place, title, f"{x} (m)", f"{y} (m)", columns=0)
    place.legend(fontsize=8)
    label_axes(errors, "Distance from the GPS" if fixes else "Error", "", "m", headroom=0.4)
    _draw_slip(sent, panels["s"])
    panels["s"].sharex(errors)
    set_title(figure, log)


def _draw_slip(sent: Excerpt, axes: Axes) -> None:
    if rows := [(slip.time, _speed(slip)) for slip in sent.all(TrueSlip)]:
        axes.fill_between(*np.transpose(rows), color=GREY, alpha=0.5, lw=0, label="true")
    said = [(slip.time, _speed(slip), slip.slipping) for slip in sent.all(WheelSlip)]
    time, speed, slipping = np.reshape(said, (-1, 3)).T
    axes.plot(time, speed, color=BLUE, lw=0.7, label="estimated")
    axes.plot(time[slipping > 0], speed[slipping > 0], ".", color=RED, ms=3, label="reported")
    label_axes(axes, "Slip", "time (s)", "m/s", columns=3, headroom=0.2)


def _speed(slip: TrueSlip | WheelSlip) -> float:
    return float(np.hypot(slip.forward, slip.left))


def show_slip(scene: Scene) -> None:
    scene.note(WheelSlip, _grip)


def _grip(slip: WheelSlip) -> str:
    return f"Wheels slip by {_speed(slip):.2f} m/s" if slip.slipping else "Wheels grip"
