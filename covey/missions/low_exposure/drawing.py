"""The plot of each route and its exposure, and the radars' reach on the dashboard."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from covey import Log
from covey.missions.low_exposure.messages import RadarReach, TimedRoutes, TrueExposure, TrueTrack
from covey.tools.drawing import BLUE, GREEN, RED, Excerpt, Pen, Scene, set_title

COLOURS = (BLUE, GREEN, "#6f4fb0", "#8a6d3b")


def draw_flights(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/base/*", "/world/true_track", "/world/true_exposure")
    reach = sent.last(RadarReach) or RadarReach((), 0.0, 0.0)
    plan = sent.last(TimedRoutes) or TimedRoutes(0.0)
    tracks, exposures = sent.all(TrueTrack), sent.all(TrueExposure)
    threshold = exposures[-1].threshold if exposures else 1.0
    bodies = sorted({seen.body for seen in exposures})
    figure.set_size_inches(11, 6.5)
    panels = figure.subplot_mosaic(
        [["all", *bodies], ["time"] * (len(bodies) + 1)], height_ratios=(2.6, 1)
    )
    for number, body in enumerate(bodies):
        colour = COLOURS[number % len(COLOURS)]
        times, chance = np.hstack([(s.times, s.probabilities) for s in exposures if s.body == body])
        path = np.vstack([t.poses[:, :2] / 1e3 for t in tracks if t.body == body])[: len(times)]
        for axes in (panels["all"], *(panels[other] for other in bodies)):
            axes.plot(*path.T, color=colour, lw=1.5)
            axes.plot(*np.where(chance > threshold, path.T, np.nan), color=RED, lw=3)
        close, (low, high) = panels[body], (path.min(axis=0), path.max(axis=0))
        close.plot(*plan.routes[number].T / 1e3, "o", color=colour, ms=3.5)
        close.annotate(" start", path[0])
        (x, y), half = (low + high) / 2, 0.58 * max(*(high - low), 1.0)
        close.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
        _draw_reach(reach, close, f"{body} (km): red where it was detected")
        panels["time"].plot(times, chance, color=colour)
    _draw_reach(reach, panels["all"], "Seen side-on (pale), or nose-on (dark)")
    panels["all"].autoscale_view()
    panels["time"].axhline(threshold, color=RED, ls="--", lw=1)
    panels["time"].set(xlabel="flight time (s)", ylim=(0, 1.02))
    panels["time"].set_title("Probability of detection by the nonlinear model, and the threshold")
    set_title(figure, f"{log.name}: {plan.refusal or f'threshold {threshold:g}'}")


def _draw_reach(reach: RadarReach, axes: Axes, title: str) -> None:
    for x, y in np.reshape(reach.radars, (-1, 2)) / 1e3:
        for radius, alpha in ((reach.side_range_m, 0.1), (reach.end_range_m, 0.35)):
            axes.add_patch(Circle((x, y), radius / 1e3, color=RED, alpha=alpha, lw=0))
        axes.plot(x, y, "^", color=RED)
    axes.set(aspect="equal", title=title)


def show_flights(scene: Scene) -> None:
    scene.draw(RadarReach, _radars, "radars")
    scene.draw(TimedRoutes, _routes, "plan")
    scene.note(TimedRoutes, _arrivals, alarm=lambda plan: plan.refusal)
    scene.note(
        TrueExposure,
        lambda seen: f"{seen.body}: probability of detection {_chance(seen):.2f}",
        alarm=lambda seen: _chance(seen) > seen.threshold,
    )


def _radars(reach: RadarReach, pen: Pen) -> None:
    for radar in reach.radars:
        pen.marker(radar, "radar", RED)
        for radius in (reach.side_range_m, reach.end_range_m):
            pen.ring(radar, radius, RED, alpha=0.6)


def _routes(plan: TimedRoutes, pen: Pen) -> None:
    for route in plan.routes:
        pen.line(route, dashed=True)
        pen.dots(route, size=3)


def _arrivals(plan: TimedRoutes) -> str:
    times = " and ".join(f"{(len(route) - 1) * plan.step_s:g}" for route in plan.routes)
    return plan.refusal or f"Planned: {times} s of flight"


def _chance(seen: TrueExposure) -> float:
    return float(np.max(seen.probabilities, initial=0.0))
