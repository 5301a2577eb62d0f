"""The plot of each robot's true, believed and reckoned way, and the arena on the dashboard."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.missions.team_localization.messages import Arena, BarcodeFrame, Hail
from covey.robots.geometry import Floats, transform_points
from covey.tools.drawing import ROBOT_COLOURS, Excerpt, Pen, Scene, set_title

_TOPICS = ("/world/arena", "/world/true_pose", "/*/pose", "/*/odometry", "/*/hail")


def _draw_error(way: Floats, truth: Floats, axes: Axes, **style: object) -> None:
    _, ours, theirs = np.intersect1d(way[:, 0], truth[:, 0], return_indices=True)
    errors = np.full(len(way), np.nan)
    errors[ours] = np.hypot(*(way[ours, 1:3] - truth[theirs, 1:3]).T)
    axes.plot(way[:, 0], errors, **style)  # type: ignore[arg-type]


def draw_team(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, *_TOPICS)
    arena, hails = sent.last(Arena) or Arena((), (), ()), sent.all(Hail)
    figures = log.result.figures if log.result else {}
    figure.set_size_inches(12, 6.4)
    count = max(len(arena.starts), 1)
    panels = figure.subplots(
        2, count, sharex="row", sharey="row", squeeze=False, height_ratios=(3, 2)
    )
    for number, start in enumerate(arena.starts, 1):
        robot, colour = f"robot{number}", ROBOT_COLOURS[(number - 1) % len(ROBOT_COLOURS)]
        truth = sent.track("/world/true_pose", robot)
        belief, reckoned = sent.track(f"/{robot}/pose"), sent.track(f"/{robot}/odometry")
        met = [h.time for h in hails if number in (h.observer, *(word.subject for word in h.seen))]
        reckoned[:, 1:3] = transform_points(start, reckoned[:, 1:3])
        above, below = panels[:, number - 1]
        gaps = np.flatnonzero(np.diff(truth[:, 0]) > 1) + 1
        above.plot(*np.insert(truth, gaps, np.nan, 0)[:, 1:3].T, c="#c9ced6", lw=3.5, label="truth")
        above.plot(*belief[:, 1:3].T, c=colour, lw=1, label="belief")
        places = np.reshape(arena.landmarks, (-1, 3))[:, 1:].T
        above.plot(*places, "k^", ms=4, label="landmark")
        dashed = {"c": "#555555", "lw": 0.7, "ls": "--"}
        above.plot(*reckoned[:, 1:3].T, label="dead reckoning", **dashed)
        error = figures.get(f"{robot}_rmse_m")
        above.set(title=robot if error is None else f"{robot}: {error:.2f} m", xlabel="x (m)")
        above.set_aspect("equal")
        spread = {"color": colour, "alpha": 0.2, "lw": 0, "label": "twice the claimed deviation"}
        below.fill_between(belief[:, 0], 0.01, 2 * belief[:, 3], **spread)
        _draw_error(belief, truth, below, c=colour, lw=0.7)
        _draw_error(reckoned, truth, below, **dashed)
        below.plot(met, np.full(len(met), 15.0), "k|", ms=5, mew=0.5, label="meeting")
        below.set(yscale="log", ylim=(0.01, 20), xlabel="time (s)", xmargin=0)
        below.yaxis.set_major_formatter("{x:g}")
    panels[0, 0].set_ylabel("y (m)")
    panels[1, 0].set_ylabel("error (m)")
    if arena.starts:
        keys = [key for axes in panels[:, 0] for key in axes.get_legend_handles_labels()[0]]
        figure.legend(handles=keys, loc="outside lower center", ncols=6)
    title = f"{log.name}, seed {log.seed}"
    if None not in (figures.get("rmse_m"), figures.get("nees")):
        title += f": RMSE {figures['rmse_m']:.3f} m, NEES {figures['nees']:.1f} (3 is honest)"
    set_title(figure, title)


def show_arena(scene: Scene) -> None:
    scene.draw(Arena, _landmarks, "landmarks")
    scene.draw(BarcodeFrame, _readings, "readings", mounted=True)
    scene.draw(Hail, _hail, "hails", hidden=True)


def _landmarks(arena: Arena, pen: Pen) -> None:
    for number, x, y in arena.landmarks:
        pen.marker((x, y), str(number))


def _readings(frame: BarcodeFrame, pen: Pen) -> None:
    points = [(far * math.cos(side), far * math.sin(side)) for _, far, side in frame.readings]
    for point in points:
        pen.line([(0, 0), point], alpha=0.25)
    pen.dots(points)


def _hail(hail: Hail, pen: Pen) -> None:
    for word in hail.seen:
        pen.uncertainty(word.position, word.covariance)
        pen.marker(word.position, f"robot{word.subject}?")
