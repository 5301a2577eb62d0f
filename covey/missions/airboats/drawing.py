"""The plot of a survey, with its tracks, map and steering, and the lake on the dashboard."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from covey import Log
from covey.messages.geometry import TruePose
from covey.missions.airboats.lake import CELL_M, Lake, oxygen_at
from covey.missions.airboats.messages import (
    BoatState,
    Course,
    LakeChart,
    SurveyStatus,
    TrueBoat,
    TrueWater,
    WaterMap,
)
from covey.missions.airboats.survey import plan_legs
from covey.robots.plane import Point, along_and_left
from covey.tools.drawing import ROBOT_COLOURS, Excerpt, Pen, Scene, set_title

_LOW, _HIGH = np.array([247, 200, 120]), np.array([190, 226, 245])


def draw_survey(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/base/chart", "/base/water_map", "/world/true_water")
    chart, water, mapped = sent.last(LakeChart), sent.last(TrueWater), sent.last(WaterMap)
    title = f"{log.name}, seed {log.seed}"
    if log.result and "coverage" in log.result.figures:
        title += f": {log.result.figures['coverage']:.1%} covered"
    if water:
        current, wind = math.hypot(*water.current), math.hypot(*water.wind)
        title += f", in {current:.2g} m/s of current and {wind:.2g} m/s of wind"
    set_title(figure, title)
    if chart is None:
        return
    figure.set_size_inches(11, 7)
    panels = figure.subplot_mosaic("wm;wt;ee", width_ratios=(2, 1), height_ratios=(1, 1, 0.8))
    lake = Lake(chart.shore)
    _draw_tracks(log, lake, chart.reach, panels["w"], panels["e"])
    cells = lake.cells()
    unknown = np.full(cells.shape[:2], np.nan)
    truth = oxygen_at(water, cells) if water else unknown
    layers = np.array([mapped.values if mapped else unknown, truth])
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


def _read_tracks(log: Log) -> tuple[dict[str, list[tuple[float, ...]]], dict[str, Point]]:
    """Each boat's time, x, y and distance to the left of its leg; and where boats dropped out."""
    tracks: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    deaths: dict[str, Point] = {}
    courses: dict[str, Course] = {}
    for found in log.messages("/world/true_pose", "/*/true_boat", "/*/course"):
        robot = found.topic.split("/")[1]
        match found.type:
            case "Course":
                courses[robot] = found.read(Course)
            case "TrueBoat" if not (boat := found.read(TrueBoat)).powered:
                deaths.setdefault(robot, boat.position)
            case "TruePose" if (truth := found.read(TruePose)).body not in deaths:
                place, course = (truth.pose.x, truth.pose.y), courses.get(truth.body, Course())
                along, left = along_and_left(course.line, place) if course.line else (-1, 0)
                counts = course.surveying and along >= 0
                tracks[truth.body].append((truth.time, *place, left if counts else math.nan))
    return tracks, deaths


def _draw_tracks(log: Log, lake: Lake, reach: float, axes: Axes, errors: Axes) -> None:
    tracks, deaths = _read_tracks(log)
    axes.add_patch(Polygon(lake.shore, fc="#e8f2fa", ec="none", zorder=0))
    for leg in plan_legs(lake, reach):
        axes.plot(*np.transpose([leg.start, leg.end]), c="#b9c4cf", lw=3)
    for index, (name, track) in enumerate(sorted(tracks.items())):
        (time, x, y, left), colour = np.transpose(track), ROBOT_COLOURS[index % len(ROBOT_COLOURS)]
        axes.plot(x, y, "o-", c=colour, lw=1, ms=4, markevery=[0])
        errors.plot(time, left, c=colour, lw=1, label=name)
        if name in deaths:
            axes.plot(*deaths[name], "X", c=colour, ms=11, mec="white")
    axes.set_title("Legs and true tracks" + ("; a cross marks a drop-out" if deaths else ""))
    errors.set(title="Distance to the left of the leg (m)", xlabel="time (s)", xmargin=0)
    errors.grid(alpha=0.25)
    if tracks:
        errors.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0.1)


def show_lake(scene: Scene) -> None:
    scene.draw(LakeChart, lambda c, pen: pen.line([*c.shore, c.shore[0]], width=2), "shore")
    scene.draw(WaterMap, _water, "water map")
    scene.note(WaterMap, _readings)
    scene.draw(Course, _course, "courses")
    scene.draw(BoatState, lambda state, pen: pen.belief(state.pose), "beliefs")
    scene.track_belief(BoatState, lambda state: state.pose)
    scene.ignore(SurveyStatus)  # The pose in it is drawn already.
    scene.lane(SurveyStatus, _duty)


def _water(water: WaterMap, pen: Pen) -> None:
    values = water.values
    if (known := np.isfinite(values)).any():
        shares = np.nan_to_num((values - values[known].min()) / (np.ptp(values[known]) or 1.0))
        pixels = np.dstack([_LOW + shares[..., None] * (_HIGH - _LOW), 255 * known])
        pen.image(pixels.astype(np.uint8), water.corner, water.resolution)


def _readings(water: WaterMap) -> str:
    known = water.values[np.isfinite(water.values)]
    text = f"{known.min():.1f} (amber) to {known.max():.1f} (blue)" if known.size else "none yet"
    return f"Water readings: {text}"


def _course(course: Course, pen: Pen) -> None:
    if course.line:
        pen.line(course.line, dashed=True, alpha=0.7)


def _duty(status: SurveyStatus) -> str:
    if status.leg is None:
        return "waiting"
    return "surveying" if status.surveying else "to a leg"
