"""The picture of `team-localization`: each robot's true, believed and dead-reckoned way."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.geometry import PoseEstimate, TruePose
from covey.messages.sensors import Odometry
from covey.missions.team_localization.messages import Arena, Hail
from covey.robots.geometry import Floats, transform_points
from covey.tools.plots.run import set_title

COLOURS = ("#2468b4", "#d9632b", "#7d56c2", "#14907f", "#c2418c")
_TOPICS = ("/world/arena", "/world/true_pose", "/*/pose", "/*/odometry", "/*/hail")


def _read(log: Log) -> tuple[Arena, dict[tuple[str, str], Floats]]:
    """By robot and kind, rows of time, x, y and the claimed deviation."""
    arena = Arena((), (), ())
    rows: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
    for found in log.messages(*_TOPICS):
        robot = found.topic.split("/")[1]
        if found.type == "Arena":
            arena = found.read(Arena)
        elif found.type == "TruePose":
            truth = found.read(TruePose)
            rows[truth.body, "truth"].append((truth.time, truth.pose.x, truth.pose.y, 0.0))
        elif found.type == "PoseEstimate":
            belief = found.read(PoseEstimate)
            spread = np.sqrt(belief.covariance[0, 0] + belief.covariance[1, 1])
            rows[robot, "belief"].append((belief.time, belief.pose.x, belief.pose.y, spread))
        elif found.type == "Odometry":
            odometry = found.read(Odometry)
            rows[robot, "odometry"].append((odometry.time, odometry.pose.x, odometry.pose.y, 0.0))
        elif found.type == "Hail":
            hail = found.read(Hail)
            for number in (hail.observer, *(word.subject for word in hail.seen)):
                rows[f"robot{number}", "met"].append((hail.time, 0.0, 0.0, 0.0))
    return arena, {key: np.array(table) for key, table in rows.items()}


def _draw_error(way: Floats, truth: Floats, axes: Axes, **style: object) -> None:
    _, ours, theirs = np.intersect1d(way[:, 0], truth[:, 0], return_indices=True)
    errors = np.full(len(way), np.nan)
    errors[ours] = np.hypot(*(way[ours, 1:3] - truth[theirs, 1:3]).T)
    axes.plot(way[:, 0], errors, **style)  # type: ignore[arg-type]


def draw_team(log: Log, figure: Figure) -> None:
    arena, tables = _read(log)
    figures = log.result.figures if log.result else {}
    figure.set_size_inches(12, 6.4)
    count = max(len(arena.starts), 1)
    panels = figure.subplots(
        2, count, sharex="row", sharey="row", squeeze=False, height_ratios=(3, 2)
    )
    for index, start in enumerate(arena.starts):
        robot, colour = f"robot{index + 1}", COLOURS[index % len(COLOURS)]
        truth, belief, reckoned, met = (
            tables.get((robot, kind), np.zeros((0, 4)))
            for kind in ("truth", "belief", "odometry", "met")
        )
        reckoned[:, 1:3] = transform_points(start, reckoned[:, 1:3])
        above, below = panels[:, index]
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
        below.plot(met[:, 0], np.full(len(met), 15.0), "k|", ms=5, mew=0.5, label="meeting")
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
