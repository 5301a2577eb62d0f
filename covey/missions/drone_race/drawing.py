"""The plot of a race, with the route, the line flown and the limits, and its dashboard."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from covey import Log
from covey.messages.maps import OccupancyGrid
from covey.missions.drone_race.drone import MAX_ACCELERATION, MAX_SPEED
from covey.missions.drone_race.messages import RaceCourse, RaceRoute, RolloutFan, TrueMotion
from covey.tools.drawing import BLUE, GREEN, ORANGE, RED, Excerpt, Pen, Scene, draw_map, set_title


def draw_race(log: Log, figure: Figure) -> None:
    figure.set_size_inches(10, 7.4)
    hall, speeds, pushes = figure.subplots(3, 1, height_ratios=(5, 1, 1))
    sent = Excerpt(log, "/world/map", "/world/course", "/drone/route", "/world/true_motion")
    if grid := sent.last(OccupancyGrid):
        draw_map(hall, grid)
    if course := sent.last(RaceCourse):
        hall.annotate("start", course.start, (0, 7), textcoords="offset points", ha="center")
        for number, gate in enumerate(course.gates, 1):
            hall.add_patch(Circle(gate, course.gate_radius, fill=False, ec=ORANGE, lw=1.5))
            hall.annotate(str(number), gate, (11, 9), textcoords="offset points")
    for route in sent.all(RaceRoute):
        hall.plot(*route.points.T, "--", color="#888888", lw=1)
    rows = [motion.rows for motion in sent.all(TrueMotion)]
    time, x, y, along_x, along_y = np.vstack([np.empty((0, 5)), *rows]).T
    speed = np.hypot(along_x, along_y)
    line = hall.scatter(x, y, c=speed, s=5, vmin=0, vmax=MAX_SPEED, cmap="viridis_r", zorder=3)
    figure.colorbar(line, ax=hall, label="speed (m/s)", shrink=0.7, pad=0.01)
    hall.set(aspect="equal", title="The wavefront's route (dashed) and the line flown, in metres")
    acceleration = np.hypot(np.diff(along_x), np.diff(along_y)) / np.diff(time)
    for axes, values, limit, title in (
        (speeds, speed[1:], MAX_SPEED, "Speed (m/s)"),
        (pushes, acceleration, MAX_ACCELERATION, "Acceleration (m/s²)"),
    ):
        axes.plot(time[1:], values, color=BLUE, lw=1)
        axes.axhline(limit, color=RED, ls="--", lw=1)
        axes.set(title=title, ylim=(0, 1.12 * max(limit, values.max(initial=0))))
    pushes.set_xlabel("time (s)")
    set_title(figure, log)


def show_race(scene: Scene) -> None:
    scene.draw(RaceCourse, _course, "course")
    scene.draw(RaceRoute, lambda r, pen: pen.line(r.points, dashed=True, alpha=0.6), "route")
    scene.draw(RolloutFan, _rollouts, "rollouts")


def _course(course: RaceCourse, pen: Pen) -> None:
    pen.marker(course.start, "start")
    for number, gate in enumerate(course.gates, 1):
        pen.ring(gate, course.gate_radius)
        pen.marker(gate, f"gate {number}")


def _rollouts(fan: RolloutFan, pen: Pen) -> None:
    pen.dots(fan.ends, GREEN, size=2, alpha=0.6)
    pen.line(fan.chosen, GREEN, width=2.5)
