"""The plot of the cubes, some layers and the error, and the room on the dashboard."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.altitude import LayerMaps, VoxelGrid
from covey.messages.geometry import PoseEstimate
from covey.missions.layered_slam.messages import FlightPlan, TrueFlyer, TrueRoom
from covey.robots.geometry import Floats
from covey.robots.grid_map import OBSTACLE_FROM
from covey.tools.drawing import (
    BLUE,
    GREEN,
    ORANGE,
    Excerpt,
    Pen,
    Scene,
    draw_map,
    draw_run,
    set_title,
)

_SHOWN_LAYERS = 4


def draw(log: Log, figure: Figure) -> None:
    topics = (f"/flyer/{name}" for name in ("pose", "voxels", "layers", "plan"))
    sent = Excerpt(log, "/world/true_flyer", *topics)
    cubes, layers, plan = sent.last(VoxelGrid), sent.last(LayerMaps), sent.last(FlightPlan)
    truths, errors = {truth.time: truth.position for truth in sent.all(TrueFlyer)}, []
    for belief in sent.all(PoseEstimate):
        if belief.spatial and belief.time in truths:
            offset = np.subtract(belief.spatial.position, truths[belief.time])
            errors.append((belief.time, np.linalg.norm(offset), abs(offset[2])))
    if not (errors and cubes and layers):  # The run was stopped early.
        draw_run(log, figure)
        return
    figure.set_size_inches(10, 7.0)
    top, middle, bottom = figure.subfigures(3, squeeze=False, height_ratios=(3.2, 1.7, 1.6))[:, 0]
    above, side = top.subplots(1, 2, width_ratios=(1.1, 1))
    flown = np.array(list(truths.values()))
    _draw_cubes(cubes, flown, above, side)
    for axes, upward in ((above, 1), (side, 2)):
        axes.plot(flown[:, 0], flown[:, upward], color=BLUE, lw=1.5, label="flown")
        if plan:
            axes.plot(*plan.waypoints.T[[0, upward]], "o--", color=ORANGE, ms=3, lw=1, label="plan")
    side.legend(loc="upper center", ncols=2, bbox_to_anchor=(0.5, -0.25))
    shown = np.unique(np.linspace(0, len(layers.maps) - 1, _SHOWN_LAYERS + 1).astype(int)[1:])
    for axes, index in zip(middle.subplots(1, _SHOWN_LAYERS), shown, strict=False):
        draw_map(axes, layers.maps[index])
        low = layers.numbers[index] * layers.layer_m
        axes.set(xlim=above.get_xlim(), ylim=above.get_ylim(), xticks=[], yticks=[])
        axes.set_title(f"Layer {low:.1f} to {low + layers.layer_m:.1f} m")
    time, error, in_height = np.array(errors).T
    axes = bottom.subplots()
    axes.plot(time, error, color=BLUE, lw=1, label="position")
    axes.plot(time, in_height, color=GREEN, lw=1, label="altitude alone")
    axes.set(xlabel="time (s)", ylabel="error (m)", ylim=(0, None), xmargin=0.005)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    set_title(figure, log)


def _draw_cubes(grid: VoxelGrid, flown: Floats, above: Axes, side: Axes) -> None:
    solid = grid.cells >= OBSTACLE_FROM
    low = np.array(grid.corner)
    high = low + grid.resolution * np.array(solid.shape)
    _, ys, zs = (
        a + grid.resolution * (np.arange(n) + 0.5) for a, n in zip(low, solid.shape, strict=True)
    )
    standing = solid & (zs > 0.15) & (zs < flown[:, 2].max() + 0.2)
    tops = np.where(standing.any(axis=2), (standing * zs).max(axis=2), np.nan)
    image = above.imshow(
        tops.T, "viridis_r", origin="lower", extent=(low[0], high[0], low[1], high[1])
    )
    above.figure.colorbar(image, ax=above, label="top (m)", shrink=0.7)
    above.set(title="The 3-D grid from above", xlabel="x (m)", ylabel="y (m)")
    along = (ys > flown[:, 1].min() - 0.3) & (ys < flown[:, 1].max() + 0.3)
    section = solid[:, along].any(axis=1).T
    side.imshow(
        section, "Greys", vmax=1.3, origin="lower", extent=(low[0], high[0], low[2], high[2])
    )
    side.set(title="Cut along the flight", xlabel="x (m)", ylabel="z (m)")


def show_room(scene: Scene) -> None:
    scene.draw(FlightPlan, _plan, "plan")
    scene.draw(TrueRoom, _boxes, "truth")


def _plan(plan: FlightPlan, pen: Pen) -> None:
    pen.line(plan.waypoints[:, :2], dashed=True)
    pen.dots(plan.waypoints[:, :2])


def _boxes(room: TrueRoom, pen: Pen) -> None:
    for (x0, y0, _), (x1, y1, _) in room.boxes:
        pen.area([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], alpha=0.2)
