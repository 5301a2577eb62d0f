"""The picture of a wing assembly: every robot's way, who did what, and the ribs' errors."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from covey import Log
from covey.missions.assembly.base import RADIUS_M, Kind, kind_named
from covey.missions.assembly.floor import Floor, Use
from covey.missions.assembly.inspection import Inspection
from covey.missions.assembly.ladder import POSTS_M, Ladder
from covey.missions.assembly.messages import JobStatus, TrueFactory
from covey.robots.plane import Point
from covey.tools.plots.tracks import BLUE, RED, entitle

KIND_COLOURS: dict[Kind | None, str] = {
    Kind.SPAR_CARRIER: BLUE,
    Kind.RIB_CARRIER: "#e8871e",
    Kind.RIB_CATCHER: "#2e9e5b",
}
STATE_COLOURS = {
    "free": "#eeeeee",
    "fetch": "#a9c9ee",
    "holding": BLUE,
    "shuffle": "#8455c7",
    "attach": "#addbb9",
    "park": "#c4c4c4",
    "rescue": "#e8871e",
    "silent": "#f2b8cf",
    "lost": RED,
}
ZONE_COLOURS = {Use.DEPOT: "#f7f3ea", Use.STATION: "#eef4f9", Use.PARKING: "#eeeeee"}


@dataclass
class _Story:
    ways: dict[str, list[Point]] = field(default_factory=lambda: defaultdict(list))
    states: dict[str, list[tuple[float, str]]] = field(default_factory=lambda: defaultdict(list))
    last: TrueFactory = TrueFactory(0.0, (), ())


def _read(log: Log) -> _Story:
    story = _Story()
    for found in log.messages("/world/true_factory", "/leader/status"):
        if found.type == "JobStatus":
            for member in found.read(JobStatus).members:
                states, word = story.states[member.robot], member.state.split()[0]
                if not states or states[-1][1] != word:
                    states.append((found.time, word))
        else:
            story.last = found.read(TrueFactory)
            for base in story.last.bases:
                story.ways[base.name].append((base.pose.x, base.pose.y))
    return story


def draw_assembly(log: Log, figure: Figure) -> None:
    story = _read(log)
    ladders = max(len(story.last.parts) // (len(POSTS_M) + 2), 1)
    inspection = Inspection(ladders)
    inspection.take(story.last)
    if ladders == 1:
        figure.set_size_inches(12, 5.6)
        rows = figure.subplot_mosaic("ft;fe", width_ratios=(1, 1.25), height_ratios=(2, 1))
    else:
        heights = (4.5, 1 + 0.16 * len(story.states), 1.2)
        figure.set_size_inches(12, sum(heights) + 1)
        rows = figure.subplot_mosaic("f;t;e", height_ratios=heights)
    _draw_floor(story, ladders, rows["f"])
    _draw_states(story, log.result.time if log.result else story.last.time, rows["t"])
    errors = inspection.rib_errors()
    names = [name.removeprefix("rib") for name in errors]
    rows["e"].bar(
        names, [1000 * e for e in errors.values()], 0.5, color=KIND_COLOURS[Kind.RIB_CARRIER]
    )
    rows["e"].axhline(5, color=RED, lw=1, ls="--")
    rows["e"].set(title="The worse end of each rib from its seat (mm); 5 are allowed")
    entitle(log, figure)


def _draw_floor(story: _Story, ladders: int, axes: Axes) -> None:
    for zone in Floor(ladders).zones.values():
        size = (zone.right - zone.left, zone.top - zone.bottom)
        fill = ZONE_COLOURS.get(zone.use, "white")
        axes.add_patch(Rectangle((zone.left, zone.bottom), *size, fc=fill, ec="#cccccc", lw=0.6))
        if zone.use in (Use.DEPOT, Use.STATION):
            axes.text(
                zone.right - 0.15, zone.top - 0.15, zone.name, ha="right", va="top", c="#777777"
            )
    for name, way in story.ways.items():
        colour = KIND_COLOURS[kind_named(name)]
        axes.plot(*np.transpose(way), color=colour, lw=0.7, alpha=0.6)
        axes.add_patch(Circle(way[-1], RADIUS_M, color=colour, zorder=3))
    parts = {part.name: part for n in range(ladders) for part in Ladder(n + 1).parts}
    for body in story.last.parts:
        part, width = (
            parts[body.name],
            (2.0 if parts[body.name].is_rib else 4.0) / math.sqrt(ladders),
        )
        axes.plot(*np.transpose(part.ends(part.rack)), color="#d5cdb8", lw=width, zorder=1)
        axes.plot(*np.transpose(part.ends(body.pose)), color="#333333", lw=width, zorder=4)
    keys = [Line2D([], [], color=KIND_COLOURS[k], label=k.value.replace("_", " ")) for k in Kind]
    axes.legend(handles=keys, loc="lower center", ncols=3, frameon=False, borderaxespad=0)
    axes.set(aspect="equal", title="The floor, and each robot's way (m)", ylim=(-9.3, 6.4))
    axes.grid(False)


def _draw_states(story: _Story, end_time: float, axes: Axes) -> None:
    for row, changes in enumerate(story.states.values()):
        ends = [time for time, _ in changes[1:]] + [end_time]
        spans = [(time, end - time) for (time, _), end in zip(changes, ends, strict=True)]
        shades = [STATE_COLOURS.get(state, STATE_COLOURS["holding"]) for _, state in changes]
        axes.broken_barh(spans, (row - 0.4, 0.8), facecolors=shades, antialiased=False)
    axes.set_yticks(range(len(story.states)), list(story.states))
    axes.set(xlabel="time (s)", xlim=(0, end_time or 1.0), ylim=(len(story.states) - 0.5, -0.6))
    axes.grid(False)
    keys = [Patch(color=colour, label=state) for state, colour in STATE_COLOURS.items()]
    style = {"ncols": 9, "borderaxespad": 0.1, "columnspacing": 0.7, "handlelength": 1.0}
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, **style)
