"""The picture of low-exposure flights: each route against the radars' reach, and its exposure."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from covey import Log
from covey.missions.low_exposure.messages import RadarReach, TimedRoutes, TrueExposure, TrueTrack
from covey.robots.geometry import Floats
from covey.tools.plots.run import set_title
from covey.tools.plots.tracks import BLUE, GREEN, RED

COLOURS = (BLUE, GREEN, "#6f4fb0", "#8a6d3b")
SEEN = RED


def draw_flights(log: Log, figure: Figure) -> None:
    reach, plan, threshold = RadarReach((), 0.0, 0.0), TimedRoutes(0.0), 1.0
    places: dict[str, list[Floats]] = defaultdict(list)
    chances: dict[str, list[Floats]] = defaultdict(list)
    for found in log.messages("/base/*", "/world/true_track", "/world/true_exposure"):
        if found.type == "RadarReach":
            reach = found.read(RadarReach)
        elif found.type == "TimedRoutes":
            plan = found.read(TimedRoutes)
        elif found.type == "TrueTrack":
            track = found.read(TrueTrack)
            places[track.body].append(track.poses[:, :2] / 1e3)
        elif found.type == "TrueExposure":
            seen = found.read(TrueExposure)
            threshold = seen.threshold
            chances[seen.body].append(np.column_stack([seen.times, seen.probabilities]))
    bodies = sorted(chances)
    figure.set_size_inches(11, 6.5)
    panels = figure.subplot_mosaic(
        [["all", *bodies], ["time"] * (len(bodies) + 1)], height_ratios=(2.6, 1)
    )
    for number, body in enumerate(bodies):
        colour, (times, chance) = COLOURS[number % 4], np.vstack(chances[body]).T
        path = np.vstack(places[body])[: len(times)]
        for axes in (panels["all"], *(panels[other] for other in bodies)):
            axes.plot(*path.T, color=colour, lw=1.5)
            axes.plot(*np.where(chance > threshold, path.T, np.nan), color=SEEN, lw=3)
        close, (low, high) = panels[body], (path.min(axis=0), path.max(axis=0))
        close.plot(*plan.routes[number].T / 1e3, "o", color=colour, ms=3.5)
        close.annotate(" start", path[0])
        (x, y), half = (low + high) / 2, 0.58 * max(*(high - low), 1.0)
        close.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
        _draw_reach(reach, close, f"{body} (km): red where it was detected")
        panels["time"].plot(times, chance, color=colour)
    _draw_reach(reach, panels["all"], "Seen side-on (pale), or nose-on (dark)")
    panels["all"].autoscale_view()
    panels["time"].axhline(threshold, color=SEEN, ls="--", lw=1)
    panels["time"].set(xlabel="flight time (s)", ylim=(0, 1.02))
    panels["time"].set_title("Probability of detection by the nonlinear model, and the threshold")
    title = f"low-exposure: {plan.refusal or f'threshold {threshold:g}'}"
    set_title(figure, title)


def _draw_reach(reach: RadarReach, axes: Axes, title: str) -> None:
    for x, y in np.reshape(reach.radars, (-1, 2)) / 1e3:
        for radius, alpha in ((reach.side_range_m, 0.1), (reach.end_range_m, 0.35)):
            axes.add_patch(Circle((x, y), radius / 1e3, color=SEEN, alpha=alpha, lw=0))
        axes.plot(x, y, "^", color=SEEN)
    axes.set(aspect="equal", title=title)
