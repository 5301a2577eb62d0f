"""The plot of an assembly, with ways, duties and errors, and the factory on the dashboard."""

import functools
import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from covey import Log
from covey.missions.assembly.base import RADIUS_M, Kind, kind_named
from covey.missions.assembly.floor import MAX_LADDERS, Floor, Use, Zone
from covey.missions.assembly.inspection import Inspection
from covey.missions.assembly.ladder import POSTS_M, RIB_HALF_M, SPAR_LENGTH_M, Ladder
from covey.missions.assembly.messages import (
    BaseReading,
    BaseState,
    JobStatus,
    Tracking,
    TrueFactory,
    TrueWheels,
)
from covey.robots.geometry import transform_points
from covey.robots.plane import Point
from covey.tools.drawing import (
    BLUE,
    GREEN,
    KIND_COLOURS,
    RED,
    YELLOW,
    Pen,
    Scene,
    draw_timeline,
    set_title,
)

_, AMBER, LEAF, VIOLET = KIND_COLOURS
BASE_COLOURS: dict[Kind | None, str] = {
    Kind.SPAR_CARRIER: BLUE,
    Kind.RIB_CARRIER: AMBER,
    Kind.RIB_CATCHER: LEAF,
}
STATE_COLOURS = {
    "free": "#eeeeee",
    "fetch": "#a9c9ee",
    "holding": BLUE,
    "shuffle": VIOLET,
    "attach": "#addbb9",
    "park": "#c4c4c4",
    "rescue": AMBER,
    "silent": "#f2b8cf",
    "lost": RED,
}
ZONE_COLOURS = {Use.DEPOT: "#f7f3ea", Use.STATION: "#eef4f9", Use.PARKING: "#eeeeee"}
ZONE_TINTS = {Use.DEPOT: 0.25, Use.STATION: 0.25, Use.PARKING: 0.45}
"""How strongly the dashboard tints each kind of zone. The lane stays clear."""
TINT, BORDER = "#c6e0c3", "#bedbbb"


def draw_assembly(log: Log, figure: Figure) -> None:
    ways: dict[str, list[Point]] = defaultdict(list)
    states: dict[str, list[tuple[float, str]]] = defaultdict(list)
    last = TrueFactory(0.0, (), ())
    for found in log.messages("/world/true_factory", "/leader/status"):
        if found.type == "JobStatus":
            for member in found.read(JobStatus).members:
                changes, word = states[member.robot], member.state.split()[0]
                if not changes or changes[-1][1] != word:
                    changes.append((found.time, word))
        else:
            last = found.read(TrueFactory)
            for base in last.bases:
                ways[base.name].append((base.pose.x, base.pose.y))
    ladders = max(len(last.parts) // (len(POSTS_M) + 2), 1)
    inspection = Inspection(ladders)
    inspection.take(last)
    if ladders == 1:
        figure.set_size_inches(12, 5.6)
        rows = figure.subplot_mosaic("ft;fe", width_ratios=(1, 1.25), height_ratios=(2, 1))
    else:
        heights = (4.5, 1 + 0.16 * len(states), 1.2)
        figure.set_size_inches(12, sum(heights) + 1)
        rows = figure.subplot_mosaic("f;t;e", height_ratios=heights)
    _draw_floor(ways, last, ladders, rows["f"])
    _draw_states(states, log.result.time if log.result else last.time, rows["t"])
    errors = inspection.rib_errors()
    names = [name.removeprefix("rib") for name in errors]
    rows["e"].bar(names, [1000 * e for e in errors.values()], 0.5, color=AMBER)
    rows["e"].axhline(5, color=RED, lw=1, ls="--")
    rows["e"].set(title="The worse end of each rib from its seat (mm); 5 are allowed")
    set_title(figure, log)


def _draw_floor(ways: dict[str, list[Point]], last: TrueFactory, ladders: int, axes: Axes) -> None:
    for zone in Floor(ladders).zones.values():
        size = (zone.right - zone.left, zone.top - zone.bottom)
        fill = ZONE_COLOURS.get(zone.use, "white")
        axes.add_patch(Rectangle((zone.left, zone.bottom), *size, fc=fill, ec="#cccccc", lw=0.6))
        if zone.use in (Use.DEPOT, Use.STATION):
            axes.text(
                zone.right - 0.15, zone.top - 0.15, zone.name, ha="right", va="top", c="#777777"
            )
    for name, way in ways.items():
        colour = BASE_COLOURS[kind_named(name)]
        axes.plot(*np.transpose(way), color=colour, lw=0.7, alpha=0.6)
        axes.add_patch(Circle(way[-1], RADIUS_M, color=colour, zorder=3))
    parts = {part.name: part for n in range(ladders) for part in Ladder(n + 1).parts}
    for body in last.parts:
        part = parts[body.name]
        width = (2.0 if part.is_rib else 4.0) / math.sqrt(ladders)
        axes.plot(*np.transpose(part.ends(part.rack)), color="#d5cdb8", lw=width, zorder=1)
        axes.plot(*np.transpose(part.ends(body.pose)), color="#333333", lw=width, zorder=4)
    keys = [Line2D([], [], color=BASE_COLOURS[k], label=k.value.replace("_", " ")) for k in Kind]
    axes.legend(handles=keys, loc="lower center", ncols=3, frameon=False, borderaxespad=0)
    axes.set(aspect="equal", title="The floor, and each robot's way (m)", ylim=(-9.3, 6.4))


def _draw_states(states: dict[str, list[tuple[float, str]]], end_time: float, axes: Axes) -> None:
    draw_timeline(axes, states, end_time, lambda state: STATE_COLOURS.get(state, BLUE))
    keys = [Patch(color=colour, label=state) for state, colour in STATE_COLOURS.items()]
    style = {"ncols": 9, "borderaxespad": 0.1, "columnspacing": 0.7, "handlelength": 1.0}
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, **style)


def show_factory(scene: Scene) -> None:
    scene.draw(TrueFactory, _factory, "truth")
    scene.track_truth(TrueFactory, lambda factory: {b.name: b.pose for b in factory.bases})
    scene.draw(JobStatus, _zones, "zones")
    scene.lane(JobStatus, _progress, failure=lambda job: None if job.done else job.failure)
    # These hold poses, but say nothing that is not drawn already.
    scene.ignore(TrueWheels, Tracking, BaseReading, BaseState, "/*/request", "/*/reply")


def _factory(factory: TrueFactory, pen: Pen) -> None:
    for part in factory.parts:
        half, width = (RIB_HALF_M, 3) if part.name.startswith("rib") else (SPAR_LENGTH_M / 2, 6)
        ends = transform_points(part.pose, [(-half, 0.0), (half, 0.0)])
        pen.line(ends, GREEN if part.fastened else YELLOW, width=width)
    for base in factory.bases:
        badge = "C" if base.name.startswith("rib_catcher") else base.name[0].upper()
        pen.body(base.pose, base.name, badge=badge)
        if base.following:
            pen.ring(base.pose, 2 * RADIUS_M, RED, width=2)


_floor = functools.cache(Floor)


def _zones(job: JobStatus, pen: Pen) -> None:
    zones = _floor(min(job.ladders, MAX_LADDERS)).zones
    for zone in zones.values():
        pen.line(_outline(zone), BORDER, width=1)
        if zone.use in ZONE_TINTS:
            pen.area(_outline(zone), TINT, alpha=ZONE_TINTS[zone.use])
    for name, holder in job.reserved:
        pen.area(_outline(zones[name]), YELLOW if "." in holder else holder, alpha=0.13)


def _outline(zone: Zone) -> list[Point]:
    left, right, bottom, top = zone.left, zone.right, zone.bottom, zone.top
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def _progress(job: JobStatus) -> str:
    lost = [member.robot for member in job.members if member.state == "lost"]
    return "done" if job.done else f"{job.ribs} ribs" + "".join(f", no {name}" for name in lost)
