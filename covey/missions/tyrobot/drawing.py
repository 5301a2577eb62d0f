"""The picture of a Tyrobot's survey: the path, the step response, the speeds and the swing."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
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
from covey.tools.plots import tracks
from covey.tools.plots.tracks import BLUE, GREEN, GREY, ORANGE, RED

SHADES = {CarriageMode.LINK_LOST: ("link lost", RED), CarriageMode.RETRIEVING: ("retrieval", GREEN)}
RESPONSE_S = 6.0


def draw_survey(log: Log, figure: Figure) -> None:
    figure.set_size_inches(10, 7.4)
    panels = figure.subplot_mosaic("pr;vv;ss", height_ratios=(2.2, 1.2, 1))
    pit, speeds, swing = panels["p"], panels["v"], panels["s"]
    rows, states, response = [], [], None
    topics = "/world/true_*", "/platform/survey", "/carriage/state", "/carriage/step_response"
    for found in log.messages(*topics):
        if found.type == TrueTyrobot.__name__:
            truth = found.read(TrueTyrobot)
            rows.append((truth.time, *truth.platform, *truth.velocity, np.degrees(truth.swing)))
        elif found.type == CarriageState.__name__:
            states.append(found.read(CarriageState))
        elif found.type == StepResponse.__name__:
            response = found.read(StepResponse)
        elif found.type == RopeSurvey.__name__ and not pit.get_legend_handles_labels()[0]:
            x, depth = Timetable(found.read(RopeSurvey)).corners.T
            pit.plot(x, -depth, color=GREY, lw=4, alpha=0.4, label="planned")
        elif found.type == TruePit.__name__:
            size = found.read(TruePit)
            width, floor = size.width_m, -size.depth_m
            pit.plot([0, 0, width, width], [0, floor, floor, 0], color="#8a6d3b", lw=3)
            pit.plot([0, width], [0, 0], color="black", lw=0.8)
    time, x, depth, traverse, winch, angle = np.reshape(rows, (-1, 6)).T
    pit.plot(x, -depth, color=BLUE, lw=1, label="platform")
    pit.set_aspect("equal", adjustable="datalim")
    tracks.label_axes(pit, "The pit", "x (m)", "z (m)", columns=0)
    pit.legend(loc="upper center", bbox_to_anchor=(0.5, 0.94), ncols=2, fontsize=8)
    if response is not None:
        _draw_response(response, panels["r"])

    speeds.plot(time, traverse, color=BLUE, lw=1, label="traverse")
    speeds.plot(time, winch, color=ORANGE, lw=1, label="winch")
    for limit in (-MAX_SPEED_M_S, MAX_SPEED_M_S):
        speeds.axhline(limit, color=RED, lw=0.8, ls="--")
    _shade(states, speeds)
    tracks.headroom(speeds, 0.25)
    tracks.label_axes(speeds, "Speeds, and their limit", "", "m/s", columns=4)
    swing.sharex(speeds)
    swing.plot(time, angle, color=BLUE, lw=0.8)
    title = f"Swing: up to {np.abs(angle).max(initial=0):.2f}°"
    tracks.label_axes(swing, title, "time (s)", "degrees")
    tracks.entitle(log, figure)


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
    tracks.label_axes(axes, "The speed loop's step response", "time (s)", "share of the step")


def _shade(states: list[CarriageState], axes: Axes) -> None:
    named = set()
    for mode, group in itertools.groupby(states, lambda state: state.mode):
        if mode in SHADES:
            (label, colour), times = SHADES[mode], [state.time for state in group]
            label = "" if mode in named else label
            axes.axvspan(times[0], times[-1], color=colour, alpha=0.15, lw=0, label=label)
            named.add(mode)
