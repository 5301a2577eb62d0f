"""The picture of `airboats`: who went where, the map beside the truth, and the steering."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from covey import Log
from covey.messages.geometry import TruePose
from covey.missions.airboats.lake import CELL_M, Lake, oxygen_at
from covey.missions.airboats.messages import Course, LakeChart, TrueBoat, TrueWater, WaterMap
from covey.missions.airboats.survey import plan_legs
from covey.robots.plane import Point, along_and_left
from covey.tools.plots.run import set_title

COLOURS = ("#2468b4", "#d9632b", "#7d56c2", "#14907f", "#c2418c", "#8a7a1c")
_TOPICS = ("/base/chart", "/base/water_map", "/world/true_*", "/*/true_boat", "/*/course")


@dataclass
class _Story:
    chart: LakeChart | None = None
    water: TrueWater | None = None
    map: WaterMap | None = None
    tracks: dict[str, list[tuple[float, ...]]] = field(default_factory=lambda: defaultdict(list))
    """Time, x, y and the distance to the left of the leg, if on one."""
    deaths: dict[str, Point] = field(default_factory=dict)


def _read(log: Log) -> _Story:
    story = _Story()
    courses: dict[str, Course] = {}
    for found in log.messages(*_TOPICS):
        robot = found.topic.split("/")[1]
        match found.type:
            case "LakeChart":
                story.chart = found.read(LakeChart)
            case "TrueWater":
                story.water = found.read(TrueWater)
            case "WaterMap":
                story.map = found.read(WaterMap)
            case "Course":
                courses[robot] = found.read(Course)
            case "TrueBoat" if not (boat := found.read(TrueBoat)).powered:
                story.deaths.setdefault(robot, boat.position)
            case "TruePose" if (truth := found.read(TruePose)).body not in story.deaths:
                place, course = (truth.pose.x, truth.pose.y), courses.get(truth.body, Course())
                along, left = along_and_left(course.line, place) if course.line else (-1, 0)
                counts = course.surveying and along >= 0
                story.tracks[truth.body].append((truth.time, *place, left if counts else math.nan))
    return story


def _draw_tracks(story: _Story, lake: Lake, reach: float, axes: Axes, errors: Axes) -> None:
    axes.add_patch(Polygon(lake.shore, fc="#e8f2fa", ec="none", zorder=0))
    for leg in plan_legs(lake, reach):
        axes.plot(*np.transpose([leg.start, leg.end]), c="#b9c4cf", lw=3)
    for index, (name, track) in enumerate(sorted(story.tracks.items())):
        (time, x, y, left), colour = np.transpose(track), COLOURS[index % len(COLOURS)]
        axes.plot(x, y, "o-", c=colour, lw=1, ms=4, markevery=[0])
        errors.plot(time, left, c=colour, lw=1, label=name)
        if name in story.deaths:
            axes.plot(*story.deaths[name], "X", c=colour, ms=11, mec="white")
    axes.set_title("Legs and true tracks" + ("; a cross marks a drop-out" if story.deaths else ""))
    errors.set(title="Distance to the left of the leg (m)", xlabel="time (s)", xmargin=0)
    errors.grid(alpha=0.25)
    if story.tracks:
        errors.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0.1)


def draw_survey(log: Log, figure: Figure) -> None:
    story, title = _read(log), f"{log.name}, seed {log.seed}"
    figures = log.result.figures if log.result else {}
    if "coverage" in figures:
        title += f": {figures['coverage']:.1%} covered"
    if story.water:
        current, wind = math.hypot(*story.water.current), math.hypot(*story.water.wind)
        title += f", in {current:.2g} m/s of current and {wind:.2g} m/s of wind"
    set_title(figure, title)
    if story.chart is None:
        return
    figure.set_size_inches(11, 7)
    panels = figure.subplot_mosaic("wm;wt;ee", width_ratios=(2, 1), height_ratios=(1, 1, 0.8))
    lake = Lake(story.chart.shore)
    _draw_tracks(story, lake, story.chart.reach, panels["w"], panels["e"])
    cells = lake.cells()
    unknown = np.full(cells.shape[:2], np.nan)
    truth = oxygen_at(story.water, cells) if story.water else unknown
    layers = np.array([story.map.values if story.map else unknown, truth])
    layers[:, lake.offshore(cells) <= 0] = np.nan
    known = layers[np.isfinite(layers)]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    (left, bottom), (right, top) = lake.corner, cells[-1, -1] + CELL_M / 2
    for key, values, name in zip("mt", layers, ("The fleet's map", "The truth"), strict=True):
        extent = (left, right, bottom, top)
        picture = panels[key].imshow(values, origin="lower", extent=extent, vmin=low, vmax=high)
        panels[key].set_title(name)
    figure.colorbar(picture, ax=[panels["m"], panels["t"]], label="oxygen (mg/L)", shrink=0.8)
    for key in "wmt":
        panels[key].add_patch(Polygon(lake.shore, fill=False, ec="#5f6b7a"))
        panels[key].set_aspect("equal")
    panels["w"].set(xlabel="x (m)", ylabel="y (m)")
