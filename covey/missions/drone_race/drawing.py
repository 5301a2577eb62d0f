"""The picture of a drone race: the wavefront's route, the line flown, and the two limits."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from covey import Log
from covey.messages.maps import OccupancyGrid
from covey.missions.drone_race.drone import MAX_ACCELERATION, MAX_SPEED
from covey.missions.drone_race.messages import RaceCourse, RaceRoute, TrueMotion
from covey.tools.plots.run import draw_grid
from covey.tools.plots.tracks import BLUE, ORANGE, RED, entitle


def draw_race(log: Log, figure: Figure) -> None:
    figure.set_size_inches(10, 7.4)
    hall, speeds, pushes = figure.subplots(3, 1, height_ratios=(5, 1, 1))
    rows = [np.empty((0, 5))]
    for found in log.messages("/world/map", "/world/course", "/drone/route", "/world/true_motion"):
        if found.type == "OccupancyGrid":
            draw_grid(found.read(OccupancyGrid), hall)
        elif found.type == "RaceCourse":
            course = found.read(RaceCourse)
            hall.annotate("start", course.start, (0, 7), textcoords="offset points", ha="center")
            for number, gate in enumerate(course.gates, 1):
                hall.add_patch(Circle(gate, course.gate_radius, fill=False, ec=ORANGE, lw=1.5))
                hall.annotate(str(number), gate, (11, 9), textcoords="offset points")
        elif found.type == "RaceRoute":
            hall.plot(*found.read(RaceRoute).points.T, "--", color="#888888", lw=1)
        else:
            rows.append(found.read(TrueMotion).rows)
    time, x, y, along_x, along_y = np.vstack(rows).T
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
    entitle(log, figure)
