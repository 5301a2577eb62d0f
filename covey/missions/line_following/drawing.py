"""The picture of a lap: the course, three camera frames, the distance from the line, the light."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from covey import Log
from covey.actors.sensors.tape import find_tape, window_of
from covey.tools.plots.tracks import BLUE, GREY, ORANGE, RED, entitle, label_axes

_TOPICS = ("/world/true_*", "/ranger/status", "/ranger/tuning", "/ranger/calibration")


def draw_lap(log: Log, figure: Figure) -> None:
    figure.set_size_inches(10, 7)
    axes = figure.subplot_mosaic(
        "ma;mb;mc;dd;ll", width_ratios=(3, 1), height_ratios=(1, 1, 1, 1.1, 0.8)
    )
    sent: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for found in log.messages(*_TOPICS):
        sent[found.topic.rpartition("/")[2]].append(found.fields())

    def columns(topic: str, *names: str) -> Any:
        return [np.array([fields[name] for fields in sent[topic]]) for name in names]

    time, aside, light, in_view = columns("true_place", "time", "aside", "light", "in_view")
    told_at, alarms, manual = columns("status", "time", "alarm", "manual")
    places = np.reshape([(f["pose"]["x"], f["pose"]["y"]) for f in sent["true_pose"]], (-1, 2))
    for tape in sent["true_tape"][-1:]:
        for strip in tape["strips"]:
            axes["m"].plot(*strip.T, color="#c8cdd3", lw=7, solid_capstyle="butt", label="tape")
    axes["m"].plot(*places.T, color=BLUE, lw=1.2, label="walked")
    axes["d"].plot(time, aside, color=BLUE, lw=1)
    if len(told_at):
        for marks, colour, name, low in (
            (alarms != "", RED, "alarm", 0.5),
            (manual, ORANGE, "manual steering", 0),
        ):
            shade: dict[str, Any] = {"color": colour, "alpha": 0.3, "lw": 0, "label": name}
            axes["d"].fill_between(
                told_at, low, low + 0.5, marks, transform=axes["d"].get_xaxis_transform(), **shade
            )
    for limit in (-0.15, 0.15):
        axes["d"].axhline(limit, color=RED, ls="--", lw=1)
    axes["l"].semilogy(time, light, color=GREY, lw=1)
    axes["l"].yaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
    axes["l"].minorticks_off()
    axes["l"].sharex(axes["d"])
    law = "".join(
        "θ = {a:.2f} last x {b:+.2f} x {c:+.2f} last θ".format(**w) for w in sent["tuning"][-1:]
    )
    label_axes(axes["m"], law, "x (m)", "y (m)", columns=0)
    axes["m"].set_aspect("equal", "datalim")
    if sent["true_tape"]:
        axes["m"].legend(loc="center", frameon=False)
    label_axes(axes["d"], "Distance to the left of the line (m)", "", "", columns=2)
    label_axes(axes["l"], "Light on the floor, against the usual", "time (s)", "")
    for name in "abc":
        axes[name].set_axis_off()
    if len(time) and sent["calibration"]:
        moments = {
            "darkest": light.argmin(),
            "brightest": light.argmax(),
            "line lost": in_view.argmin(),
        }
        for name, (title, row) in zip("abc", moments.items(), strict=True):
            title = "start" if title == "line lost" and in_view.all() else title
            for found in log.messages("/ranger/image", start=time[row] - 0.05):
                _draw_frame(
                    axes[name], found.fields()["pixels"], sent["calibration"][-1]["levels"], title
                )
                break
    entitle(log, figure)


def _draw_frame(axes: Axes, pixels: Any, levels: tuple[int, int, int], title: str) -> None:
    height, width = pixels.shape[:2]
    axes.imshow(pixels, extent=(0, width, height, 0), interpolation="nearest")
    for side in (-1, 1):
        axes.axhline((height + side * len(window_of(pixels))) / 2, color=ORANGE, lw=1)
    if (x := find_tape(pixels, levels)[0]) is not None:
        axes.plot((1 - x) * width / 2, height / 2, "+", color="#ff3030", ms=11, mew=2)
    axes.set_title(title, fontsize=9)
