"""The plot of a lap, with three camera frames and the light, and the tape on the dashboard."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from covey import Log
from covey.actors.sensors.tape import find_tape, window_of
from covey.messages.images import Image
from covey.missions.line_following.messages import (
    LineStatus,
    SteeringWeights,
    TapeThresholds,
    TrueLinePlace,
    TrueTape,
)
from covey.tools.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Excerpt,
    Pen,
    Scene,
    label_axes,
    set_title,
)

_TOPICS = ("/world/true_*", "/ranger/status", "/ranger/tuning", "/ranger/calibration")


def draw_lap(log: Log, figure: Figure) -> None:
    figure.set_size_inches(10, 7)
    axes = figure.subplot_mosaic(
        "ma;mb;mc;dd;ll", width_ratios=(3, 1), height_ratios=(1, 1, 1, 1.1, 0.8)
    )
    sent = Excerpt(log, *_TOPICS)
    rows = [(p.time, p.aside, p.light, p.in_view) for p in sent.all(TrueLinePlace)]
    time, aside, light, in_view = np.reshape(rows, (-1, 4)).T
    told = [(status.time, bool(status.alarm), status.manual) for status in sent.all(LineStatus)]
    told_at, alarms, manual = np.reshape(told, (-1, 3)).T
    tape, places = sent.last(TrueTape), sent.track("/world/true_pose")[:, 1:3]
    for strip in tape.strips if tape else ():
        axes["m"].plot(*strip.T, color="#c8cdd3", lw=7, solid_capstyle="butt", label="tape")
    axes["m"].plot(*places.T, color=BLUE, lw=1.2, label="walked")
    axes["d"].plot(time, aside, color=BLUE, lw=1)
    shade: dict[str, Any] = {"alpha": 0.3, "lw": 0, "transform": axes["d"].get_xaxis_transform()}
    axes["d"].fill_between(told_at, 0.5, 1, alarms > 0, color=RED, label="alarm", **shade)
    label = "manual steering"
    axes["d"].fill_between(told_at, 0, 0.5, manual > 0, color=ORANGE, label=label, **shade)
    for limit in (-0.15, 0.15):
        axes["d"].axhline(limit, color=RED, ls="--", lw=1)
    axes["l"].semilogy(time, light, color=GREY, lw=1)
    axes["l"].yaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
    axes["l"].minorticks_off()
    axes["l"].sharex(axes["d"])
    w = sent.last(SteeringWeights)
    law = f"θ = {w.a:.2f} last x {w.b:+.2f} x {w.c:+.2f} last θ" if w else ""
    label_axes(axes["m"], law, "x (m)", "y (m)", columns=0)
    axes["m"].set_aspect("equal", "datalim")
    if tape:
        axes["m"].legend(loc="center", frameon=False)
    label_axes(axes["d"], "Distance to the left of the line (m)", "", "", columns=2)
    label_axes(axes["l"], "Light on the floor, against the usual", "time (s)", "")
    for name in "abc":
        axes[name].set_axis_off()
    if len(time) and (thresholds := sent.last(TapeThresholds)):
        moments = {
            "darkest": light.argmin(),
            "brightest": light.argmax(),
            "line lost": in_view.argmin(),
        }
        for name, (title, row) in zip("abc", moments.items(), strict=True):
            title = "start" if title == "line lost" and in_view.all() else title
            for found in log.messages("/ranger/image", start=time[row] - 0.05):
                _draw_frame(axes[name], found.read(Image).pixels, thresholds.levels, title)
                break
    set_title(figure, log)


def _draw_frame(axes: Axes, pixels: Any, levels: tuple[int, int, int], title: str) -> None:
    height, width = pixels.shape[:2]
    axes.imshow(pixels, extent=(0, width, height, 0), interpolation="nearest")
    for side in (-1, 1):
        axes.axhline((height + side * len(window_of(pixels))) / 2, color=ORANGE, lw=1)
    if (x := find_tape(pixels, levels)[0]) is not None:
        axes.plot((1 - x) * width / 2, height / 2, "+", color="#ff3030", ms=11, mew=2)
    axes.set_title(title, fontsize=9)


def show_tape(scene: Scene) -> None:
    scene.draw(TrueTape, _tape, "tape")
    scene.note(LineStatus, _lights, alarm=lambda status: status.alarm)


def _tape(tape: TrueTape, pen: Pen) -> None:
    for strip in tape.strips:
        pen.line(strip, GREEN, width=4, alpha=0.6)


def _lights(status: LineStatus) -> str:
    who = "The operator steers" if status.manual else "Steering itself"
    return f"Line lost: {status.alarm}. {who}" if status.alarm else who
