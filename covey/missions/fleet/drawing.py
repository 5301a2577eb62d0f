"""The errands as a plot of where everybody went and what each robot did, and on the dashboard."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from covey import Log
from covey.actors.worlds.floor.shapes import distance_to_obstacles
from covey.messages.geometry import TruePose
from covey.messages.maps import OccupancyGrid
from covey.messages.navigation import GoalProgress, GoalState, JobReport
from covey.messages.worlds import Contact, Obstacle, TrueObstacles
from covey.missions.fleet.messages import Errands
from covey.robots.geometry import Floats
from covey.tools.drawing import (
    BLUE,
    GREY,
    RED,
    ROBOT_COLOURS,
    YELLOW,
    Excerpt,
    Scene,
    draw_map,
    draw_timeline,
    set_title,
)

_DOINGS = {
    "driving": BLUE,
    "waiting": YELLOW,
    "recovering": RED,
    "no goal": "#e3e7ec",
    "down": GREY,
}
_DOING_OF = {
    GoalState.PLANNING: "driving",
    GoalState.DRIVING: "driving",
    GoalState.WAITING: "waiting",
    GoalState.RECOVERING: "recovering",
}


def draw_errands(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/world/map", "/world/true_obstacles", "/world/contact", "/base/jobs")
    set_title(figure, log)
    if (grid := sent.last(OccupancyGrid)) is None:
        return
    figure.set_size_inches(10, 9)
    floor, timeline = figure.subplots(2, height_ratios=(3.5, 1))
    draw_map(floor, grid)
    for obstacle in {thing for news in sent.all(TrueObstacles) for thing in news.obstacles}:
        _draw_obstacle(floor, obstacle)
    tracks = _read_tracks(log)
    robots = sorted(
        (name for name in tracks if name.startswith("robot")), key=lambda n: (len(n), n)
    )
    for name in sorted(tracks.keys() - robots):
        floor.plot(*tracks[name][:, 1:].T, c=GREY, lw=0.5, alpha=0.4)
    for index, name in enumerate(robots):
        colour = ROBOT_COLOURS[index % len(ROBOT_COLOURS)]
        floor.plot(*tracks[name][:, 1:].T, "o-", c=colour, lw=1, ms=5, markevery=[0])
    for report in sent.all(JobReport):
        if report.state in (GoalState.REACHED, GoalState.FAILED):
            style = "k*" if report.state is GoalState.REACHED else "rX"
            floor.plot(report.goal.x, report.goal.y, style, ms=7, scalex=False, scaley=False)
    for contact in sent.all(Contact):
        times, x, y = tracks[contact.body].T
        place = np.interp(contact.time, times, x), np.interp(contact.time, times, y)
        floor.plot(*place, "o", mec=RED, mfc="none", ms=16, mew=2)
    floor.set_title("True tracks. A star is a goal reached, a cross one given up, a ring a touch")
    _draw_doings(log, robots, timeline, max((track[-1, 0] for track in tracks.values()), default=0))


def _read_tracks(log: Log) -> dict[str, Floats]:
    """Each body's rows of (time, x, y)."""
    rows: dict[str, list[tuple[float, float, float]]] = {}
    for found in log.messages("/*/true_pose"):
        truth = found.read(TruePose)
        rows.setdefault(truth.body, []).append((truth.time, truth.pose.x, truth.pose.y))
    return {body: np.array(track) for body, track in rows.items()}


def _draw_obstacle(axes: Axes, obstacle: Obstacle) -> None:
    span = np.linspace(-1, 1, 41) * (np.hypot(*obstacle.size_m) / 2 + obstacle.radius_m + 0.05)
    x, y = np.meshgrid(obstacle.x + span, obstacle.y + span)
    distances = distance_to_obstacles([obstacle], np.dstack([x, y]))
    limits = axes.axis()
    axes.contourf(x, y, distances, [-1e9, 0.01], colors=["#8c6d46"])
    axes.axis(limits)


def _draw_doings(log: Log, robots: list[str], axes: Axes, end: float) -> None:
    rows = {name: [(0.0, "no goal")] for name in robots}
    for found in log.messages("/robot*/progress", "/world/true_pose"):
        if found.type == "TruePose":  # The world speaks for a robot only while that is lost.
            robot, doing = found.read(TruePose).body, "down"
        else:
            progress, robot = found.read(GoalProgress), found.topic.split("/")[1]
            doing = _DOING_OF.get(progress.state, "no goal") if progress.goal else "no goal"
        if robot in rows and doing != rows[robot][-1][1]:
            rows[robot].append((found.time, doing))
    if rows:
        draw_timeline(axes, rows, end, _DOINGS.__getitem__)
    if len(rows) > 12:
        axes.set_yticks([])
    keys = [Patch(color=colour, label=doing) for doing, colour in _DOINGS.items()]
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False)


def show_errands(scene: Scene) -> None:
    scene.ignore(Errands)  # Each robot's own goal is drawn already.
    scene.note(Errands, lambda errands: f"{errands.open} of {len(errands.goals)} goals are open")
