"""The plot of a survey, with its path, speeds and swing, and the pit on the dashboard."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.geometry import Pose
from covey.missions.tyrobot.messages import (
    CarriageMode,
    CarriageState,
    RopeSurvey,
    StepResponse,
    TruePit,
    TrueTyrobot,
)
from covey.missions.tyrobot.surveys import Timetable
from covey.missions.tyrobot.tyrobot import MAX_SPEED_M_S
from covey.robots.geometry import Floats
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

SHADES = {CarriageMode.LINK_LOST: ("link lost", RED), CarriageMode.RETRIEVING: ("retrieval", GREEN)}
RESPONSE_S = 6.0


def draw_survey(log: Log, figure: Figure) -> None:
    figure.set_size_inches(10, 7.4)
    panels = figure.subplot_mosaic("pr;vv;ss", height_ratios=(2.2, 1.2, 1))
    pit, speeds, swing = panels["p"], panels["v"], panels["s"]
    topics = "/world/true_*", "/platform/survey", "/carriage/state", "/carriage/step_response"
    sent = Excerpt(log, *topics)
    if size := sent.last(TruePit):
        width, floor = size.width_m, -size.depth_m
        pit.plot([0, 0, width, width], [0, floor, floor, 0], color="#8a6d3b", lw=3)
        pit.plot([0, width], [0, 0], color="black", lw=0.8)
    for survey in sent.all(RopeSurvey)[:1]:
        pit.plot(*_corners(survey).T, color=GREY, lw=4, alpha=0.4, label="planned")
    rows = [(t.time, *t.platform, *t.velocity, np.degrees(t.swing)) for t in sent.all(TrueTyrobot)]
    time, x, depth, traverse, winch, angle = np.reshape(rows, (-1, 6)).T
    pit.plot(x, -depth, color=BLUE, lw=1, label="platform")
    pit.set_aspect("equal", adjustable="datalim")
    label_axes(pit, "The pit", "x (m)", "z (m)", columns=0)
    pit.legend(loc="upper center", bbox_to_anchor=(0.5, 0.94), ncols=2, fontsize=8)
    if response := sent.last(StepResponse):
        _draw_response(response, panels["r"])

    speeds.plot(time, traverse, color=BLUE, lw=1, label="traverse")
    speeds.plot(time, winch, color=ORANGE, lw=1, label="winch")
    for limit in (-MAX_SPEED_M_S, MAX_SPEED_M_S):
        speeds.axhline(limit, color=RED, lw=0.8, ls="--")
    _shade(sent.all(CarriageState), speeds)
    label_axes(speeds, "Speeds, and their limit", "", "m/s", columns=4, headroom=0.25)
    swing.sharex(speeds)
    swing.plot(time, angle, color=BLUE, lw=0.8)
    title = f"Swing: up to {np.abs(angle).max(initial=0):.2f}°"
    label_axes(swing, title, "time (s)", "degrees")
    set_title(figure, log)


def _corners(survey: RopeSurvey) -> Floats:
    """As x and height."""
    return np.asarray(Timetable(survey).corners * (1, -1))


def _draw_response(response: StepResponse, axes: Axes) -> None:
    axes.axhspan(0.98, 1.02, color=GREY, alpha=0.3, lw=0)
    axes.plot(response.step_s * np.arange(len(response.speeds)), response.speeds, color=BLUE)
    rise, settling = (
        "never" if time is None else f"{time:.2f} s"
        for time in (response.rise_s, response.settling_s)
    )
    text = f"rise: {rise}\novershoot: {100 * response.overshoot:.1f} %\nsettling: {settling}"
    axes.text(0.6, 0.15, text, transform=axes.transAxes)
    axes.set_xlim(0, max(RESPONSE_S, 1.2 * (response.settling_s or 0)))
    label_axes(axes, "The speed loop's step response", "time (s)", "share of the step")


def _shade(states: list[CarriageState], axes: Axes) -> None:
    named = set()
    for mode, group in itertools.groupby(states, lambda state: state.mode):
        if mode in SHADES:
            (label, colour), times = SHADES[mode], [state.time for state in group]
            label = "" if mode in named else label
            axes.axvspan(times[0], times[-1], color=colour, alpha=0.15, lw=0, label=label)
            named.add(mode)


def show_pit(scene: Scene) -> None:
    """From the side."""
    scene.draw(TruePit, _pit, "pit")
    scene.draw(RopeSurvey, lambda survey, pen: pen.line(_corners(survey), dashed=True), "routes")
    scene.draw(TrueTyrobot, _robot, "truth")
    scene.track_truth(TrueTyrobot, lambda truth: {"platform": _platform(truth)})
    scene.lane(CarriageState, _mode)
    scene.note(CarriageState, lambda s: f"Carriage: {_mode(s)}", alarm=lambda s: s.mode in SHADES)


def _pit(pit: TruePit, pen: Pen) -> None:
    width, floor = pit.width_m, -pit.depth_m
    pen.line([(-0.5, 0), (0, 0), (0, floor), (width, floor), (width, 0), (width + 0.5, 0)], width=4)
    pen.line([(0, 0), (width, 0)], "carriage", width=1)


def _platform(truth: TrueTyrobot) -> Pose:
    x, depth = truth.platform
    return Pose(x, -depth, truth.swing - np.pi / 2)


def _robot(truth: TrueTyrobot, pen: Pen) -> None:
    carriage, platform = (truth.position[0], 0.0), _platform(truth)
    pen.line([carriage, (platform.x, platform.y)], "carriage")
    pen.disc(carriage, 0.14, "carriage", outlined=True)
    pen.body(platform, "platform")


def _mode(state: CarriageState) -> str:
    return state.mode.name.lower().replace("_", " ")
