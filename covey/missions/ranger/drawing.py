"""The plot of both estimators' errors and of the search, and the stance leg on the dashboard."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.missions.ranger.messages import StanceEstimate, StrikeStudy, TrueStance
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

LOOKS = {"sensor": ("sensor only", ORANGE), "model": ("model based", BLUE)}


def draw_walk(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/world/true_stance", "/ranger/*_stance", "/base/findings")
    truths, study = {truth.time: truth for truth in sent.all(TrueStance)}, sent.last(StrikeStudy)
    figure.set_size_inches(10, 7)
    panels = figure.subplot_mosaic("aaa;eee;qmr", height_ratios=(0.7, 1.2, 1.5))
    strikes = [time for time, truth in truths.items() if truth.geometric is not None]
    panels["a"].plot(list(truths), [truth.angle for truth in truths.values()], color=GREY, lw=1)
    panels["a"].plot(strikes, np.zeros(len(strikes)), ".", color=RED, ms=3)
    label_axes(panels["a"], "The stance angle, and heel strikes", "", "rad")
    panels["e"].sharex(panels["a"])
    for topic in sent.topics("/ranger/*"):
        label, colour = LOOKS.get(_method(topic), (topic, GREEN))
        own = {estimate.time: estimate.angle for estimate in sent.all(StanceEstimate, topic)}
        times = [time for time in truths if time in own]
        errors = [1000 * (own[time] - truths[time].angle) for time in times]
        panels["e"].plot(times, errors, color=colour, lw=0.9, label=label)
    label_axes(panels["e"], "Error of the angle", "time (s)", "mrad", columns=2, headroom=0.2)
    if study is None:
        for name in "qmr":
            panels[name].set_axis_off()
        panels["m"].text(0.5, 0.5, "The search had not ended.", ha="center")
    else:
        _draw_search(study, panels["q"], panels["m"], panels["r"])
    set_title(figure, log)


def _method(topic: str) -> str:
    return topic.rpartition("/")[2].removesuffix("_stance")


def _draw_search(study: StrikeStudy, quiet: Axes, blend: Axes, reset: Axes) -> None:
    s_fd, errors = study.quiet.T
    quiet.semilogy(s_fd, 1000 * errors, color=BLUE)
    quiet.yaxis.set_major_formatter("{x:g}")
    quiet.yaxis.set_minor_formatter("")
    quiet.axvspan(study.diverges_above, 1.15 * study.diverges_above, color=RED, alpha=0.2, lw=0)
    quiet.text(0.93, 0.5, "diverges", rotation=90, ha="center", transform=quiet.transAxes)
    quiet.set_xlim(0, 1.15 * study.diverges_above)
    title = f"No noise: best at {s_fd[errors.argmin()]:g}"
    label_axes(quiet, title, "S_FD (1/s)", "error of foot height (mm)")

    model, sensor = 1000 * study.errors, 1000 * study.sensor_errors
    blend.plot(study.s_ms, model.min(axis=(0, 2)), ".-", color=BLUE)
    blend.axhline(sensor.min(), color=ORANGE)
    reset.plot(study.s_hr, model.min(axis=(0, 1)), ".-", color=BLUE, label=LOOKS["model"][0])
    reset.plot(study.s_hr, sensor, ".-", color=ORANGE, label=LOOKS["sensor"][0])
    reset.sharey(blend)
    blend.set_ylim(0.9 * min(model.min(), sensor.min()), 1.5 * max(model.min(), sensor.min()))
    label_axes(blend, f"With noise: the model gains {100 * study.gain:z.1f} %", "S_MS", "mm")
    title = "at S_FD {:g}, S_MS {:g}, S_HR {:g}".format(*study.best)
    label_axes(reset, title, "S_HR", "mm")


def show_leg(scene: Scene) -> None:
    """From the side, as a hanging pendulum of 1 m."""
    scene.draw(TrueStance, _leg, "truth")
    scene.draw(StanceEstimate, _estimate, "beliefs", topic="*_stance")
    scene.note(StrikeStudy, _findings)


def _foot(angle: float) -> tuple[float, float]:
    return math.sin(angle), -math.cos(angle)


def _leg(truth: TrueStance, pen: Pen) -> None:
    pen.line([(-1.0, -1.06), (1.0, -1.06)], GREEN, width=2)
    pen.line([(0.0, 0.0), (0.0, -1.06)], GREEN, width=1, dashed=True)
    pen.line([(0.0, 0.0), _foot(truth.angle)], width=4)
    pen.disc((0.0, 0.0), 0.02)
    pen.ring(_foot(truth.angle), 0.05, width=2)


def _estimate(estimate: StanceEstimate, pen: Pen) -> None:
    pen.marker(_foot(estimate.angle), _method(pen.topic))


def _findings(study: StrikeStudy) -> str:
    best = "S_FD {:g}, S_MS {:g}, S_HR {:g}".format(*study.best)
    return f"Best: {best}. The model gains {100 * study.gain:z.1f} %"
